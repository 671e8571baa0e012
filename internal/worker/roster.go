package worker

import (
	"encoding/json"
	"fmt"
	"sync"
	"time"

	"github.com/nats-io/nats.go"
)

// A roster calls the roll every beat. Jobs do not depend on it: it only sizes the queue, and explains a wait.
type roster struct {
	mu      sync.Mutex
	present map[string]attendance // by name; only those of the controller's version
}

type attendance struct {
	threads int
	heard   time.Time
}

func (r *roster) start(s *session) (stop func(), err error) {
	r.present = map[string]attendance{}
	inbox, answers := s.conn.NewInbox(), make(chan *nats.Msg, 4096)
	listening, err := s.conn.ChanSubscribe(inbox, answers)
	if err != nil {
		return nil, err
	}
	call := func() { _ = s.conn.PublishRequest(rollCallSubject, inbox, []byte(s.version)) } // there is another next beat
	call()
	done := make(chan struct{})
	var calling sync.WaitGroup
	calling.Go(func() {
		for beats, emptyBeats := time.Tick(beat), 0; ; {
			select {
			case <-done:
				return
			case answer := <-answers:
				r.note(s, answer.Data)
			case <-beats:
				// The first call may come before the workers have found a new server.
				if emptyBeats++; r.strikeSilent(s) > 0 {
					emptyBeats = 0
				} else if emptyBeats == 2 {
					s.log("waiting for a worker; start one with `relaynode worker`")
				}
				call()
			}
		}
	})
	return func() {
		close(done)
		calling.Wait()
		_ = listening.Unsubscribe() // it fails only on a closed connection
	}, nil
}

func (r *roster) note(s *session, answer []byte) {
	const maxThreads = 1024
	var p presence
	if json.Unmarshal(answer, &p) != nil {
		return // the server's word that nobody listens
	}
	if p.Version != s.version {
		s.logOnce(fmt.Sprintf("worker %.80q refuses these jobs: it is version %.80q, and this command is %q", p.Worker, p.Version, s.version))
		return
	}
	r.mu.Lock()
	defer r.mu.Unlock()
	if _, known := r.present[p.Worker]; !known {
		s.log(fmt.Sprintf("worker %.80q joined (threads: %d)", p.Worker, p.Threads))
	}
	r.present[p.Worker] = attendance{min(max(p.Threads, 1), maxThreads), time.Now()}
}

// strikeSilent returns how many workers are left.
func (r *roster) strikeSilent(s *session) int {
	r.mu.Lock()
	defer r.mu.Unlock()
	for name, a := range r.present {
		if time.Since(a.heard) > silenceLimit {
			delete(r.present, name)
			s.log(fmt.Sprintf("worker %.80q has gone silent; its jobs go to the others", name))
		}
	}
	return len(r.present)
}

func (r *roster) threads() (threads int) {
	r.mu.Lock()
	defer r.mu.Unlock()
	for _, a := range r.present {
		threads += a.threads
	}
	return threads
}
