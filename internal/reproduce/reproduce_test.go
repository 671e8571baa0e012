package reproduce

import (
	"context"
	"errors"
	"math"
	"strings"
	"testing"

	"github.com/relaynode/relaynode/internal/result"
)

func mustLoad(t *testing.T, names ...string) []Study {
	t.Helper()
	studies, err := Studies(names...)
	if err != nil {
		t.Fatal(err)
	}
	return studies
}

func TestEveryCurveRunsAndIsUsed(t *testing.T) {
	for _, study := range mustLoad(t) {
		points := map[string]point{}
		for name, c := range study.curves {
			p, err := c.measure(t.Context(), -20, budget{20, 20})
			if ber, ok := p[fieldBER]; err != nil || ok && ber.value < 0.05 {
				t.Errorf("%s, curve %s: %+v, %v", study.Name, name, ber, err)
			}
			points[name] = p
		}
		used := map[string]bool{}
		for _, c := range study.Claims {
			for _, r := range c.readings() {
				used[r.Of] = true
				if _, isField := points[r.Of][r.Figure]; points[r.Of] == nil || !isField && figureKinds[r.Figure] == nil {
					t.Errorf("%s has no curve %s with the figure %s", study.Name, r.Of, r.Figure)
				}
			}
		}
		if len(used) != len(study.Curves) || study.Source == "" || study.Title == "" {
			t.Errorf("%s is incomplete, or has a curve that it does not use: %v", study.Name, used)
		}
	}
}

func TestTheSearchFindsKnownSNRs(t *testing.T) {
	for _, c := range []struct {
		curve
		wantDB float64
	}{
		{codeCurve{Code: "none:k=100"}, 6.79},
		{codeCurve{Code: "none:k=100", Channel: "rayleigh"}, 23.97},
		{testbedCurve{Testbed: "relay", Set: []string{"link.scheme=direct", "link.code=none:k=200", "air.fading=none"}, OffsetDB: -3.01}, 6.79},
	} {
		got, err := findSNR(t.Context(), c.curve, fieldBER, 1e-3, 2000)
		if err != nil || !got.reaches(c.wantDB, 0.05) || got.high-got.low > 0.6 {
			t.Errorf("%+v: got %+v, %v; want %v dB", c.curve, got, err, c.wantDB)
		}
	}
}

// Uncoded BPSK at 6.79 dB has a BER of 1e-3, and so loses 1 − 0.999¹⁰⁰ of its frames of 100 bits.
func TestFiguresOfFrameErrors(t *testing.T) {
	const per = 0.0952
	for r, want := range map[reading]float64{
		{Figure: "snr", PER: per}:   6.79,
		{Figure: "per", AtDB: 6.79}: per,
		{Figure: "share", AtDB: 6.79, Field: "frame_errors", Among: "frames"}: per,
		{Figure: "bits", Frames: 7}:                 700,
		{Figure: "slope", AtDB: 4.29, Field: "per"}: 2.03,
	} {
		got, err := r.take(t.Context(), codeCurve{Code: "none:k=100"}, 2000)
		if err != nil || !got.reaches(want, want/100) || got.high-got.low > want/4 {
			t.Errorf("%+v: got %+v, %v; want %v", r, got, err, want)
		}
	}
}

func TestAPointHoldsEveryNumberOfAFlow(t *testing.T) {
	p := pointOf(result.Flow{PER: 2, PERLow: 1, PERHigh: 3, Losses: result.Losses{Shed: 4}, Links: []result.Link{{}, {SNRDB: new(5.0)}}})
	for name, want := range map[string]estimate{"per": {2, 1, 3}, "losses.shed": exactly(4), "links.1.snr_db": exactly(5), "bits_discarded": {}} {
		if got, err := p.field(name); got != want || err != nil {
			t.Errorf("%s is %+v, %v", name, got, err)
		}
	}
}

func TestMistakesInACurveAreNamed(t *testing.T) {
	for want, keys := range map[string]table{"pairwize": {"kind": "pairwize"}, "distance": {"testbed": "relay", "distance": 3}} {
		if _, err := newCurve(keys, nil); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%v: %v", keys, err)
		}
	}
}

func TestVerdicts(t *testing.T) {
	for _, c := range []struct {
		claim
		ours estimate
		want result.Verdict
	}{
		{claim{Claimed: new(3.0)}, estimate{3.4, 3.3, 3.5}, result.Reproduced},
		{claim{Claimed: new(3.0)}, estimate{3.7, 3.4, 4}, result.Undecided},
		{claim{Claimed: new(3.0)}, estimate{2.3, 2.2, 2.4}, result.NotReproduced},
		{claim{Above: 1}, estimate{1.2, 1.1, 1.3}, result.Reproduced},
		{claim{Above: 1}, estimate{1.2, 0.9, 1.5}, result.Undecided},
		{claim{Above: 1}, estimate{0.8, 0.7, 0.9}, result.NotReproduced},
	} {
		if got := c.verdict(c.ours, toleranceDB); got != c.want {
			t.Errorf("%+v with %+v: got %s", c.claim, c.ours, got)
		}
	}
	if got := (estimate{5, 2, 8}).minus(estimate{1, -3, 5}); got != (estimate{4, -1, 9}) {
		t.Errorf("the difference is %+v", got)
	}
	if got := exactly(6).over(estimate{2, 1, 4}); math.Abs(got.value-3)+math.Abs(got.low-1.5)+math.Abs(got.high-6) > 1e-9 {
		t.Errorf("the ratio is %+v", got)
	}
}

// agree fails for a figure that is not as expected, unless its note says why.
func agree(t *testing.T, studies []Study) {
	t.Helper()
	checked := 0
	run := Run{Studies: studies}
	err := run.Judge(t.Context(), func(c result.Claim) error {
		if c.AsExpected != nil {
			if checked++; !*c.AsExpected && c.Note == "" {
				t.Errorf("%s: %q gives %v, want %v", c.Study, c.Says, c.Ours, *c.Expected)
			}
		}
		return nil
	})
	if err != nil || checked == 0 {
		t.Errorf("%d figures were checked: %v", checked, err)
	}
}

func TestQuickStudiesAgreeWithTheirChecks(t *testing.T) {
	agree(t, mustLoad(t, "relay-or-antenna", "osd-pruning"))
}

func TestExactStudiesHoldUnlessANoteSaysWhy(t *testing.T) {
	run := Run{Studies: mustLoad(t, "worked-examples", "osd-operations")}
	err := run.Judge(t.Context(), func(c result.Claim) error {
		if (c.Verdict == result.Reproduced) != (c.Note == "") {
			t.Errorf("%s: %q gives %v, and is %s", c.Study, c.Says, c.Ours, c.Verdict)
		}
		return nil
	})
	if err != nil {
		t.Error(err)
	}
}

func TestARunStopsWhenAsked(t *testing.T) {
	ctx, stop := context.WithCancel(t.Context())
	stop()
	run := Run{Studies: mustLoad(t, "vote")}
	if err := run.Judge(ctx, func(result.Claim) error { return errors.New("a claim was judged") }); !errors.Is(err, context.Canceled) {
		t.Error(err)
	}
}
