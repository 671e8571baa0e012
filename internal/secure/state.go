package secure

import (
	"encoding/binary"
	"fmt"
	"os"
	"sync/atomic"
)

// A State holds a node's marks: numbers that only rise, each under a name. Setting one never blocks.
type State struct {
	entries *[maxMarks]entry
	file    *os.File // nil if the State is only in memory
}

const maxMarks = 255

type entry struct {
	name  uint64 // a digest, or 0 if the entry is free
	value atomic.Uint64
}

// NewState returns a State that lasts only as long as the process.
func NewState() *State { return &State{entries: new([maxMarks]entry)} }

// mark returns the named mark, which starts at 0.
func (s *State) mark(name ...any) (*atomic.Uint64, error) {
	digest := binary.BigEndian.Uint64(derive(make([]byte, keyBytes), name...)) | 1
	for i := range s.entries {
		if e := &s.entries[i]; e.name == digest || e.name == 0 {
			e.name = digest
			return &e.value, nil
		}
	}
	return nil, fmt.Errorf("this key has served over %d flows of this node; make a new one with relaynode keygen", maxMarks-2)
}

// sync waits until the marks would outlast a power cut.
func (s *State) sync() error {
	if s.file == nil {
		return nil
	}
	return s.file.Sync()
}
