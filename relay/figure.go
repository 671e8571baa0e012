package relay

// A Figure is a count or a measure that only some schemes have, such as how often each case of cooperation occurred.
type Figure struct {
	Name  string // as a JSON field is spelt: "case_1", "overhead_bits"
	Value float64
}

// A Reporter is a station with figures of its own. A destination's are those of its flows,
// so they hold only what came to it over the air.
type Reporter interface {
	// AppendFigures appends those of a flow, an index into [Scheme.Flows]. It allocates only to grow the slice.
	AppendFigures(figures []Figure, flow int) []Figure
}
