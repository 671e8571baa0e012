package reproduce

import (
	"cmp"
	"context"
	"sync"

	"github.com/relaynode/relaynode/fec/conv"
	"github.com/relaynode/relaynode/relay/theory"
)

// A cooperationCurve is the union bound of coded cooperation. Its axis is the SNR of both uplinks.
type cooperationCurve struct {
	cooperativeCode
	// PartnerDB is the SNR between the users: -inf for no cooperation, and inf for a perfect link.
	PartnerDB float64 `toml:"partner_db"`
}

// A cooperativeCode has 128 information bits. With FirstOutputs it is Hagenauer's code of rate 1/4, and
// otherwise a turbo code whose branches have so many Copies of each bit, and puncture by these rows.
type cooperativeCode struct {
	FirstOutputs int `toml:"first_outputs"`
	Copies       [2]int
	Puncture     [2]string
}

// cooperations holds a function for each code that gives its analysis, which is slow to make and serves every SNR.
var cooperations sync.Map

func (c cooperationCurve) measure(_ context.Context, snrDB float64, _ budget) (point, error) {
	analyse, _ := cooperations.LoadOrStore(c.cooperativeCode, sync.OnceValues(c.analyse))
	analysis, err := analyse.(func() (*theory.Cooperation, error))()
	if err != nil {
		return nil, err
	}
	p := errorProbability(analysis.BERBound(theory.Links{SourceDestination: ratio(snrDB), SourceRelay: ratio(c.PartnerDB), RelayDestination: ratio(snrDB)}))
	both, neither, one := analysis.Cases(ratio(c.PartnerDB))
	p["both"], p["neither"], p["one"] = exactly(both), exactly(neither), exactly(one)
	return p, nil
}

func (c cooperativeCode) analyse() (*theory.Cooperation, error) {
	const k = 128
	if c.FirstOutputs != 0 {
		mother, err := conv.NewRCPC(k, 1, 4)
		if err != nil {
			return nil, err
		}
		return theory.NewCooperation(mother.Trellis(), k, c.FirstOutputs)
	}
	trellis, err := conv.Recursive(0o15, 0o13)
	if err != nil {
		return nil, err
	}
	branch := func(i int) theory.TurboBranch {
		return theory.TurboBranch{Trellis: trellis, Repeat: cmp.Or(c.Copies[i], 1), Puncture: cmp.Or(c.Puncture[i], "1"), Terminated: i == 0}
	}
	return theory.NewTurboCooperation(k, branch(0), branch(1))
}
