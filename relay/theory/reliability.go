package theory

import "math"

// BERFromReliability estimates a decoder's bit error rate from the mean magnitude μ of its
// posterior LLRs, as Q(√(μ/2)) (Avudainayagam 2006). The LLRs must be in true units, and not saturated.
func BERFromReliability(mean float64) float64 { return q(math.Sqrt(mean / 2)) }
