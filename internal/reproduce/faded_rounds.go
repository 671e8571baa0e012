package reproduce

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"sync"

	"github.com/relaynode/relaynode/fec"
	"github.com/relaynode/relaynode/fec/catalog"
	"github.com/relaynode/relaynode/internal/measure"
	"github.com/relaynode/relaynode/internal/rng"
	"github.com/relaynode/relaynode/internal/testbed"
	"github.com/relaynode/relaynode/mac"
	"github.com/relaynode/relaynode/phy"
	"github.com/relaynode/relaynode/relay"
)

// A fade is the SNR of one link in one round, as a ratio. It is drawn from a mixture of an exponential law
// about the codes' thresholds, a log-uniform one from 1 to clearSNR, and clearSNR, which stands for all above it.
type fade float64

const (
	deepShare, middleShare = 0.65, 0.2
	deepSNR, clearSNR      = 0.5, 40
)

func drawFade(random *rand.Rand) fade {
	switch choice := random.Float64(); {
	case choice < deepShare:
		return fade(min(deepSNR*random.ExpFloat64(), clearSNR))
	case choice < deepShare+middleShare:
		return fade(math.Pow(clearSNR, random.Float64()))
	}
	return clearSNR
}

// weight returns how much likelier the fade is in Rayleigh fading of the given mean than in the mixture.
func (f fade) weight(meanSNR float64) float64 {
	snr := float64(f)
	if snr == clearSNR {
		return math.Exp(-snr/meanSNR) / (1 - deepShare - middleShare)
	}
	density := deepShare * math.Exp(-snr/deepSNR) / deepSNR
	if snr >= 1 {
		density += middleShare / (snr * math.Log(clearSNR))
	}
	return math.Exp(-snr/meanSNR) / meanSNR / density
}

// A fadedRound is one round of coded cooperation, by user. Reweighted, one set of them serves every mean SNR of every link.
type fadedRound struct {
	uplinks [2]fade
	between fade
	helped  [2]bool // whether the partner sent this user's second frame
	ber     [2]float64
}

func (r fadedRound) helpers() (count int) {
	for _, helped := range r.helped {
		if helped {
			count++
		}
	}
	return count
}

// roundSets holds a *roundSet for each set-up that has been asked for.
var roundSets sync.Map

type roundSet struct {
	sync.Mutex
	rounds []fadedRound
}

// sharedRounds runs a set-up once, for all the curves that have it.
func sharedRounds(ctx context.Context, overrides []string, count int64) ([]fadedRound, error) {
	entry, _ := roundSets.LoadOrStore(fmt.Sprintf("%q %d", overrides, count), new(roundSet))
	set := entry.(*roundSet)
	set.Lock()
	defer set.Unlock()
	if set.rounds != nil {
		return set.rounds, nil
	}
	pair, err := newPartners(overrides)
	if err != nil {
		return nil, err
	}
	rounds := make([]fadedRound, count)
	for i := range rounds {
		if ctx.Err() != nil {
			return nil, ctx.Err()
		}
		rounds[i] = pair.run(int64(i))
	}
	set.rounds = rounds
	return rounds, nil
}

// partners runs the stations of the testbed of that name under chosen fades. It is their Sink.
type partners struct {
	plan     mac.Plan
	stations []mac.Station
	fades    *rand.Rand
	noise    rng.Stream
	heard    mac.Reception
	sent     []byte
	round    fadedRound
	// before and after are the destination's counts of the cases.
	before, after []relay.Figure
}

// The users are nodes 0 and 1.
const partnersDestination mac.NodeID = 2

func newPartners(overrides []string) (*partners, error) {
	text, err := readTestbed("partners")
	if err != nil {
		return nil, err
	}
	tb, err := testbed.Parse("partners", text, overrides)
	if err != nil {
		return nil, err
	}
	format, err := relay.NewFormat(tb.Link.Code, tb.Link.Modulation, 0)
	if err != nil {
		return nil, err
	}
	scheme, err := tb.NewScheme(relay.Network{Roles: []relay.Role{relay.RoleSource, relay.RoleSource, relay.RoleDestination}, Format: format})
	if err != nil {
		return nil, err
	}
	p := &partners{
		plan: scheme.Plan(), fades: rand.New(rand.NewPCG(1, 2)), noise: rng.New(1), sent: make([]byte, format.PayloadBits()),
		heard: mac.Reception{Symbols: phy.NewSoftSymbols(format.Symbols())},
	}
	for node := range partnersDestination + 1 {
		newDecoder := func(code fec.Code) (fec.Decoder, error) { return catalog.NewDecoder(code, tb.Nodes[node].Decoder) }
		station, err := scheme.NewStation(node, relay.Host{NewDecoder: newDecoder, Window: 1, Source: measure.TestPackets{Source: node}, Sink: p})
		if err != nil {
			return nil, err
		}
		p.stations = append(p.stations, station)
	}
	return p, nil
}

func (p *partners) run(round int64) fadedRound {
	p.round = fadedRound{uplinks: [2]fade{drawFade(p.fades), drawFade(p.fades)}, between: drawFade(p.fades)}
	destination := p.stations[partnersDestination].(relay.Reporter)
	p.before = destination.AppendFigures(p.before[:0], 0)
	for index, slot := range p.plan.Slots {
		for sender := range slot.Senders.All() {
			turn := mac.Turn{Round: round, Slot: index}
			burst := p.stations[sender].Transmit(turn)
			for receiver := range slot.Receivers.All() {
				snr := p.round.between
				if receiver == partnersDestination {
					snr = p.round.uplinks[sender]
				}
				p.stations[receiver].Hear(turn, p.carry(burst, sender, float64(snr)))
			}
		}
	}
	p.after = destination.AppendFigures(p.after[:0], 0)
	for i, figure := range p.after {
		if name := figure.Name; figure != p.before[i] {
			p.round.helped = [2]bool{name == "case_1" || name == "case_4", name == "case_1" || name == "case_3"}
		}
	}
	return p.round
}

func (p *partners) carry(burst *mac.Transmission, sender mac.NodeID, snr float64) *mac.Reception {
	p.heard.Label, p.heard.Sender, p.heard.SNR = burst.Label, sender, snr
	soft := p.heard.Symbols
	soft.Resize(len(burst.Symbols))
	copy(soft.Points, burst.Symbols)
	p.noise.AddNoise(soft.Points, 1/snr)
	for i := range soft.Points {
		soft.PowerGains[i], soft.NoiseVariances[i] = float32(snr), 1
	}
	return &p.heard
}

func (p *partners) Receive(packet *relay.Packet) {
	measure.TestPackets{Source: mac.NodeID(packet.Flow)}.Packet(packet.Sequence, p.sent)
	wrong := 0
	for i, bit := range p.sent {
		wrong += int(bit ^ packet.Payload[i])
	}
	p.round.ber[packet.Flow] = float64(wrong) / float64(len(p.sent))
}

func (*partners) ReportSNR(mac.NodeID, mac.NodeID, float64) {}
