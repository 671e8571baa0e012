package reproduce

import (
	"cmp"

	"github.com/relaynode/relaynode/internal/result"
)

// toleranceDB is about how well a published curve can be read.
const toleranceDB = 0.5

func (s Study) judge(c claim, estimates []estimate) result.Claim {
	ours, unit, tolerance := estimates[0], "", c.Within
	if c.Figure == figureSNR {
		unit, tolerance = "dB", cmp.Or(c.Within, toleranceDB)
	}
	switch {
	case len(estimates) == 1:
	case c.Figure == figureSNR:
		ours = ours.minus(estimates[1])
	default:
		ours = ours.over(estimates[1])
	}
	judged := result.Claim{
		Kind: "claim", Provenance: result.NewProvenance(1), Study: s.Name, Source: s.Source, Title: s.Title,
		Says: c.Says, Claimed: c.Claimed, Expected: c.Expected, Note: c.Note,
		Unit: unit, Ours: ours.value, OursLow: ours.low, OursHigh: ours.high, Verdict: c.verdict(ours, tolerance),
	}
	if c.Claimed == nil {
		judged.Above = &c.Above
	}
	if c.Expected != nil {
		judged.AsExpected = new(ours.reaches(*c.Expected, tolerance))
	}
	return judged
}

func (c claim) verdict(ours estimate, tolerance float64) result.Verdict {
	switch {
	case c.Claimed == nil && ours.low > c.Above, c.Claimed != nil && exactly(ours.value).reaches(*c.Claimed, tolerance):
		return result.Reproduced
	case c.Claimed == nil && ours.high > c.Above, c.Claimed != nil && ours.reaches(*c.Claimed, tolerance):
		return result.Undecided
	}
	return result.NotReproduced
}
