package experiment

import (
	"bytes"
	"io"
	"testing"

	"github.com/relaynode/relaynode/internal/alloctest"
)

type nowhere struct{ io.Writer }

func (nowhere) Commit() error { return nil }
func (nowhere) Discard()      {}

func TestASealedTransferAllocatesNothingOnceRunning(t *testing.T) {
	for _, scheme := range []string{"df", "auto"} {
		plain := newSimulation(t, LinkIdeal, "link.scheme="+scheme, "air.fading=none", "security.key_file=unread").experiment
		s := orFail(orFail(plain.ForSimulation(true))(t).NewSimulation(LinkIdeal))(t)
		if err := s.Transfer(Files{Send: bytes.NewReader(make([]byte, 10<<20)), Receive: nowhere{io.Discard}}); err != nil {
			t.Fatal(err)
		}
		allocations := alloctest.SecondCall(func() {
			for range 200 {
				orFail(s.link.step())(t)
				if err := s.advance(t.Context(), s.link.status()); err != nil {
					t.Fatal(err)
				}
			}
		})
		// The reader's goroutine may make the runtime allocate for a wait.
		if received := s.members[2].traffic.FileBytes(); allocations > 4 || received < 40_000 {
			t.Errorf("%s: %v allocations for %d bytes", scheme, allocations, received)
		}
		if s.closeTraffic() == nil {
			t.Errorf("%s: a transfer that was cut short did not fail", scheme)
		}
	}
}
