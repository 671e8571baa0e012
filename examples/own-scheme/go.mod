module example.com/own-scheme

go 1.26.0

require github.com/relaynode/relaynode v0.0.0

require (
	github.com/agnivade/levenshtein v1.2.2 // indirect
	golang.org/x/sys v0.50.0 // indirect
	golang.org/x/text v0.44.0 // indirect
	gonum.org/v1/gonum v0.17.0 // indirect
)

replace github.com/relaynode/relaynode => ../..
