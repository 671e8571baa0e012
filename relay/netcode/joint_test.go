package netcode

import (
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/relaynode/relaynode/fec"
	"github.com/relaynode/relaynode/fec/catalog"
	"github.com/relaynode/relaynode/internal/rng"
	"github.com/relaynode/relaynode/phy/qam"
	"github.com/relaynode/relaynode/relay"
)

func formatOfCode(t *testing.T, spelling string, modulation qam.Modulation) relay.Format {
	t.Helper()
	code, err := catalog.ParseCode(spelling)
	if err != nil {
		t.Fatal(err)
	}
	format, err := relay.NewFormat(code, modulation, 0)
	if err != nil {
		t.Fatal(err)
	}
	return format
}

func TestBoxPlusMatchesTheTanhRule(t *testing.T) {
	for a := -12.0; a < 12; a += 0.37 {
		for b := -12.0; b < 12; b += 0.41 {
			if got, want := boxPlus(float32(a), float32(b)), 2*math.Atanh(math.Tanh(a/2)*math.Tanh(b/2)); math.Abs(float64(got)-want) > 0.008 {
				t.Fatalf("%v ⊞ %v is %v, not %v", a, b, got, want)
			}
		}
		if erased, flipped := boxPlus(float32(a), 0), boxPlus(float32(a), -certain); erased != 0 || flipped != float32(-a) {
			t.Fatalf("%v gives %v with an unknown bit and %v with a known 1", a, erased, flipped)
		}
	}
}

// enumerate returns the posteriors of the first codeword's information bits, source after source, from a sum over all their values.
func enumerate(code fec.Code, e *evidence, relayErrorRate float64) (posteriors []float64) {
	n, k := code.CodeBits(), code.InfoBits()
	likelihood := func(llr float32, bit byte) float64 { return math.Exp(-float64(llr) * float64(bit)) }
	sums, info, codeword := make([][2]float64, len(e.direct)*k), make([]byte, k), make([]byte, n)
	for all := range 1 << len(sums) {
		probability, xor := 1.0, make([]byte, n)
		for source, llrs := range e.direct {
			for i := range info {
				info[i] = byte(all >> (source*k + i) & 1)
			}
			code.Encode(codeword, info)
			for i, bit := range codeword {
				if probability *= likelihood(llrs[i], bit); e.combined.has(source) {
					xor[i] ^= bit
				}
			}
		}
		for i, bit := range xor {
			probability *= (1-relayErrorRate)*likelihood(e.xor[i], bit) + relayErrorRate*likelihood(e.xor[i], 1-bit)
		}
		for i := range sums {
			sums[i][all>>i&1] += probability
		}
	}
	for _, sum := range sums {
		posteriors = append(posteriors, math.Log(sum[0]/sum[1]))
	}
	return posteriors
}

func TestProductTrellisGivesTheTruePosteriors(t *testing.T) {
	random := rng.New(1)
	for _, c := range []struct {
		code      string
		sources   int
		combined  sourceSet
		errorRate float64
	}{
		{"conv:k=6,g=13/15", 2, 0b11, 0},
		{"rsc:k=6,g=13/15", 2, 0b11, 0.1},
		{"conv:k=4,g=5/7,puncture=10/11", 3, 0b111, 0},
		{"conv:k=4,g=5/7/5,tail=off", 3, 0b101, 0.01},
	} {
		format := formatOfCode(t, c.code, qam.BPSK)
		e := newEvidence(format, c.sources)
		e.heard, e.combined, e.trust = 1<<c.sources-1, c.combined, float32(trustOf(c.errorRate))
		for _, llrs := range append([][]float32{e.xor}, e.direct...) {
			for i := range llrs {
				llrs[i] = 3 * real(random.ComplexNormal())
			}
		}
		words, k := newTrellisDecoder(format, c.sources, Options{Unaided: true}, nil).decode(&e), format.Code().InfoBits()
		for i, want := range enumerate(format.Code(), &e, c.errorRate) {
			if got := words[i/k].posteriors[i%k]; !(math.Abs(float64(got)-want) < 1e-4+math.Sqrt(c.errorRate)/5) {
				t.Errorf("%s: source %d has %v for bit %d, not %v", c.code, i/k, got, i%k, want)
			}
		}
	}
}

