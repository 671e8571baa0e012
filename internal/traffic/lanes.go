package traffic

import (
	"encoding/binary"
	"hash/crc32"
)

// A flow's messages wait in lanes, which share it equally by bytes (Shreedhar and Varghese 1996).
// Each conversation keeps to one lane, and so stays in order, and a quiet one does not wait behind a busy one.
const (
	laneVerdicts = iota // a file's receiver to its sender
	laneFile
	laneICMP
	firstHashedLane

	hashedLanes = 29
	laneCount   = firstHashedLane + hashedLanes
	// laneBytes holds the default delay limit's worth at 20 Mbit/s.
	laneBytes = 256 << 10
	// quantumBytes is what a lane may send in its turn, on average.
	quantumBytes = 512
)

type lanes struct {
	rings   [laneCount]*ring
	credits [laneCount]int
	turn    int
}

func newLanes() *lanes {
	l := new(lanes)
	for i := range l.rings {
		l.rings[i] = newRing(laneBytes)
	}
	return l
}

// next returns the lane whose first message is to be sent, and charges it. It returns nil if all are empty.
func (l *lanes) next() (*ring, envelope) {
	for empty := 0; empty < laneCount; {
		e, waiting := l.rings[l.turn].front()
		switch credit := &l.credits[l.turn]; {
		case !waiting:
			*credit, empty = min(*credit, 0), empty+1
		case *credit > 0:
			*credit -= e.bytes + checkBytes
			return l.rings[l.turn], e
		default:
			empty = -1
		}
		l.turn = (l.turn + 1) % laneCount
		l.credits[l.turn] += quantumBytes
	}
	return nil, envelope{}
}

// laneOf returns the lane of an endpoint's message.
func laneOf(kind Kind, message []byte) int {
	if kind == KindIP {
		return laneOfIP(message)
	}
	return hashedLane(message[:min(len(message), datagramHeaderBytes)], nil)
}

// laneOfIP goes by addresses and ports. Only a first fragment has the latter, so fragments do without.
func laneOfIP(packet []byte) int {
	const (
		icmp, tcp, udp, icmp6    = 1, 6, 17, 58
		header4, header6, ports  = 20, 40, 4
		moreFragmentsOrAnyOffset = 0x3fff
	)
	var protocol byte
	var addresses, transport []byte
	switch {
	case len(packet) >= header4 && packet[0]>>4 == 4:
		protocol, addresses = packet[9], packet[12:header4]
		if binary.BigEndian.Uint16(packet[6:])&moreFragmentsOrAnyOffset == 0 {
			transport = packet[min(len(packet), 4*int(packet[0]&0xf)):]
		}
	case len(packet) >= header6 && packet[0]>>4 == 6:
		protocol, addresses, transport = packet[6], packet[8:header6], packet[header6:]
	}
	switch protocol {
	case icmp, icmp6:
		return laneICMP
	case tcp, udp:
		return hashedLane(addresses, transport[:min(len(transport), ports)])
	}
	return hashedLane(addresses, nil)
}

func hashedLane(first, second []byte) int {
	return firstHashedLane + int(crc32.Update(crc32.Checksum(first, castagnoli), castagnoli, second)%hashedLanes)
}
