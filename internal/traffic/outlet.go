package traffic

import (
	"sync"
	"sync/atomic"

	"github.com/relaynode/relaynode/internal/bitfield"
	"github.com/relaynode/relaynode/internal/result"
	"github.com/relaynode/relaynode/internal/secure"
	"github.com/relaynode/relaynode/relay"
)

// An outlet is a flow at its source. It is a relay.Queue, and a relay.Source for schemes that must send something.
type outlet struct {
	node   *Node
	flow   relay.Flow
	sealer *secure.Sealer
	lanes  *lanes
	packer *packer
	// waitingBytes is about what the lanes' messages will take as records.
	waitingBytes atomic.Int64

	plain, sealed, packet []byte
	// recent holds the packets of the rounds under way, since a scheme may ask for each in several slots.
	recent  *relay.Window[[]byte]
	packets int64 // made so far

	// offering guards the endpoints' ends of the lanes, and offered. The sample path never takes it.
	offering sync.Mutex
	offered  result.Offered
	// own is what the sample path counts.
	own result.Offered
}

func newOutlet(node *Node, flow relay.Flow, sealer *secure.Sealer) *outlet {
	size := node.config.PacketBytes
	o := &outlet{
		node: node, flow: flow, sealer: sealer, lanes: newLanes(),
		plain: make([]byte, 1+MaxMessageBytes), sealed: make([]byte, 0, maxContentsBytes), packet: make([]byte, size),
		recent: relay.NewWindow(node.config.Window, func() []byte { return make([]byte, size) }),
	}
	o.packer = newPacker(o.nextContents)
	return o
}

// offer takes an endpoint's message.
func (o *outlet) offer(kind Kind, message []byte) {
	o.offering.Lock()
	defer o.offering.Unlock()
	o.enqueue(&o.offered, laneOf(kind, message), kind, message)
}

// enqueue is for the one writer of the lane, whose counts it is given.
func (o *outlet) enqueue(counts *result.Offered, lane int, kind Kind, message []byte) {
	counts.Messages, counts.Bytes = counts.Messages+1, counts.Bytes+int64(len(message))
	switch {
	case len(message) > MaxMessageBytes:
		counts.Dropped.TooLong++
	case o.lanes.rings[lane].push(envelope{at: o.node.now(), kind: kind}, message):
		o.waitingBytes.Add(o.recordBytes(len(message)))
	default:
		counts.Dropped.QueueFull++
	}
}

func (o *outlet) recordBytes(messageBytes int) int64 {
	const usualLengthAndKind = 3
	return int64(usualLengthAndKind + messageBytes + o.sealer.Overhead() + checkBytes)
}

// expire drops what has waited beyond the delay limit. A file waits as long as it must.
func (o *outlet) expire() {
	if o.waitingBytes.Load() <= 0 {
		return
	}
	oldest := o.node.now() - o.node.config.MaxDelay
	for _, lane := range o.lanes.rings[laneICMP:] {
		for e, ok := lane.front(); ok && e.at < oldest; e, ok = lane.front() {
			o.discard(lane, e)
			o.own.Dropped.Delay++
		}
	}
}

func (o *outlet) discard(lane *ring, e envelope) {
	lane.drop(e)
	o.waitingBytes.Add(-o.recordBytes(e.bytes))
}

// nextContents seals a message only as it leaves, so that messages are numbered in their order on the air.
func (o *outlet) nextContents() []byte {
	lane, e := o.lanes.next()
	if lane == nil {
		return nil
	}
	o.plain[0] = byte(e.kind)
	lane.pop(e, o.plain[1:])
	o.waitingBytes.Add(-o.recordBytes(e.bytes))
	o.own.Sent++
	return o.sealer.Seal(o.sealed, o.plain[:1+e.bytes])
}

func (o *outlet) Waiting() int {
	body := len(o.packet) - headerBytes(len(o.packet))
	return (max(0, int(o.waitingBytes.Load())) + len(o.packer.rest) + body - 1) / body
}

func (o *outlet) Take(payload []byte) bool {
	if !o.packer.load() {
		return false
	}
	o.make(o.packet)
	spread(payload, o.packet)
	return true
}

func (o *outlet) Ended() bool { return o.node.closed && o.Waiting() == 0 }

func (o *outlet) Packet(sequence int64, payload []byte) {
	packet := o.recent.Find(sequence)
	if packet == nil {
		packet, _ = o.recent.Claim(sequence)
		o.make(*packet)
	}
	spread(payload, *packet)
}

func (o *outlet) make(packet []byte) {
	o.packer.fill(packet)
	o.packets++
}

func (o *outlet) counts() result.Offered {
	o.offering.Lock()
	defer o.offering.Unlock()
	return o.offered.Plus(o.own)
}

// spread writes bytes as one bit a byte, and zeros after them.
func spread(bits, bytes []byte) {
	cursor := bitfield.Cursor(bits)
	for _, b := range bytes {
		cursor.Put(int(b), 8)
	}
	clear(bits[8*len(bytes):])
}