func TestASpoiltBurstIsRebuilt(t *testing.T) {
	format := formatOfCode(t, "conv:k=64,g=5/7", qam.BPSK)
	payloads := [][]byte{slices.Repeat([]byte{1, 0}, 16), slices.Repeat([]byte{1, 1, 0, 1}, 8)}
	llrsOf := func(bits []byte) []float32 {
		llrs := make([]float32, len(bits))
		for i, bit := range bits {
			llrs[i] = float32(math.Inf(-int(bit)))
		}
		return llrs
	}
	for _, options := range []Options{{}, {Unaided: true}, {Decoding: InfoBits}, {Decoding: ProductTrellis, Unaided: true}} {
		options.Forward = ForwardAlways
		mixer, _ := newMixer(format, options, relay.Host{})
		decoder, _ := newJointDecoder(format, 2, options, relay.Host{})
		m, e := mixer.newMixture(), newEvidence(format, 2)
		for source, payload := range payloads {
			llrs := llrsOf(format.NewCodec().Encode(payload))
			mixer.add(&m, source, llrs, 1)
			e.addDirect(source, llrs)
		}
		e.addDirect(0, slices.Repeat([]float32{float32(math.NaN())}, format.CodeBits()))
		e.addXOR(0xffff, llrsOf(mixer.codeBits(&m)), certain)
		for source, w := range decoder.decode(&e) {
			if !w.valid || !slices.Equal(w.payload(), payloads[source]) {
				t.Errorf("%+v: source %d is decoded as %v", options, source, w.payload())
			}
		}
	}
}

func TestReportsRoundToTheirLevels(t *testing.T) {
	for _, c := range []struct {
		options    Options
		rate, want float64
	}{
		{Options{ReportBits: 3, UniformReport: true}, 0.1, 0.125},
		{Options{ReportBits: 3, UniformReport: true}, 0.03, 0},
		{Options{ReportBits: 3, UniformReport: true}, 0.5, 0.4375},
		{Options{ReportBits: 4}, 1e-3, 1 / (1 + math.Exp(6*16./15))},
		{Options{ReportBits: 4}, 0, 1 / (1 + math.Exp(16))},
		{Options{ReportBits: 4}, math.NaN(), 0.5},
		{Options{ReportBits: 4, Estimate: NoEstimate}, 0.2, 0},
	} {
		c.options.Forward = ForwardAlways
		if got := 1 / (1 + math.Exp(c.options.trustIn(c.options.quantise(&mixture{errorRate: c.rate})))); math.Abs(got-c.want) > 1e-9*c.want {
			t.Errorf("%+v reports %v as %v, not %v", c.options, c.rate, got, c.want)
		}
	}
	bySNR := Options{Forward: ForwardDemodulated, Estimate: FirstHopSNR, ReportBits: 8}
	if got := bySNR.snrIn(bySNR.quantise(&mixture{weakestSNR: 20})); math.Abs(10*math.Log10(got/20)) > 0.1 {
		t.Errorf("an SNR of 20 is reported as %v", got)
	}
}

func TestWhatOneRelayCannotDoIsRefused(t *testing.T) {
	trellis := Options{Decoding: ProductTrellis}
	for want, c := range map[string]struct {
		code            string
		sources, relays int
		options         Options
	}{
		"at least one relay":    {"nr:n=312,k=156", 2, 0, Options{}},
		"up to 8 sources":       {"nr:n=312,k=156", 9, 1, Options{}},
		"1 to 13 bits":          {"nr:n=312,k=156", 3, 1, Options{ReportBits: 14}},
		"only demodulates":      {"nr:n=312,k=156", 2, 1, Options{Decoding: InfoBits, Forward: ForwardDemodulated}},
		"convolutional or LDPC": {"golay:n=24", 2, 1, Options{Forward: ForwardAlways}},
		"from the posteriors":   {"nr:n=312,k=156", 2, 1, Options{Forward: ForwardAlways, Estimate: FromFormula}},
		"conv or rsc":           {"nr:n=312,k=156", 2, 1, trellis},
		"4096 states, and 3":    {"conv:k=100,g=133/171", 3, 1, trellis},
		"12 code bits":          {"conv:k=100,g=2/3", 7, 1, trellis},
		"2048 steps":            {"conv:k=2043,g=133/171", 2, 1, trellis},
	} {
		roles := slices.Concat([]relay.Role{relay.RoleDestination}, slices.Repeat([]relay.Role{relay.RoleSource}, c.sources), slices.Repeat([]relay.Role{relay.RoleRelay}, c.relays))
		if _, err := New(relay.Network{Roles: roles, Format: formatOfCode(t, c.code, qam.QPSK)}, c.options); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("the error %v does not say %q", err, want)
		}
	}
}
