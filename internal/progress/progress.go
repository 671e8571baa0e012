// Package progress shows how far a long run has come.
package progress

import (
	"fmt"
	"io"
	"os"
	"sync"
	"time"

	"github.com/schollz/progressbar/v3"
	"golang.org/x/term"
)

const (
	terminalInterval = 250 * time.Millisecond
	logInterval      = 5 * time.Second
)

// A Status is a run's state at one moment.
type Status struct {
	Text string // what is going on, such as "1200 of 2000 packets"
	// Detail, if any, follows Text on a terminal, such as "PER 1.2e-02".
	Detail   string
	Fraction float64 // how much is done, from 0 to 1
	// Unbounded says that no end is known, so that only Text is shown.
	Unbounded bool
}

// A Display shows a run's Status until it is stopped.
type Display struct {
	drawing sync.Mutex
	erase   func()
	stop    func()
}

// Show calls status now and then, on a goroutine of its own so that the work
// never waits for output, and shows the answer on w: as a bar on a terminal,
// and otherwise as an occasional line. A short run shows nothing.
func Show(w io.Writer, status func() Status) *Display {
	d, interval, draw := &Display{erase: func() {}}, logInterval, logLine(w)
	if IsTerminal(w) {
		interval = terminalInterval
		draw, d.erase = terminalBar(w.(*os.File))
	}
	done := make(chan struct{})
	var drawer sync.WaitGroup
	drawer.Go(func() {
		ticker := time.NewTicker(interval)
		defer ticker.Stop()
		for {
			select {
			case <-ticker.C:
				d.drawing.Lock()
				draw(status())
				d.drawing.Unlock()
			case <-done:
				return
			}
		}
	})
	d.stop = sync.OnceFunc(func() {
		close(done)
		drawer.Wait()
		d.erase()
	})
	return d
}

// IsTerminal reports whether a person is likely to be reading w.
func IsTerminal(w io.Writer) bool {
	file, ok := w.(*os.File)
	return ok && term.IsTerminal(int(file.Fd()))
}

// Pause clears the display to make room for other output, until resume is called.
func (d *Display) Pause() (resume func()) {
	d.drawing.Lock()
	d.erase()
	return d.drawing.Unlock
}

// Stop ends the display and clears it.
func (d *Display) Stop() { d.stop() }

func logLine(w io.Writer) func(Status) {
	return func(s Status) {
		if s.Unbounded {
			fmt.Fprintln(w, s.Text)
		} else {
			fmt.Fprintf(w, "%3.0f%% %s\n", 100*s.Fraction, s.Text)
		}
	}
}

// fit keeps a status within so many columns, since a line that wraps cannot be drawn over.
func fit(s Status, columns int) string {
	text := []rune(s.Text)
	if s.Detail != "" {
		text = []rune(s.Text + ", " + s.Detail)
	}
	if columns > 0 && len(text) > columns {
		return string(text[:columns-1]) + "…"
	}
	return string(text)
}

func terminalBar(w *os.File) (draw func(Status), erase func()) {
	const steps, barColumns, eraseLine = 1000, 26, "\r\x1b[K"
	bar := progressbar.NewOptions(steps,
		progressbar.OptionSetWriter(w),
		progressbar.OptionSetWidth(16),
		progressbar.OptionSetPredictTime(false),
		progressbar.OptionSetElapsedTime(false),
		progressbar.OptionShowDescriptionAtLineEnd(),
	)
	// A display that cannot be written is no reason to stop the run.
	draw = func(s Status) {
		columns, _, _ := term.GetSize(int(w.Fd())) // 0 if unknown
		if s.Unbounded {
			fmt.Fprint(w, eraseLine, fit(s, columns-1))
			return
		}
		bar.Describe(fit(s, columns-barColumns))
		_ = bar.Set(min(int(s.Fraction*steps), steps-1)) // a full bar would stop redrawing
	}
	return draw, func() { fmt.Fprint(w, eraseLine) }
}
