package traffic

import (
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"net"
	"net/netip"
	"sync"
	"time"

	"github.com/relaynode/relaynode/mac"
)

// A tunnel carries UDP datagrams from an entrance, where clients send them, to an exit, which passes them to
// a server. Each message starts with a number for its client. The exit has a socket for each, so replies find their way back.
const (
	datagramHeaderBytes = 4
	// maxClients bounds what both ends remember. The one that has been quiet for longest makes way.
	maxClients = 256
)

var (
	errShortDatagram = errors.New("a datagram has no header")
	errNoClient      = errors.New("a reply is for no known client")
)

// clients holds something for each client. Any goroutine may use it.
type clients[T any] struct {
	mutex sync.Mutex
	known map[uint32]client[T]
	uses  int64
}

type client[T any] struct {
	value   T
	lastUse int64
}

func (c *clients[T]) find(number uint32) (value T, known bool) {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	found, known := c.known[number]
	if known {
		c.uses++
		c.known[number] = client[T]{found.value, c.uses}
	}
	return found.value, known
}

// put returns what had to make way, or the zero value.
func (c *clients[T]) put(number uint32, value T) (evicted T) {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	if c.known == nil {
		c.known = map[uint32]client[T]{}
	}
	c.uses++
	if c.known[number] = (client[T]{value, c.uses}); len(c.known) > maxClients {
		oldest := number
		for other, client := range c.known {
			if client.lastUse < c.known[oldest].lastUse {
				oldest = other
			}
		}
		evicted = c.known[oldest].value
		delete(c.known, oldest)
	}
	return evicted
}

type entrance struct {
	socket  *net.UDPConn
	exit    mac.NodeID
	clients clients[netip.AddrPort]
}

// ListenUDP returns the Endpoint that takes datagrams at a local address, and sends them to the node that has the tunnel's exit.
func ListenUDP(address netip.AddrPort, exit mac.NodeID) (Endpoint, error) {
	const bufferBytes = 1 << 20
	socket, err := net.ListenUDP("udp", net.UDPAddrFromAddrPort(address))
	if err != nil {
		return nil, err
	}
	_ = socket.SetReadBuffer(bufferBytes) // a smaller one serves too
	return &entrance{socket: socket, exit: exit}, nil
}

func (*entrance) Kind() Kind { return kindDatagram }

func (e *entrance) Serve(ctx context.Context, port Port) error {
	defer context.AfterFunc(ctx, func() { _ = e.socket.SetReadDeadline(time.Now()) })()
	message, spelling := make([]byte, MaxMessageBytes), []byte(nil)
	for {
		length, from, err := e.socket.ReadFromUDPAddrPort(message[datagramHeaderBytes:])
		switch {
		case ctx.Err() != nil:
			return nil
		case err != nil:
			return fmt.Errorf("traffic.udp: %w", err)
		}
		// A number that depends only on the address still holds after this node is started again.
		spelling = from.AppendTo(spelling[:0])
		number := crc32.Checksum(spelling, castagnoli)
		e.clients.put(number, from)
		binary.BigEndian.PutUint32(message, number)
		port.Offer(e.exit, message[:datagramHeaderBytes+length])
	}
}

func (e *entrance) Deliver(from mac.NodeID, message []byte) error {
	if len(message) < datagramHeaderBytes {
		return errShortDatagram
	}
	address, known := e.clients.find(binary.BigEndian.Uint32(message))
	if !known || from != e.exit {
		return errNoClient
	}
	_, err := e.socket.WriteToUDPAddrPort(message[datagramHeaderBytes:], address)
	return err
}

func (e *entrance) Close() error { return e.socket.Close() }

type exit struct {
	server   netip.AddrPort
	entrance mac.NodeID
	sockets  clients[*net.UDPConn]
	readers  sync.WaitGroup
	// port is set once serving is closed.
	port    Port
	serving chan struct{}
}

// ForwardUDP returns the Endpoint that passes a server the datagrams from the node that has the tunnel's entrance.
func ForwardUDP(server netip.AddrPort, entrance mac.NodeID) Endpoint {
	return &exit{server: server, entrance: entrance, serving: make(chan struct{})}
}

func (*exit) Kind() Kind { return kindDatagram }

func (e *exit) Serve(ctx context.Context, port Port) error {
	e.port = port
	close(e.serving)
	<-ctx.Done()
	return nil
}

func (e *exit) Deliver(from mac.NodeID, message []byte) (err error) {
	switch {
	case len(message) < datagramHeaderBytes:
		return errShortDatagram
	case from != e.entrance:
		return errNoClient
	}
	number, datagram := binary.BigEndian.Uint32(message), message[datagramHeaderBytes:]
	socket, known := e.sockets.find(number)
	if !known {
		if socket, err = net.DialUDP("udp", nil, net.UDPAddrFromAddrPort(e.server)); err != nil {
			return err
		}
		if evicted := e.sockets.put(number, socket); evicted != nil {
			_ = evicted.Close() // it has nothing to flush
		}
		e.readers.Go(func() { e.returnReplies(number, socket) })
	}
	if _, err = socket.Write(datagram); err != nil {
		// The error may be that an earlier datagram found no server.
		_, err = socket.Write(datagram)
	}
	return err
}

func (e *exit) returnReplies(number uint32, socket *net.UDPConn) {
	<-e.serving
	message := make([]byte, MaxMessageBytes)
	binary.BigEndian.PutUint32(message, number)
	for {
		// Any other error reports an ICMP message, such as that the server has yet to start.
		switch length, err := socket.Read(message[datagramHeaderBytes:]); {
		case errors.Is(err, net.ErrClosed):
			return
		case err == nil:
			e.port.Offer(e.entrance, message[:datagramHeaderBytes+length])
		}
	}
}

func (e *exit) Close() error {
	var errs []error
	for _, client := range e.sockets.known {
		errs = append(errs, client.value.Close())
	}
	e.readers.Wait()
	return errors.Join(errs...)
}
