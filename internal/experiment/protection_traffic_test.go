package experiment

import (
	"bytes"
	"testing"

	"github.com/relaynode/relaynode/fec/catalog"
	"github.com/relaynode/relaynode/internal/bitfield"
	"github.com/relaynode/relaynode/internal/measure"
	"github.com/relaynode/relaynode/internal/secure"
	"github.com/relaynode/relaynode/internal/testbed"
	"github.com/relaynode/relaynode/mac"
)

var secretFile = bytes.Repeat([]byte("meet me at dawn."), 200)

type keptFile struct {
	bytes.Buffer
	committed bool
}

func (f *keptFile) Commit() error { f.committed = true; return nil }
func (*keptFile) Discard()        {}

// A sealedTransfer sends secretFile through the demo's relay, which is node 1.
type sealedTransfer struct {
	*Simulation
	t        *testing.T
	received keptFile
}

func newSealedTransfer(t *testing.T, overrides ...string) *sealedTransfer {
	s := &sealedTransfer{t: t}
	tb, err := testbed.Parse("test", demoTestbed, append(overrides, withKey, "air.fading=none", "traffic.timeout=500 ms"))
	s.check(err)
	e, err := New(tb)
	s.check(err)
	e, err = e.ForSimulation(true)
	s.check(err)
	s.Simulation, err = e.NewSimulation(LinkWaveform)
	s.check(err)
	return s
}

func (s *sealedTransfer) check(err error) {
	if s.t.Helper(); err != nil {
		s.t.Fatal(err)
	}
}

// reguard gives a node another guard for its messages, and leaves its headers as they were.
func (s *sealedTransfer) reguard(id mac.NodeID, guard *secure.Guard) {
	protection := s.members[id].protection
	protection.guard = guard
	m, err := s.experiment.newProtectedMember(id, protection)
	s.check(err)
	s.members[id] = m
}

func (s *sealedTransfer) run() (err error) {
	s.link, err = s.experiment.newWaveformLink(s.members)
	s.check(err)
	s.check(s.Transfer(Files{Send: bytes.NewReader(secretFile), Receive: &s.received}))
	_, err = s.Run(s.t.Context())
	return err
}

type eavesdropper struct {
	mac.Station
	overhear func(*mac.Reception)
}

func (e eavesdropper) Hear(turn mac.Turn, heard *mac.Reception) {
	e.overhear(heard)
	e.Station.Hear(turn, heard)
}

func TestARelayWithItsOwnKeyForwardsWhatItCanReadOnlyIfAllowed(t *testing.T) {
	for mode, readable := range map[string]bool{"encrypt": false, "authenticate": true} {
		s := newSealedTransfer(t, "security.mode="+mode, "air.links.source.destination.blocked=true")
		s.reguard(1, secure.NewGuard(secure.Config{Key: secure.SimulationKey(1).ForRelays()}))
		decoder, err := catalog.NewDecoder(s.experiment.format.Code(), "")
		s.check(err)
		var seen []byte
		codec := s.experiment.format.NewCodec()
		s.members[1].tap = measure.NewTap(eavesdropper{s.members[1].tap, func(heard *mac.Reception) {
			if llrs := codec.Demap(heard); llrs != nil {
				for bits, _ := codec.Decode(decoder, llrs); len(bits) >= 8; bits = bits[8:] {
					seen = append(seen, bitfield.Octet(bits))
				}
			}
		}}, s.experiment.schedule.Plan())
		s.check(s.run())
		if !bytes.Equal(s.received.Bytes(), secretFile) || len(seen) < len(secretFile) || bytes.Contains(seen, secretFile[:8]) != readable {
			t.Errorf("%s: %d bytes arrived, and the relay saw %q", mode, s.received.Len(), seen)
		}
	}
}

// Whoever holds a relay's key can put any payload under good headers.
func TestForgedAndReplayedPayloadsDeliverNothingEvenUnderGoodHeaders(t *testing.T) {
	for _, scheme := range []string{"link.scheme=df", "link.scheme=auto"} {
		forging := newSealedTransfer(t, scheme)
		forging.reguard(0, secure.NewGuard(secure.Config{Key: secure.SimulationKey(2), Mode: secure.Encrypt, Node: "source", State: secure.NewState()}))

		// A second simulation repeats the first one's messages, to a destination that has kept its state.
		first, replaying := newSealedTransfer(t, scheme), newSealedTransfer(t, scheme)
		first.check(first.run())
		replaying.reguard(2, first.members[2].guard)

		for name, s := range map[string]*sealedTransfer{"forged": forging, "replayed": replaying} {
			err := s.run()
			r := s.members[2].refusals(mac.Counts{})
			if err == nil || s.received.Len() > 0 || s.received.committed || (r.MessagesForged > 0) != (s == forging) || (r.MessagesReplayed > 0) != (s == replaying) {
				t.Errorf("%s, %s: %d bytes arrived, with %+v and error %v", scheme, name, s.received.Len(), r, err)
			}
		}
	}
}
