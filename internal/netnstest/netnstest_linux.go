// Package netnstest gives tests hosts of their own: network namespaces that reach nothing but each other.
package netnstest

import (
	"fmt"
	"os"
	"os/exec"
	"runtime"
	"testing"

	"golang.org/x/sys/unix"
)

const ownNamespace = "/proc/thread-self/ns/net"

// A Host is a network namespace. It has no name, so it ends with its test and its processes, even if those are killed.
type Host struct {
	t         testing.TB
	namespace *os.File
}

// NewHost returns a Host with only its loopback, or skips the test if it may not make one.
func NewHost(t testing.TB) *Host {
	t.Helper()
	Need(t, "ip")
	h := &Host{t: t}
	defer leaveLater(t)()
	if err := unix.Unshare(unix.CLONE_NEWNET); err != nil {
		t.Skipf("cannot make a network namespace, which needs root: %v", err)
	}
	var err error
	if h.namespace, err = os.Open(ownNamespace); err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { h.namespace.Close() })
	h.Run("ip", "link", "set", "lo", "up")
	return h
}

// Need skips the test unless the programs are installed.
func Need(t testing.TB, programs ...string) {
	t.Helper()
	for _, program := range programs {
		if _, err := exec.LookPath(program); err != nil {
			t.Skipf("%v; scripts/install-deps.sh installs it", err)
		}
	}
}

// NeedTUN skips the test unless it may open the TUN driver.
func NeedTUN(t testing.TB) {
	t.Helper()
	if err := unix.Access("/dev/net/tun", unix.R_OK|unix.W_OK); err != nil {
		t.Skipf("cannot use /dev/net/tun: %v", err)
	}
}

// leaveLater ties the goroutine to its thread, and returns what takes that back to its present namespace.
func leaveLater(t testing.TB) func() {
	runtime.LockOSThread()
	home, err := os.Open(ownNamespace)
	if err != nil {
		t.Skipf("this system has no network namespaces: %v", err)
	}
	return func() {
		defer home.Close()
		// A thread that cannot go back stays tied, and so ends with its goroutine.
		if unix.Setns(int(home.Fd()), unix.CLONE_NEWNET) == nil {
			runtime.UnlockOSThread()
		} else if !t.Skipped() {
			t.Fatal("cannot leave a network namespace")
		}
	}
}

// Do calls f on the host. The sockets that it opens and the processes that it starts stay there, but not its goroutines.
func (h *Host) Do(f func()) {
	h.t.Helper()
	defer leaveLater(h.t)()
	if err := unix.Setns(int(h.namespace.Fd()), unix.CLONE_NEWNET); err != nil {
		h.t.Fatal(err)
	}
	f()
}

// Try runs a program on the host, and returns all that it wrote.
func (h *Host) Try(program string, args ...string) (output string, err error) {
	h.Do(func() {
		var written []byte
		written, err = exec.CommandContext(h.t.Context(), program, args...).CombinedOutput()
		output = string(written)
	})
	return output, err
}

// Run is Try for a program that must succeed.
func (h *Host) Run(program string, args ...string) string {
	h.t.Helper()
	output, err := h.Try(program, args...)
	if err != nil {
		h.t.Fatalf("%s %v: %v\n%s", program, args, err, output)
	}
	return output
}

// Join links two hosts by a veth pair, whose ends have the same name and each an address such as 192.0.2.1/24.
func (h *Host) Join(other *Host, name, address, otherAddress string) {
	h.t.Helper()
	there := fmt.Sprintf("/proc/%d/fd/%d", os.Getpid(), other.namespace.Fd())
	h.Run("ip", "link", "add", "name", name, "type", "veth", "peer", "name", name, "netns", there)
	for host, own := range map[*Host]string{h: address, other: otherAddress} {
		host.Run("ip", "address", "add", own, "dev", name)
		host.Run("ip", "link", "set", "dev", name, "up")
	}
}
