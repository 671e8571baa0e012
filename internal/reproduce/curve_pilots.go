package reproduce

import (
	"cmp"
	"context"

	"github.com/relaynode/relaynode/fec/catalog"
	"github.com/relaynode/relaynode/phy/qam"
)

// A pilotsCurve is a codeword sent in Blocks, each of which also holds Pilots.
// Its one field is rate: that of the code, with the pilots counted as code symbols.
type pilotsCurve struct {
	Code, Mod      string
	Blocks, Pilots uint
}

func (c pilotsCurve) measure(context.Context, float64, budget) (point, error) {
	code, err := catalog.ParseCode(c.Code)
	if err != nil {
		return nil, err
	}
	modulation, err := qam.Parse(cmp.Or(c.Mod, "bpsk"))
	if err != nil {
		return nil, err
	}
	symbols := modulation.Symbols(code.CodeBits()) + int(c.Blocks*c.Pilots)
	return point{"rate": exactly(float64(code.InfoBits()) / float64(symbols*modulation.BitsPerSymbol()))}, nil
}
