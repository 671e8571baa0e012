package tun

import (
	"context"
	"errors"
	"net"
	"net/netip"
	"regexp"
	"strings"
	"testing"

	"golang.org/x/sys/unix"

	"github.com/relaynode/relaynode/internal/netnstest"
	"github.com/relaynode/relaynode/internal/traffic"
	"github.com/relaynode/relaynode/mac"
)

func configOf(self mac.NodeID) Config {
	return Config{Name: "relay0", MTUBytes: 1400, Self: self, Addresses: threeNodes}
}

func newHost(t *testing.T) *netnstest.Host {
	netnstest.NeedTUN(t)
	return netnstest.NewHost(t)
}

func mustOpen(t *testing.T, host *netnstest.Host, config Config) (opened *Interface) {
	t.Helper()
	var err error
	if host.Do(func() { opened, err = Open(config) }); err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { opened.Close() })
	return opened
}

// A wire is a port that delivers at once.
type wire struct {
	traffic.Port
	from mac.NodeID
	ends []*Interface
}

func (w wire) Offer(to mac.NodeID, packet []byte) {
	if to != traffic.Nowhere {
		_ = w.ends[to].Deliver(w.from, packet) // a loss shows in the ping
	}
}

func TestPingCrossesBetweenAnyTwoOfThreeHosts(t *testing.T) {
	netnstest.Need(t, "ping")
	var hosts []*netnstest.Host
	var ends []*Interface
	for node := range threeNodes {
		hosts = append(hosts, newHost(t))
		ends = append(ends, mustOpen(t, hosts[node], configOf(mac.NodeID(node))))
	}
	ctx, stop := context.WithCancel(t.Context())
	served := make(chan error, len(ends))
	for node, end := range ends {
		go func() { served <- end.Serve(ctx, wire{from: mac.NodeID(node), ends: ends}) }()
	}
	for from, host := range hosts {
		for _, address := range threeNodes[(from+1)%len(hosts)] {
			host.Run("ping", "-c1", "-w60", "-s3000", address.Addr().String()) // in three fragments
		}
	}
	stop()
	for range ends {
		if err := <-served; err != nil {
			t.Error(err)
		}
	}
}

func TestTheInterfaceIsAsConfiguredAndThenGone(t *testing.T) {
	host := newHost(t)
	opened := mustOpen(t, host, configOf(1))
	shown := host.Run("ip", "address", "show", "relay0")
	for _, want := range []string{",UP", "mtu 1400", "qlen 64", "10.77.0.2/24", "fd77::2/64"} {
		if !strings.Contains(shown, want) || strings.Contains(shown, "fe80") {
			t.Errorf("want %q and no link-local address in:\n%s", want, shown)
		}
	}
	host.Do(func() {
		if _, err := Open(configOf(1)); err == nil || !strings.Contains(err.Error(), "another process") {
			t.Errorf("a second Open gives %v", err)
		}
		if _, err := Open(Config{Name: "lo"}); err == nil || !strings.Contains(err.Error(), "another kind") {
			t.Errorf("the loopback's name gives %v", err)
		}
		if err := opened.Close(); err != nil {
			t.Error(err)
		}
		if _, err := net.InterfaceByName("relay0"); err == nil {
			t.Error("the interface is still there")
		}
	})
}

func TestServeFailsOnceTheInterfaceIsRemoved(t *testing.T) {
	host := newHost(t)
	opened, served := mustOpen(t, host, configOf(0)), make(chan error)
	go func() { served <- opened.Serve(t.Context(), wire{}) }()
	host.Run("ip", "link", "delete", "relay0")
	if err := <-served; err == nil || !strings.Contains(err.Error(), "removed") {
		t.Errorf("got %v", err)
	}
}

// openUnprivileged opens and closes the interface on a thread that has set its capabilities aside.
func openUnprivileged(t *testing.T, host *netnstest.Host, config Config) (err error) {
	host.Do(func() {
		header := unix.CapUserHeader{Version: unix.LINUX_CAPABILITY_VERSION_3}
		var held [2]unix.CapUserData
		readErr := unix.Capget(&header, &held[0])
		idle := held
		idle[0].Effective, idle[1].Effective = 0, 0
		if err := errors.Join(readErr, unix.Capset(&header, &idle[0])); err != nil {
			t.Fatal(err)
		}
		var opened *Interface
		if opened, err = Open(config); err == nil {
			err = opened.Close()
		}
		if err := unix.Capset(&header, &held[0]); err != nil {
			t.Fatal(err)
		}
	})
	return err
}

func TestTheAdviceForAnUnprivilegedUserWorks(t *testing.T) {
	host, config := newHost(t), configOf(0)
	err := openUnprivileged(t, host, config)
	if !errors.Is(err, unix.EPERM) || !strings.Contains(err.Error(), "CAP_NET_ADMIN") {
		t.Fatalf("got %v", err)
	}
	host.Run("sh", "-ec", regexp.MustCompile(`ip tuntap .*`).FindString(err.Error()))
	for range 2 {
		if err := openUnprivileged(t, host, config); err != nil {
			t.Fatal(err)
		}
	}
	config.MTUBytes = 1300
	if err := openUnprivileged(t, host, config); err == nil || !strings.Contains(err.Error(), "MTU from 1400 to 1300") {
		t.Errorf("another MTU gives %v", err)
	}
}

func TestOnlyAPeersOwnPacketsForThisNodeAreDelivered(t *testing.T) {
	opened := mustOpen(t, newHost(t), configOf(0))
	for _, c := range []struct {
		source, destination string
		want                error
	}{
		{"10.77.0.2", "10.77.0.1", nil},
		{"fd77::2", "fd77::1", nil},
		{"10.77.0.3", "10.77.0.1", errMisaddressed},
		{"fd77::2", "fd77::3", errMisaddressed},
		{"10.77.0.2", "192.0.2.1", errMisaddressed},
	} {
		if err := opened.Deliver(1, header(netip.MustParseAddr(c.source), netip.MustParseAddr(c.destination))); !errors.Is(err, c.want) {
			t.Errorf("%s to %s gives %v", c.source, c.destination, err)
		}
	}
}
