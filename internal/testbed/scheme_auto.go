package testbed

import "github.com/relaynode/relaynode/relay/auto"

func autoScheme() scheme {
	return schemeOf("auto", "Cooperative hybrid ARQ. It chooses its own rates, relays and slots, and carries any flows without loss.", auto.New,
		func(*auto.Options, *Testbed) []schemeKey { return nil })
}
