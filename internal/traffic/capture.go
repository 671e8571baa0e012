package traffic

import (
	"bufio"
	"encoding/binary"
	"errors"
	"io"
	"math"
	"net"
	"time"

	"github.com/gopacket/gopacket"
	"github.com/gopacket/gopacket/layers"
	"github.com/gopacket/gopacket/pcapgo"

	"github.com/relaynode/relaynode/mac"
	"github.com/relaynode/relaynode/relay"
)

// A pcap holds IP packets, so all else is shown as UDP between addresses that are kept for documents (RFC 5737).
const (
	// discardPort marks what no dissector should read: a file's messages and test packets.
	discardPort = 9
	// firstClientPort begins the dynamic ports, among which the tunnel's clients are shown.
	firstClientPort = 49152
	maxUDPBytes     = math.MaxUint16 - 28
)

// A CaptureConfig says how a Capture shows what arrives.
type CaptureConfig struct {
	// Start is the date at air time 0.
	Start     time.Time
	Simulated bool
	// Tunnel is the flow from the UDP tunnel's entrance to its exit, and ServerPort the port that it forwards to.
	Tunnel     relay.Flow
	ServerPort uint16
}

// A Capture writes what is delivered to a pcap. All the nodes of one goroutine may share it.
type Capture struct {
	config  CaptureConfig
	spool   *spool
	bytes   []byte // of a test packet
	dropped int64

	// These are the worker's.
	buffered *bufio.Writer
	pcap     *pcapgo.Writer
	packet   gopacket.SerializeBuffer
	err      error
}

// NewCapture starts a pcap, which is whole after each batch of packets, and so may be read as it grows.
func NewCapture(w io.Writer, config CaptureConfig) (*Capture, error) {
	c := &Capture{config: config, bytes: make([]byte, MaxMessageBytes), buffered: bufio.NewWriter(w), packet: gopacket.NewSerializeBuffer()}
	c.pcap = pcapgo.NewWriter(c.buffered)
	if err := errors.Join(c.pcap.WriteFileHeader(MaxMessageBytes, layers.LinkTypeRaw), c.buffered.Flush()); err != nil {
		return nil, err
	}
	c.spool = startSpool(config.Simulated, c.write, func() {
		if c.err == nil {
			c.err = c.buffered.Flush()
		}
	})
	return c, nil
}

// RecordBits adds a test packet that arrived at the given air time.
func (c *Capture) RecordBits(at time.Duration, flow relay.Flow, bits []byte) {
	bytes := c.bytes[:min(len(bits)/8, maxUDPBytes)]
	gather(bytes, bits)
	c.record(envelope{at: at, from: flow.Source, to: flow.Destination, kind: kinds}, bytes)
}

func (c *Capture) record(e envelope, message []byte) {
	if !c.spool.put(e, message) {
		c.dropped++
	}
}

func (c *Capture) write(e envelope, message []byte) {
	if c.err == nil && e.kind != KindIP {
		message, c.err = c.asUDP(e, message)
	}
	if c.err == nil {
		c.err = c.pcap.WritePacket(gopacket.CaptureInfo{Timestamp: c.config.Start.Add(e.at), CaptureLength: len(message), Length: len(message)}, message)
	}
}

func (c *Capture) asUDP(e envelope, message []byte) ([]byte, error) {
	const usualTTL = 64
	address := func(node mac.NodeID) net.IP { return net.IPv4(192, 0, 2, byte(node+1)) }
	ip := &layers.IPv4{Version: 4, TTL: usualTTL, Protocol: layers.IPProtocolUDP, SrcIP: address(e.from), DstIP: address(e.to)}
	udp := &layers.UDP{SrcPort: discardPort, DstPort: discardPort}
	if e.kind == kindDatagram && len(message) >= datagramHeaderBytes {
		udp.SrcPort, udp.DstPort = layers.UDPPort(binary.BigEndian.Uint16(message)|firstClientPort), layers.UDPPort(c.config.ServerPort)
		if e.from != c.config.Tunnel.Source {
			udp.SrcPort, udp.DstPort = udp.DstPort, udp.SrcPort
		}
		message = message[datagramHeaderBytes:]
	}
	if err := udp.SetNetworkLayerForChecksum(ip); err != nil {
		return nil, err
	}
	options, payload := gopacket.SerializeOptions{FixLengths: true, ComputeChecksums: true}, gopacket.Payload(message[:min(len(message), maxUDPBytes)])
	err := gopacket.SerializeLayers(c.packet, options, ip, udp, payload)
	return c.packet.Bytes(), err
}

// Close writes what is left. It returns the number of packets that were left out because the writing fell behind.
func (c *Capture) Close() (dropped int64, err error) {
	if !c.spool.stop() {
		return c.dropped, errors.New("nothing reads it")
	}
	return c.dropped, c.err
}
