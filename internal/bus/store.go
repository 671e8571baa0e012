package bus

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"sync"
	"syscall"
	"time"

	"github.com/nats-io/nats-server/v2/server"
)

// A store is the folder of an embedded server. Beside JetStream's files it holds these.
const (
	lockFile     = "lock"         // held by the process that serves
	addressFile  = "address"      // where the private server listens
	identityFile = "identity.pem" // the key and certificate of the private server and of its clients
)

var errStoreBusy = errors.New("another command is serving from this store")

// A startError is a failure of the embedded server that waiting will not mend.
type startError struct{ error }

type store struct {
	dir string

	mu     sync.Mutex
	closed bool
	// These are set while this process serves.
	lock   *os.File
	server *server.Server
}

func openStore(dir string) (*store, error) {
	if dir == "" {
		state := os.Getenv("XDG_STATE_HOME")
		if !filepath.IsAbs(state) {
			home, err := os.UserHomeDir()
			if err != nil {
				return nil, fmt.Errorf("name a folder for the embedded server with --nats-store: %w", err)
			}
			state = filepath.Join(home, ".local", "state")
		}
		dir = filepath.Join(state, "relaynode", "nats")
	}
	if err := os.MkdirAll(dir, 0o700); err != nil {
		return nil, fmt.Errorf("--nats-store: %w", err)
	}
	info, err := os.Stat(dir)
	if err != nil {
		return nil, err
	}
	if info.Mode().Perm()&0o002 != 0 {
		return nil, fmt.Errorf("--nats-store: every user may write to %s; choose a folder of your own", dir)
	}
	return &store{dir: dir}, nil
}

func (s *store) path(name string) string { return filepath.Join(s.dir, name) }

// tryLock returns errStoreBusy rather than wait. Closing the file releases the lock, as does a kill.
func (s *store) tryLock(how int) (*os.File, error) {
	file, err := os.OpenFile(s.path(lockFile), os.O_RDWR|os.O_CREATE, 0o600)
	if err != nil {
		return nil, err
	}
	if err = syscall.Flock(int(file.Fd()), how|syscall.LOCK_NB); err == nil {
		return file, nil
	}
	_ = file.Close() // nothing was written
	if errors.Is(err, syscall.EWOULDBLOCK) {
		return nil, errStoreBusy
	}
	return nil, fmt.Errorf("locking %s: %w", file.Name(), err)
}

// serve starts a server, unless this process has one, and then calls started.
func (s *store) serve(options *server.Options, started func(*server.Server) error) (err error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.server != nil || s.closed {
		return nil
	}
	if s.lock, err = s.tryLock(syscall.LOCK_EX); err != nil {
		return err
	}
	_ = os.Remove(s.path(addressFile)) // left by a kill, if it is there
	options.JetStream, options.StoreDir, options.NoSigs = true, s.dir, true
	options.TLSTimeout, options.AuthTimeout = connectTimeout.Seconds(), connectTimeout.Seconds()
	if s.server, err = start(options); err == nil {
		err = started(s.server)
	}
	if err != nil {
		s.stop()
	}
	return err
}

func start(options *server.Options) (*server.Server, error) {
	srv, err := server.NewServer(options)
	if err != nil {
		return nil, err
	}
	fatal := make(fatalLog, 1)
	srv.SetLogger(fatal, false, false)
	srv.Start()
	for !srv.ReadyForConnections(50 * time.Millisecond) {
		if len(fatal) > 0 {
			return srv, <-fatal
		}
	}
	return srv, nil
}

func (s *store) close() {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.closed = true
	s.stop()
}

func (s *store) stop() {
	if s.server != nil {
		_ = os.Remove(s.path(addressFile)) // only a private server has one
		s.server.Shutdown()
		s.server.WaitForShutdown()
	}
	if s.lock != nil {
		_ = s.lock.Close() // nothing was written
	}
	s.server, s.lock = nil, nil
}

// A fatalLog keeps the reason why a server could not start, and drops the rest of its log.
type fatalLog chan error

func (l fatalLog) Fatalf(format string, args ...any) {
	select {
	case l <- fmt.Errorf(format, args...):
	default:
	}
}

func (fatalLog) Noticef(string, ...any) {}
func (fatalLog) Warnf(string, ...any)   {}
func (fatalLog) Errorf(string, ...any)  {}
func (fatalLog) Debugf(string, ...any)  {}
func (fatalLog) Tracef(string, ...any)  {}
