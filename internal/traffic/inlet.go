package traffic

import (
	"sync/atomic"

	"github.com/relaynode/relaynode/internal/bitfield"
	"github.com/relaynode/relaynode/internal/result"
	"github.com/relaynode/relaynode/internal/secure"
	"github.com/relaynode/relaynode/relay"
)

// An inlet is a flow at its destination.
type inlet struct {
	node     *Node
	flow     relay.Flow
	opener   *secure.Opener
	unpacker *unpacker

	packet, plain []byte
	lastSequence  int64

	dropped result.DroppedOnArrival
	// An endpoint's messages are counted by the worker that delivers them.
	messages, bytes, refused atomic.Int64
}

func newInlet(node *Node, flow relay.Flow, opener *secure.Opener) *inlet {
	in := &inlet{
		node: node, flow: flow, opener: opener, lastSequence: -1,
		packet: make([]byte, node.config.PacketBytes), plain: make([]byte, 0, maxContentsBytes),
	}
	in.unpacker = newUnpacker(len(in.packet), in.open)
	return in
}

func (in *inlet) receive(packet *relay.Packet) {
	if !packet.Valid {
		return
	}
	gather(in.packet, packet.Payload)
	if repeated := packet.Sequence == in.lastSequence && in.packet[0]+1 == in.unpacker.expected; !repeated {
		in.lastSequence = packet.Sequence
		in.unpacker.add(in.packet)
	}
}

func (in *inlet) open(contents []byte) {
	switch plain, verdict := in.opener.Open(in.plain, contents); {
	case verdict == secure.Forged:
		in.dropped.Forged++
	case verdict == secure.Replayed:
		in.dropped.Replayed++
	case len(plain) == 0 || len(plain) > 1+MaxMessageBytes || Kind(plain[0]) >= kinds:
		in.refused.Add(1)
	default:
		in.node.dispatch(in, Kind(plain[0]), plain[1:])
	}
}

// count notes whether a message was wanted.
func (in *inlet) count(message []byte, taken bool) {
	if !taken {
		in.refused.Add(1)
		return
	}
	in.messages.Add(1)
	in.bytes.Add(int64(len(message)))
}

func (in *inlet) counts() result.Arrived {
	counts := result.Arrived{Messages: in.messages.Load(), Bytes: in.bytes.Load(), Dropped: in.dropped}
	counts.Dropped.Incomplete, counts.Dropped.Refused = in.unpacker.incomplete, in.refused.Load()
	return counts
}

// gather undoes spread.
func gather(bytes, bits []byte) {
	for i := range bytes {
		bytes[i] = bitfield.Octet(bits[8*i:])
	}
}
