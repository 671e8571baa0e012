package netnstest

import (
	"net"
	"testing"
)

func TestHostsReachEachOtherOnlyOnceJoined(t *testing.T) {
	Need(t, "ping")
	a, b := NewHost(t), NewHost(t)
	if output, err := a.Try("ip", "route", "get", "192.0.2.2"); err == nil {
		t.Fatalf("a new host has a route: %s", output)
	}
	a.Join(b, "joined", "192.0.2.1/24", "192.0.2.2/24")
	a.Run("ping", "-c1", "-w60", "192.0.2.2")
	if _, err := net.InterfaceByName("joined"); err == nil {
		t.Error("the test itself is left on a host")
	}
}
