package progress

import (
	"strings"
	"testing"
	"testing/synctest"
	"time"
)

func TestARunWithNoKnownEndShowsNoPercentage(t *testing.T) {
	var log strings.Builder
	if logLine(&log)(Status{Text: "busy", Unbounded: true}); log.String() != "busy\n" {
		t.Errorf("the log is %q", log.String())
	}
}

func TestOnlyALongRunIsLogged(t *testing.T) {
	for duration, want := range map[time.Duration]string{
		time.Second:      "",
		11 * time.Second: " 25% busy\n 25% busy\n",
	} {
		synctest.Test(t, func(t *testing.T) {
			var log strings.Builder
			display := Show(&log, func() Status { return Status{Text: "busy", Fraction: 0.25} })
			time.Sleep(duration)
			display.Stop()
			if log.String() != want {
				t.Errorf("after %v the log is %q, want %q", duration, log.String(), want)
			}
		})
	}
}

func TestAStatusFitsItsTerminal(t *testing.T) {
	status := Status{Text: "5 of 9 packets", Detail: "PER 0.2"}
	for columns, want := range map[int]string{0: "5 of 9 packets, PER 0.2", 23: "5 of 9 packets, PER 0.2", 8: "5 of 9 …", 1: "…"} {
		if got := fit(status, columns); got != want {
			t.Errorf("in %d columns it is %q", columns, got)
		}
	}
}
