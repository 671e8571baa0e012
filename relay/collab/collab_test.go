package collab

import (
	"slices"
	"strings"
	"testing"

	"github.com/relaynode/relaynode/fec/catalog"
	"github.com/relaynode/relaynode/internal/rng"
	"github.com/relaynode/relaynode/mac"
	"github.com/relaynode/relaynode/phy"
	"github.com/relaynode/relaynode/phy/qam"
	"github.com/relaynode/relaynode/relay"
)

const thesisCode = "conv:k=900,g=5/7"

var exchangingMethods = []Method{ILRB, BudgetedMRC, IncrementalMRC, MRC, LRB1, LRB2, MRB1, MRB2, AllAPP}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// networkOf has the source as node 0 and the destination as node 1.
func networkOf(code string, members int) relay.Network {
	roles := append([]relay.Role{relay.RoleSource, relay.RoleDestination}, slices.Repeat([]relay.Role{relay.RoleRelay}, members-1)...)
	return relay.Network{Roles: roles, Format: must(relay.NewFormat(must(catalog.ParseCode(code)), qam.BPSK, 0))}
}

// A bench takes rounds through every slot. The source's bursts are noisy, and the others clean unless spoil says otherwise.
type bench struct {
	*scheme
	stations []mac.Station
	snr      float64
	// spoil may change what a node hears, or return nil to lose it.
	spoil func(at step, to mac.NodeID, heard *mac.Reception) *mac.Reception
	noise rng.Stream

	rounds                  int64
	heard, delivered, wrong int
	collisions              int
}

func newBench(code string, members int, options Options, snr float64) *bench {
	network := networkOf(code, members)
	options.Modulation = qam.QAM16
	b := &bench{scheme: must(New(network, options)).(*scheme), snr: snr, noise: rng.New(1)}
	for node := range b.Plan().Members().All() {
		host := relay.Host{Decoder: must(catalog.NewDecoder(network.Format.Code(), "")), Window: 2, Source: b, Sink: b}
		b.stations = append(b.stations, must(b.NewStation(node, host)))
	}
	return b
}

func (*bench) Packet(sequence int64, payload []byte) {
	draws := rng.New(2, uint64(sequence))
	draws.Bits(payload)
}

func (*bench) ReportSNR(_, _ mac.NodeID, _ float64) {}

func (b *bench) Receive(packet *relay.Packet) {
	sent := make([]byte, len(packet.Payload))
	b.Packet(packet.Sequence, sent)
	if b.heard++; packet.Valid && slices.Equal(sent, packet.Payload) {
		b.delivered++
	} else if packet.Valid {
		b.wrong++
	}
}

func (b *bench) run(rounds int) *bench {
	for range rounds {
		for slot := range b.slots {
			b.runSlot(mac.Turn{Round: b.rounds, Slot: slot})
		}
		b.rounds++
	}
	return b
}

func (b *bench) runSlot(turn mac.Turn) {
	var sent *mac.Reception
	for node := range b.slots[turn.Slot].Senders.All() {
		if out := b.stations[node].Transmit(turn); out != nil {
			if sent != nil || len(out.Symbols) > b.slots[turn.Slot].Symbols {
				b.collisions++
			}
			sent = &mac.Reception{Label: out.Label, Sender: node, Symbols: &phy.SoftSymbols{Points: slices.Clone(out.Symbols)}, SNR: float64(node)}
		}
	}
	for node := range b.slots[turn.Slot].Receivers.All() {
		var heard *mac.Reception
		if sent != nil && sent.Sender != node {
			heard = b.carry(*sent)
		}
		if heard != nil && b.spoil != nil {
			heard = b.spoil(b.steps[turn.Slot], node, heard)
		}
		b.stations[node].Hear(turn, heard)
	}
}

func (b *bench) carry(sent mac.Reception) *mac.Reception {
	points, variance := slices.Clone(sent.Symbols.Points), 0.01
	if sent.Sender == b.flow.Source {
		variance = 1 / b.snr
		b.noise.AddNoise(points, variance)
	}
	sent.Symbols = &phy.SoftSymbols{
		Points: points, PowerGains: slices.Repeat([]float32{1}, len(points)), NoiseVariances: slices.Repeat([]float32{float32(variance)}, len(points)),
	}
	return &sent
}

func (b *bench) figure(name string) float64 {
	figures := b.stations[b.flow.Destination].(relay.Reporter).AppendFigures(nil, 0)
	return figures[slices.IndexFunc(figures, func(f relay.Figure) bool { return f.Name == name })].Value
}

