package traffic

import (
	"bytes"
	"net"
	"net/netip"
	"runtime"
	"testing"
	"time"

	"go.uber.org/goleak"
)

func TestRepliesFindTheirOwnClients(t *testing.T) {
	defer goleak.VerifyNone(t, goleak.IgnoreCurrent())
	must := func(err error) {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
	}
	loopback := netip.MustParseAddrPort("127.0.0.1:0")
	server, err := net.ListenUDP("udp", net.UDPAddrFromAddrPort(loopback))
	must(err)
	defer server.Close()
	go func() {
		for buffer := make([]byte, MaxMessageBytes); ; {
			length, from, err := server.ReadFromUDP(buffer)
			if err != nil {
				return
			}
			_, _ = server.WriteToUDP(bytes.ToUpper(buffer[:length]), from) // a lost reply fails the test
		}
	}()
	in, err := ListenUDP(loopback, 1)
	must(err)
	l := newLink(t, func(c *Config) { c.Simulated, c.MaxDelay = false, 1000*time.Hour })
	l.nodes[0].Serve(in)
	l.nodes[1].Serve(ForwardUDP(server.LocalAddr().(*net.UDPAddr).AddrPort(), 0))

	var sockets []net.Conn
	datagrams := [][]byte{{}, []byte("small"), bytes.Repeat([]byte("x"), 65_507)}
	for _, datagram := range datagrams {
		socket, err := net.Dial("udp", in.(*entrance).socket.LocalAddr().String())
		must(err)
		defer socket.Close()
		_, err = socket.Write(datagram)
		must(err)
		sockets = append(sockets, socket)
	}
	hang := time.Now().Add(time.Minute)
	for l.nodes[0].Delivered(1).Messages < int64(len(datagrams)) && time.Now().Before(hang) {
		l.step()
		runtime.Gosched()
	}
	for i, socket := range sockets {
		reply := make([]byte, MaxMessageBytes)
		must(socket.SetReadDeadline(hang))
		if length, err := socket.Read(reply); err != nil || !bytes.Equal(reply[:length], bytes.ToUpper(datagrams[i])) {
			t.Errorf("client %d got %d bytes: %v", i, length, err)
		}
	}
	must(l.nodes[0].Close())
	must(l.nodes[1].Close())
}

func TestTheQuietestClientMakesWay(t *testing.T) {
	var c clients[int]
	for i := range maxClients {
		c.put(uint32(i), i+1)
	}
	c.find(0)
	if evicted := c.put(maxClients, 0); evicted != 2 || len(c.known) != maxClients {
		t.Errorf("evicted %d, leaving %d", evicted, len(c.known))
	}
}
