package traffic

import "time"

// A worker does, off the sample path, what may block. In a simulation it works on its caller's time instead, so that a seed gives one result.
type worker struct {
	work          func()
	wakeup, ended chan struct{} // nil in a simulation
}

func startWorker(simulated bool, work func()) *worker {
	w := &worker{work: work}
	if !simulated {
		w.wakeup, w.ended = make(chan struct{}, 1), make(chan struct{})
		go func() {
			defer close(w.ended)
			for range w.wakeup {
				work()
			}
		}()
	}
	return w
}

// wake has the work done once more.
func (w *worker) wake() {
	if w.wakeup == nil {
		w.work()
		return
	}
	select {
	case w.wakeup <- struct{}{}:
	default:
	}
}

// stop waits for what is due, and reports whether that ended. It does not if nobody reads the pipe that it writes.
func (w *worker) stop() bool {
	const patience = 3 * time.Second
	if w.wakeup == nil {
		return true
	}
	close(w.wakeup)
	select {
	case <-w.ended:
		return true
	case <-time.After(patience):
		return false
	}
}

// spoolBytes rides out a stall of a second at 30 Mbit/s.
const spoolBytes = 4 << 20

// A spool hands messages from the sample path to a worker.
type spool struct {
	ring *ring
	*worker
}

// startSpool has use called for each message, and then idle whenever none is left.
func startSpool(simulated bool, use func(envelope, []byte), idle func()) *spool {
	ring, buffer := newRing(spoolBytes), make([]byte, MaxMessageBytes)
	return &spool{ring, startWorker(simulated, func() {
		for e, ok := ring.front(); ok; e, ok = ring.front() {
			use(e, ring.pop(e, buffer))
		}
		idle()
	})}
}

// put reports whether there was room.
func (s *spool) put(e envelope, message []byte) bool {
	defer s.wake()
	return s.ring.push(e, message)
}
