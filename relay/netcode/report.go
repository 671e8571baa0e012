package netcode

import "math"

// noteBits is the length of the relay's note. Its low bits are the set of sources combined, and its report follows.
const noteBits = 16

// The ranges that a report spans.
const (
	maxTrust             = 16 // ln((1−p)/p), for a p near 1e-7
	maxErrorRate         = 0.5
	leastSNRDB, maxSNRDB = -10, 40
)

// reports says whether the relay has errors to report.
func (o Options) reports() bool { return o.Forward != ForwardChecked && o.Estimate != NoEstimate }

func (o Options) topLevel() float64 { return float64(int(1)<<o.ReportBits - 1) }

// quantise returns the report of a mixture.
func (o Options) quantise(m *mixture) int {
	var level float64
	switch {
	case !o.reports():
	case o.Estimate == FirstHopSNR:
		level = o.topLevel() * (10*math.Log10(m.weakestSNR) - leastSNRDB) / (maxSNRDB - leastSNRDB)
	case o.UniformReport:
		level = (o.topLevel() + 1) * m.errorRate / maxErrorRate
	default:
		level = o.topLevel() * trustOf(m.errorRate) / maxTrust
	}
	if !(level > 0) {
		return 0
	}
	return int(math.Round(min(level, o.topLevel())))
}

func trustOf(errorRate float64) float64 { return min(math.Log((1-errorRate)/errorRate), certain) }

// trustIn returns ln((1−p)/p) for the error rate p of a report, or certain if it tells none.
func (o Options) trustIn(report int) float64 {
	switch level := min(float64(report), o.topLevel()); {
	case !o.reports() || o.Estimate == FirstHopSNR:
		return certain
	case o.UniformReport:
		return trustOf(maxErrorRate * level / (o.topLevel() + 1))
	default:
		return maxTrust * level / o.topLevel()
	}
}

// snrIn returns the first hop's SNR, a ratio, from a report of that kind. The top level sets no limit.
func (o Options) snrIn(report int) float64 {
	if float64(report) >= o.topLevel() {
		return math.MaxFloat32
	}
	return math.Pow(10, (leastSNRDB+(maxSNRDB-leastSNRDB)*float64(report)/o.topLevel())/10)
}
