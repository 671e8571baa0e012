package sweep

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"syscall"

	"github.com/relaynode/relaynode/internal/result"
)

// A Store is a results file: sweeps append to it, and resume from it.
type Store struct {
	// Warnings says what was wrong with the file.
	Warnings []string

	file     *os.File
	regular  bool
	identity string // empty unless regular
	// unended says that the last line lacks its newline.
	unended bool
	points  map[string][]result.SweptFlow // by digest
}

// OpenStore opens or creates the file at path, and keeps other sweeps out of it until Close.
// All that it ever removes is a record cut short at the file's end. A pipe or device is only written.
func OpenStore(path string) (*Store, error) {
	info, err := os.Stat(path)
	s, access := &Store{regular: err != nil || info.Mode().IsRegular(), points: map[string][]result.SweptFlow{}}, os.O_WRONLY
	if s.regular {
		access = os.O_RDWR
	}
	if s.file, err = os.OpenFile(path, access|os.O_APPEND|os.O_CREATE, 0o666); err != nil {
		return nil, err
	}
	if s.regular {
		s.identity = identify(s.file)
		if err := s.load(path); err != nil {
			return nil, errors.Join(err, s.Close())
		}
	}
	return s, nil
}

func (s *Store) load(path string) error {
	// A file system without locks is no reason not to run.
	if errors.Is(syscall.Flock(int(s.file.Fd()), syscall.LOCK_EX|syscall.LOCK_NB), syscall.EWOULDBLOCK) {
		return fmt.Errorf("another sweep is writing %s; wait for it, or choose another name", path)
	}
	size, last, err := s.lastLine()
	if err != nil {
		return err
	}
	torn := isTorn(last)
	if s.unended = len(last) > 0 && !torn; torn {
		size -= int64(len(last))
	}
	var mark [2]byte
	if n, _ := s.file.ReadAt(mark[:], 0); n == 2 && (mark == [2]byte{0xff, 0xfe} || mark == [2]byte{0xfe, 0xff}) {
		return fmt.Errorf("%s is in UTF-16, and results are appended in UTF-8; convert it, or choose another name", path)
	}
	flows, warnings, err := ReadFlows(path, io.NewSectionReader(s.file, 0, size))
	if err != nil {
		return err
	}
	for _, flow := range flows {
		same := func(f result.SweptFlow) bool { return f.Source == flow.Source && f.Destination == flow.Destination }
		if flow.Complete && !slices.ContainsFunc(s.points[flow.Point], same) {
			s.points[flow.Point] = append(s.points[flow.Point], flow)
		}
	}
	if s.Warnings = warnings; !torn {
		return nil
	}
	s.Warnings = append(s.Warnings, path+" ended in a record that was cut short, which is dropped")
	return s.file.Truncate(size)
}

// lastLine returns the file's size, and what follows its last newline.
func (s *Store) lastLine() (size int64, line []byte, err error) {
	if size, err = s.file.Seek(0, io.SeekEnd); err != nil {
		return 0, nil, err
	}
	tail := make([]byte, min(size, result.MaxLineBytes))
	_, err = s.file.ReadAt(tail, size-int64(len(tail)))
	return size, tail[bytes.LastIndexByte(tail, '\n')+1:], err
}

// isTorn reports whether line is the start of one flow record, and nothing else.
func isTorn(line []byte) bool {
	const opening = `{"kind":"flow"`
	shared := min(len(line), len(opening))
	return string(line[:shared]) == opening[:shared] &&
		errors.Is(json.NewDecoder(bytes.NewReader(line)).Decode(new(any)), io.ErrUnexpectedEOF)
}

// find returns a point's flows, if s has all of them.
func (s *Store) find(digest string) []result.SweptFlow {
	if s == nil {
		return nil
	}
	if flows := s.points[digest]; len(flows) > 0 && len(flows) == flows[0].PointFlows {
		return flows
	}
	return nil
}

// key names a point in this file, or is empty if s cannot be resumed from.
func (s *Store) key(digest string) string {
	if s == nil || !s.regular {
		return ""
	}
	return s.identity + " " + digest
}

// add appends a point's flows in a single write.
func (s *Store) add(flows []result.SweptFlow) error {
	var lines bytes.Buffer
	if s.unended {
		lines.WriteByte('\n')
	}
	encoder := json.NewEncoder(&lines)
	encoder.SetEscapeHTML(false)
	for _, flow := range flows {
		if err := encoder.Encode(flow); err != nil {
			return err
		}
	}
	s.unended, s.points[flows[0].Point] = false, flows
	if _, err := s.file.Write(lines.Bytes()); err != nil || !s.regular {
		return err
	}
	return s.file.Sync()
}

// Close closes the file. A nil Store has none.
func (s *Store) Close() error {
	if s == nil {
		return nil
	}
	return s.file.Close()
}
