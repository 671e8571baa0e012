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
	Text     string  // what is going on, such as "1200 of 2000 packets"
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
	if file, ok := w.(*os.File); ok && term.IsTerminal(int(file.Fd())) {
		interval = terminalInterval
		draw, d.erase = terminalBar(w)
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

func terminalBar(w io.Writer) (draw func(Status), erase func()) {
	const steps, eraseLine = 1000, "\r\x1b[K"
	bar := progressbar.NewOptions(steps,
		progressbar.OptionSetWriter(w),
		progressbar.OptionSetWidth(16),
		progressbar.OptionSetPredictTime(false),
		progressbar.OptionSetElapsedTime(false),
		progressbar.OptionShowDescriptionAtLineEnd(),
	)
	// A display that cannot be written is no reason to stop the run.
	draw = func(s Status) {
		if s.Unbounded {
			fmt.Fprint(w, eraseLine, s.Text)
			return
		}
		bar.Describe(s.Text)
		_ = bar.Set(min(int(s.Fraction*steps), steps-1)) // a full bar would stop redrawing
	}
	return draw, func() { fmt.Fprint(w, eraseLine) }
}
