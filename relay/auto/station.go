package auto

import (
	"errors"

	"github.com/relaynode/relaynode/mac"
	"github.com/relaynode/relaynode/relay"
)

// A station is any node's part: what it does with a flow depends only on whether it is an end of it.
type station struct {
	scheme *scheme
	self   mac.NodeID
	grid   grid
	sink   relay.Sink

	blockCodes      [maxBlockPackets + 1]*rateless
	descriptorCodes [len(descriptorSizes)]*rateless
	mapper          *mapper

	// frame is the one for which bursts are being made, and frames counts those that the node has lived through.
	frame, frames int64
	// afterHeard is the network time just after the start of the last burst heard.
	afterHeard int64
	calendar   calendar
	neighbours neighbours
	claims     [maxNodes]claim
	load       load
	flows      []*flow
	farewell   farewell

	// spoke says that the node has sent in this frame, and hasNews that it has been sent data since it last did.
	spoke, hasNews bool
	bursts         int

	// These are working space.
	descriptor descriptor
	bits       []byte
	word       softWord
	symbols    []complex64
	out        mac.Transmission
	packet     relay.Packet
}

func (s *scheme) NewStation(node mac.NodeID, host relay.Host) (mac.Station, error) {
	st := &station{
		scheme: s, self: node, grid: newGrid(host.Schedule), sink: host.Sink, mapper: newMapper(), frame: -1,
		descriptor: descriptor{pieces: make([]piece, 0, maxPieces)}, bits: make([]byte, maxDescriptorBits),
		symbols: make([]complex64, host.Schedule.Plan().Slots[0].Symbols),
	}
	var errs [2]error
	st.blockCodes, errs[0] = s.newBlockCodes(host.NewDecoder)
	st.descriptorCodes, errs[1] = newDescriptorCodes()
	if err := errors.Join(errs[:]...); err != nil {
		return nil, err
	}
	st.word.llrs = make([]float32, st.descriptorCodes[len(descriptorSizes)-1].ringBits())
	st.calendar = newCalendar(st.grid.horizon)
	st.neighbours.forget()
	for i, ends := range s.flows {
		f := newFlow(i, ends, node, st.blockCodes[s.blockPackets])
		if node == f.Source {
			f.queue = host.Queues[i]
		}
		st.flows = append(st.flows, f)
	}
	levels() // builds its table, which the sample path must not
	return st, nil
}

// noticeRestart forgets what was tied to the numbers of the frames, if the master has begun them again.
// Time may also step back a little, but never over a burst that was heard.
func (s *station) noticeRestart(turn mac.Turn) {
	if s.grid.start(turn) >= s.afterHeard {
		return
	}
	s.frame, s.afterHeard, s.claims, s.farewell = -1, 0, [maxNodes]claim{}, farewell{}
	s.calendar.forget()
	for _, f := range s.flows {
		f.epoch = min(f.epoch, oldEpoch)
		for i := range f.blocks {
			f.blocks[i].answerable = 0
		}
	}
}

// beginFrame does what is due once a frame.
func (s *station) beginFrame(frame int64) {
	s.frame, s.frames, s.spoke = frame, s.frames+1, false
	for node := range s.scheme.nodes {
		s.neighbours[node].age()
		s.claims[node].age = min(s.claims[node].age+1, goneFrames)
	}
	s.claims[s.self].age = 0
	for _, f := range s.flows {
		if s.self == f.Source && f.epoch == unknownEpoch {
			f.epoch = frame + 1
		}
	}
	s.load.own.endFrame()
	s.load.arriving.endFrame()
	s.farewell.beginFrame(s)
	if s.self == s.scheme.master() {
		for next := max(frame, s.calendar.newest+1); next <= frame+s.grid.horizon; next++ {
			s.calendar.enter(s.scheme, next, s.scheme.allot(next, &s.claims))
		}
	}
}

// runAt returns who begins a burst in a turn, and the last slot that it may take.
func (s *station) runAt(turn mac.Turn) (owner mac.NodeID, last int) {
	entry := s.calendar.find(turn.Round)
	if entry == nil {
		return nobody, turn.Slot
	}
	return entry.owners.run(turn.Slot)
}

// ExpectedSender implements relay.Predictor.
func (s *station) ExpectedSender(turn mac.Turn) (sender mac.NodeID, known bool) {
	owner, _ := s.runAt(turn)
	return max(owner, 0), owner != nobody
}