// The counts are those of Avudainayagam (2006). Nobody decodes at this SNR, so every exchange runs.
func TestOverheadIsTheThesisCount(t *testing.T) {
	for _, c := range []struct {
		Options
		members int
		figure  string
		want    float64
	}{
		{Options{Method: MRC}, 4, "overhead_bits_per_sender", 9000},
		{Options{Method: LRB1}, 2, "overhead_bits_per_sender", 2025},
		{Options{Method: LRB2}, 5, "overhead_bits_per_sender", 4050},
		{Options{Method: LRB1}, 10, "overhead_bits_per_sender", 7425},
		{Options{Method: LRB1}, 11, "reply_share", 50.0 / 60},
		{Options{Method: MRB1}, 10, "overhead_bits_per_sender", 4050},
		{Options{Method: MRB2, SoftBits: 1}, 2, "overhead_bits_per_sender", 2970},
		{Options{Method: AllAPP}, 3, "overhead_bits_per_sender", 3 * 900 * 5},
		{Options{Method: IncrementalMRC}, 8, "overhead_bits", 7 * 9000},
		{Options{Method: BudgetedMRC}, 8, "overhead_bits", 7 * 102 * 5},
		{Options{Method: ILRB}, 8, "overhead_bits", 7 * 32 * 16},
		{Options{Method: ILRB}, 8, "budget_bits", 514},
	} {
		b := newBench(thesisCode, c.members, c.Options, 0.01).run(2)
		if got := b.figure(c.figure); got != c.want || b.figure("sent_bits") <= b.figure("overhead_bits") || b.collisions > 0 {
			t.Errorf("%+v: %s is %v, with %v bits sent and %d collisions", c, c.figure, got, b.figure("sent_bits"), b.collisions)
		}
	}
}

func TestEveryMethodBeatsNoExchange(t *testing.T) {
	const rounds = 30
	for code, snr := range map[string]float64{"conv:k=300,g=5/7": 0.6, "nr:n=400,k=200": 0.45, "lte:k=200": 0.27} {
		for _, method := range exchangingMethods {
			if method == ILRB && !strings.HasPrefix(code, "conv") {
				continue
			}
			b := newBench(code, 4, Options{Method: method, Budget: 0.1, Fraction: 0.15}, snr).run(rounds)
			if unaided := rounds * (1 - b.figure("no_exchange_per")); float64(b.delivered) < unaided+2.5 || b.wrong > 0 {
				t.Errorf("%s, method %d: %d delivered and %d wrong, against %.0f without exchange", code, method, b.delivered, b.wrong, unaided)
			}
		}
	}
}

func TestLossesNeverStallOrMislead(t *testing.T) {
	const rounds, deadRelay = 12, 2
	draws := rng.New(3)
	lose := func(lost func(at step, from, to mac.NodeID) bool) func(step, mac.NodeID, *mac.Reception) *mac.Reception {
		return func(at step, to mac.NodeID, heard *mac.Reception) *mac.Reception {
			if lost(at, heard.Sender, to) {
				return nil
			}
			return heard
		}
	}
	for name, c := range map[string]struct {
		spoil func(step, mac.NodeID, *mac.Reception) *mac.Reception
		// leastDelivered is 0 where the loss may undo the whole exchange.
		leastDelivered int
	}{
		"no statuses":  {spoil: lose(func(at step, _, _ mac.NodeID) bool { return at.purpose == forStatus })},
		"no verdicts":  {spoil: lose(func(at step, _, _ mac.NodeID) bool { return at.purpose == forVerdict })},
		"no requests":  {spoil: lose(func(at step, _, _ mac.NodeID) bool { return at.purpose == forRequest })},
		"no replies":   {spoil: lose(func(at step, _, _ mac.NodeID) bool { return at.purpose == forReply })},
		"a third lost": {spoil: lose(func(at step, _, _ mac.NodeID) bool { return at.purpose != forPacket && draws.Float64() < 0.33 })},
		"a dead relay": {lose(func(_ step, from, to mac.NodeID) bool { return from == deadRelay || to == deadRelay }), 6},
		"a relay dies after its status": {
			lose(func(at step, from, _ mac.NodeID) bool { return from == deadRelay && at != step{forStatus, 0} }), 3,
		},
		"spoilt messages": {spoil: func(at step, _ mac.NodeID, heard *mac.Reception) *mac.Reception {
			if at.purpose == forRequest || at.purpose == forReply {
				draws.AddNoise(heard.Symbols.Points, 1)
			}
			return heard
		}},
		"wrong notes": {spoil: func(at step, _ mac.NodeID, heard *mac.Reception) *mac.Reception {
			if at.purpose != forVerdict {
				heard.Note ^= 1 << (draws.Uint64() % 32)
			}
			return heard
		}},
	} {
		for _, method := range exchangingMethods {
			b := newBench("conv:k=120,g=5/7", 4, Options{Method: method, Budget: 0.2}, 0.7)
			b.spoil = c.spoil
			if b.run(rounds); b.heard != rounds || b.wrong > 0 || b.delivered < c.leastDelivered || b.collisions > 0 && name != "wrong notes" {
				t.Errorf("%s, method %d: %d heard, %d delivered, %d wrong, %d collisions", name, method, b.heard, b.delivered, b.wrong, b.collisions)
			}
		}
	}
}

