package report

import (
	"math"
	"strings"

	"github.com/relaynode/relaynode/internal/result"
	"github.com/relaynode/relaynode/internal/testbed"
	"github.com/relaynode/relaynode/relay/theory"
)

// A site is a node on the simulated air.
type site struct {
	key, role string // the key is as in nodes.KEY.role
	x, y      float64
}

func sitesOf(s sample) (sites []site) {
	for key := range s.keys.names() {
		if node, ok := strings.CutSuffix(key, ".role"); ok && strings.HasPrefix(key, "nodes.") {
			at, position := site{key: strings.TrimPrefix(node, "nodes."), role: s.text(key)}, node+".position"
			if s.keys.get(position+".x") != nil {
				at.x, at.y = s.number(position+".x"), s.number(position+".y")
			} else if at.x, at.y, ok = result.AsPosition(position, s.keys.get(position)); !ok {
				at.x = map[string]float64{testbed.Relay: 0.5, testbed.Destination: 1}[at.role]
			}
			sites = append(sites, at)
		}
	}
	return sites
}

// meanSNRs returns the links of a testbed with one source, one destination and, if the scheme uses any, one relay.
func meanSNRs(s sample) (links theory.Links, ok bool) {
	const leastDistance = 0.01 // as on the simulated air
	byRole := map[string][]site{}
	for _, at := range sitesOf(s) {
		byRole[at.role] = append(byRole[at.role], at)
	}
	sources, relays, destinations := byRole[testbed.Source], byRole[testbed.Relay], byRole[testbed.Destination]
	if len(sources) != 1 || len(destinations) != 1 || len(relays) != 1 && s.usesRelay() {
		return links, false
	}
	power := 1.0
	if s.text("link.energy") == "equal" && s.AirtimeS > 0 {
		power = s.Energy / s.AirtimeS
	}
	snr := func(from, to site) float64 {
		if key := "air.links." + from.key + "." + to.key + ".snr_db"; s.keys.get(key) != nil {
			return power * math.Pow(10, s.number(key)/10)
		}
		distance := max(math.Hypot(from.x-to.x, from.y-to.y), leastDistance)
		return power * math.Pow(10, s.number(snrKey)/10) * math.Pow(distance, -s.number("air.path_loss_exponent"))
	}
	if links.SourceDestination = snr(sources[0], destinations[0]); len(relays) == 1 {
		links.SourceRelay, links.RelayDestination = snr(sources[0], relays[0]), snr(relays[0], destinations[0])
	}
	return links, true
}
