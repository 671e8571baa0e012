package recording

import (
	"errors"
	"testing"

	"github.com/relaynode/relaynode/internal/alloctest"
	"github.com/relaynode/relaynode/radio"
)

// A countingRadio receives samples that hold their own number.
type countingRadio struct {
	radio.Device
	next int64
}

func (d *countingRadio) Receive(samples []complex64) (int, radio.Time, error) {
	const origin = 1 << 40
	at := radio.Time(origin + d.next)
	for i := range samples {
		samples[i], d.next = complex(float32(d.next), 0), d.next+1
	}
	return len(samples), at, nil
}

// A slowStore writes nothing until it is released, and checks that every sample is where its capture says.
type slowStore struct {
	released                       chan struct{}
	err                            error
	next, written, wrong, captures int64
}

func (s *slowStore) Write(samples []complex64) error {
	<-s.released
	for _, sample := range samples {
		if real(sample) != float32(s.next) {
			s.wrong++
		}
		s.next, s.written = s.next+1, s.written+1
	}
	return s.err
}

func (s *slowStore) StartCapture(globalIndex int64) error {
	s.next, s.captures = globalIndex, s.captures+1
	return nil
}

func (*slowStore) Checkpoint() error { return nil }
func (*slowStore) Close() error      { return nil }
func (*slowStore) Discard()          {}

func receive(device radio.Device, block []complex64, samples int) {
	for range samples / len(block) {
		_, _, _ = device.Receive(block)
	}
}

func TestARealTimeRadioNeverWaitsForItsFile(t *testing.T) {
	const before, after, room = 5_000_000, 10_000, queuedChunks * blockSamples
	store, block := &slowStore{released: make(chan struct{})}, make([]complex64, 1000)
	recorder := NewRecorder(store, RealTime)
	device := recorder.Wrap(new(countingRadio))
	if allocations := alloctest.SecondCall(func() { receive(device, block, before/2) }); allocations > 0 {
		t.Errorf("%v allocations", allocations)
	}
	close(store.released)
	// This waits for the store to catch up.
	first, second := <-recorder.free, <-recorder.free
	recorder.free <- first
	recorder.free <- second
	receive(device, block, after)
	if dropped, err := recorder.Close(); err != nil || dropped != before-room || store.written != room+after || store.captures != 1 || store.wrong > 0 {
		t.Errorf("dropped %d and stored %+v, and %v", dropped, store, err)
	}
}

func TestVirtualTimeDropsNothingAndOutlivesAFullDisk(t *testing.T) {
	for _, failure := range []error{nil, errors.New("disk full")} {
		store, source, block := &slowStore{released: make(chan struct{}), err: failure}, new(countingRadio), make([]complex64, 1000)
		close(store.released)
		recorder := NewRecorder(store, VirtualTime)
		receive(recorder.Wrap(source), block, 1e6)
		source.next += 123 // the radio's own loss
		receive(recorder.Wrap(source), block, 1e6)
		dropped, err := recorder.Close()
		if dropped > 0 || !errors.Is(err, failure) || failure == nil && (store.written != 2e6 || store.captures != 1 || store.wrong > 0) {
			t.Errorf("dropped %d and stored %+v, and %v", dropped, store, err)
		}
	}
}
