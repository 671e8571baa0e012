// Package bustest runs a real nats-server, as a process of its own, for tests.
package bustest

import (
	"bufio"
	"fmt"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync"
	"testing"
)

// Tests may change directory, so this is read before any runs.
var startDir, _ = os.Getwd()

// The go command builds the module's tool once, and keeps it in its cache.
var program = sync.OnceValues(func() (string, error) {
	cmd := exec.Command("go", "tool", "-n", "nats-server")
	var problems strings.Builder
	cmd.Dir, cmd.Stderr = startDir, &problems
	path, err := cmd.Output()
	if err != nil {
		return "", fmt.Errorf("building nats-server: %w\n%s", err, &problems)
	}
	return strings.TrimSpace(string(path)), nil
})

// Options are those of a Server. The zero value lets anybody in, on loopback.
type Options struct {
	Config string // lines for the server's configuration file, such as `authorization { token: "t" }`
	Host   string // the address to listen on, in a network namespace of the test's
	// Start, if not nil, stands in for cmd.Start, so as to enter that namespace.
	Start func(cmd *exec.Cmd) error
}

// A Server has JetStream, and a port that the system picked. It ends with the test.
type Server struct {
	URL string

	t         testing.TB
	options   Options
	dir, port string
	cmd       *exec.Cmd
}

// Start returns once the server is ready.
func Start(t testing.TB, options Options) *Server {
	t.Helper()
	if options.Host == "" {
		options.Host = "127.0.0.1"
	}
	if options.Start == nil {
		options.Start = (*exec.Cmd).Start
	}
	s := &Server{t: t, options: options, dir: t.TempDir(), port: "-1"}
	t.Cleanup(s.Kill)
	s.Restart()
	return s
}

// Kill ends the server without warning.
func (s *Server) Kill() {
	if s.cmd != nil {
		_ = s.cmd.Process.Kill() // it may have ended by itself
		_ = s.cmd.Wait()         // its status is that of the kill
		s.cmd = nil
	}
}

// Restart kills the server if it runs, and starts it with the same address and store.
func (s *Server) Restart() {
	s.t.Helper()
	s.Kill()
	if err := s.start(); err != nil {
		s.t.Fatal(err)
	}
}

func (s *Server) start() error {
	path, err := program()
	if err != nil {
		return err
	}
	config := filepath.Join(s.dir, "server.conf")
	if err := os.WriteFile(config, []byte(s.options.Config+"\n"), 0o600); err != nil {
		return err
	}
	cmd := exec.Command(path, "--config", config, "--jetstream", "--store_dir", s.dir, "--addr", s.options.Host, "--port", s.port)
	log, err := cmd.StderrPipe()
	if err != nil {
		return err
	}
	if err := s.options.Start(cmd); err != nil {
		return err
	}
	s.cmd = cmd
	var said strings.Builder
	for lines := bufio.NewScanner(log); lines.Scan(); {
		fmt.Fprintln(&said, lines.Text())
		if _, address, ok := strings.Cut(lines.Text(), "Listening for client connections on "); ok {
			go func() {
				for lines.Scan() { // a full pipe would stall the server
				}
			}()
			s.URL = "nats://" + address
			_, s.port, err = net.SplitHostPort(address)
			return err
		}
	}
	return fmt.Errorf("nats-server ended:\n%s", &said)
}
