package secure

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"time"
	"unsafe"

	"golang.org/x/sys/unix"

	"github.com/relaynode/relaynode/internal/atomicfile"
)

// A state file is this heading and then the entries, in the host's byte order: one page in all.
// It is mapped, so a mark outlasts a kill from the moment that it is set.
const (
	stateHeading = "relaynode state\x01"
	stateBytes   = len(stateHeading) + int(unsafe.Sizeof([maxMarks]entry{}))

	syncInterval = time.Second
)

// OpenState returns the State that a node keeps in dir for a key and a network, and makes it if there is none.
func OpenState(dir string, key Key, network int, node string) (*State, error) {
	path := filepath.Join(dir, fmt.Sprintf("%x.state", derive(key.network(), "state", network, node)[:8]))
	if _, err := os.Stat(path); errors.Is(err, fs.ErrNotExist) {
		if err := os.MkdirAll(dir, 0o700); err != nil {
			return nil, err
		}
		if err := atomicfile.Write(path, append([]byte(stateHeading), make([]byte, stateBytes-len(stateHeading))...)); err != nil {
			return nil, err
		}
	}
	file, err := os.OpenFile(path, os.O_RDWR, 0)
	if err != nil {
		return nil, err
	}
	entries, err := mapEntries(file)
	if err != nil {
		return nil, errors.Join(fmt.Errorf("%s: %w", path, err), file.Close())
	}
	return &State{entries, file}, nil
}

// mapEntries maps the file for as long as the process lasts, so that no late use of a mark can crash it.
func mapEntries(file *os.File) (*[maxMarks]entry, error) {
	data, err := io.ReadAll(io.LimitReader(file, int64(stateBytes)+1))
	if err != nil {
		return nil, err
	}
	if len(data) != stateBytes || !strings.HasPrefix(string(data), stateHeading) {
		return nil, errors.New("is damaged, or from a later release; make a new key, or remove the file and risk one replay of old recordings")
	}
	page, err := unix.Mmap(int(file.Fd()), 0, stateBytes, unix.PROT_READ|unix.PROT_WRITE, unix.MAP_SHARED)
	if err != nil {
		return nil, err
	}
	return (*[maxMarks]entry)(unsafe.Pointer(&page[len(stateHeading)])), nil
}

// Hold claims a State from OpenState for this process, and keeps the disk up to date against
// a power cut. release does that for the last time and closes the file.
func (s *State) Hold() (release func() error, err error) {
	if err := unix.Flock(int(s.file.Fd()), unix.LOCK_EX|unix.LOCK_NB); errors.Is(err, unix.EWOULDBLOCK) {
		return nil, errors.New("this node is already running with this key; stop it, or give this network its own mac.network")
	} else if err != nil {
		return nil, fmt.Errorf("cannot lock %s: %w", s.file.Name(), err)
	}
	stop, stopped := make(chan struct{}), make(chan error)
	go func() {
		var first error
		for ticks := time.Tick(syncInterval); ; {
			select {
			case <-ticks:
				if err := s.sync(); first == nil {
					first = err
				}
			case <-stop:
				stopped <- first
				return
			}
		}
	}()
	return func() error {
		close(stop)
		// The mapping would keep the lock past Close.
		return errors.Join(<-stopped, s.sync(), unix.Flock(int(s.file.Fd()), unix.LOCK_UN), s.file.Close())
	}, nil
}