func TestOnlyThoseThatHeardTheSourceTakePart(t *testing.T) {
	for _, method := range exchangingMethods {
		for deaf, want := range map[mac.NodeSet]int{mac.SetOf(1): 5, mac.SetOf(1, 2): 5, mac.SetOf(1, 2, 3): 0} {
			b := newBench("conv:k=120,g=5/7", 3, Options{Method: method}, 4)
			b.spoil = func(at step, to mac.NodeID, heard *mac.Reception) *mac.Reception {
				if at.purpose == forPacket && deaf.Has(to) {
					return nil
				}
				return heard
			}
			if b.run(5); b.heard != want || b.delivered != want || b.figure("forwarded") != float64(want) || b.figure("overhead_bits") != 0 {
				t.Errorf("method %d, deaf %b: %d heard and %d delivered, for %v bits", method, deaf, b.heard, b.delivered, b.figure("overhead_bits"))
			}
		}
	}
}

// The relay's status is lost, so the destination opens an exchange and gets the posteriors of a packet already decoded.
func TestARelayThatDecodedStillHelps(t *testing.T) {
	b := newBench("conv:k=120,g=5/7", 2, Options{Method: AllAPP}, 4)
	b.spoil = func(at step, to mac.NodeID, heard *mac.Reception) *mac.Reception {
		if at.purpose == forPacket && to == b.flow.Destination {
			b.noise.AddNoise(heard.Symbols.Points, 4)
		} else if at.purpose == forStatus {
			return nil
		}
		return heard
	}
	if b.run(5); b.delivered != 5 || b.figure("single_per") != 1 {
		t.Errorf("%d delivered, and the destination alone loses %v", b.delivered, b.figure("single_per"))
	}
}

func TestWhatDoesNotFitIsRefused(t *testing.T) {
	for _, c := range []struct {
		Options
		code            string
		members, window int
		want            string
	}{
		{Options{}, thesisCode, 1, 4, "1 to 31 relays"},
		{Options{}, thesisCode, 33, 4, "1 to 31 relays"},
		{Options{}, "nr:n=400,k=200", 3, 4, "convolutional"},
		{Options{}, "conv:k=20,g=5/7", 3, 4, "one convolutional codeword"},
		{Options{Exchanges: 32}, thesisCode, 8, 4, "fewer exchanges"},
		{Options{Method: LRB1, Exchanges: 22}, thesisCode, 3, 4, "fewer exchanges"},
		{Options{Budget: 0.001}, thesisCode, 8, 4, "greater budget"},
		{Options{Method: LRB1, Fraction: 1e-4}, thesisCode, 3, 4, "greater fraction"},
		{Options{Method: MRC}, "conv:k=9000,g=5/7", 3, 4, "denser modulation"},
		{Options{Method: MRC}, "conv:k=3000,g=5/7", 32, 100, "MiB"},
		{Options{Method: MRC}, "bch:n=63,k=45", 3, 4, "soft output"},
		{Options{EachAlone: true}, thesisCode, 3, 4, "without a leader"},
		{Options{SoftBits: 9}, thesisCode, 3, 4, "soft bits"},
		{Options{Confidence: 1}, thesisCode, 3, 4, "confidence"},
	} {
		network := networkOf(c.code, c.members)
		s, err := New(network, c.Options)
		if err == nil {
			_, err = s.NewStation(1, relay.Host{Decoder: must(catalog.NewDecoder(network.Format.Code(), "")), Window: c.window})
		}
		if err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%+v: %v", c, err)
		}
	}
}
