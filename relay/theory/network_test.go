package theory

import (
	"fmt"
	"slices"
	"testing"
)

func TestNetworkOutagesAgreeWithTrials(t *testing.T) {
	const threshold = 1
	n := Network{Sources: 3, Relays: 4, Links: Links{2, 6, 3}}
	for selected := range n.Relays + 2 {
		agrees(t, fmt.Sprint(selected, " coding relays"), Rayleigh, n.OutageCoded(selected, threshold), func(r trial) float64 {
			scores, arrived := make([]float64, n.Relays), 0.0
			for i := range scores {
				scores[i] = r.snr(n.Links.RelayDestination)
			}
			for range n.Sources {
				arrived += oneIf(r.snr(n.Links.SourceDestination) >= threshold)
				for i := range scores {
					scores[i] = min(scores[i], r.snr(n.Links.SourceRelay))
				}
			}
			slices.Sort(scores)
			for _, score := range scores[max(0, n.Relays-selected):] {
				arrived += oneIf(score >= threshold)
			}
			return oneIf(arrived < float64(n.Sources))
		})
	}
	agrees(t, "a relay for each source", Rayleigh, n.OutagePerSource(2*threshold), func(r trial) (outage float64) {
		for range n.Sources {
			best := r.snr(n.Links.SourceDestination)
			for range n.Relays {
				best = max(best, min(r.snr(n.Links.SourceRelay), r.snr(n.Links.RelayDestination)))
			}
			outage = max(outage, oneIf(best < 2*threshold))
		}
		return outage
	})
}

func TestNetworkOutagesAtHighSNR(t *testing.T) {
	const snr = 1e8
	n := Network{Sources: 3, Relays: 5, Links: Links{snr, snr, snr}}
	near(t, "one relay", n.OutageCoded(1, 1), 3/(snr*snr), 1e-5)
	near(t, "two relays", n.OutageCoded(2, 1), 1/(snr*snr*snr), 1e-5)
	near(t, "a relay for each source", n.OutagePerSource(1), 3*32/1e48, 1e-5)
	n.Links = Links{100, 100, 100}
	near(t, "one relay at 20 dB", n.OutageCoded(1, 1), 2.95e-4, 0.002)
}
