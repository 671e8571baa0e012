// Package browsertest drives headless Chromium for tests of pages.
package browsertest

import (
	"context"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"sync"
	"testing"
	"time"

	"github.com/chromedp/cdproto/emulation"
	"github.com/chromedp/chromedp"
)

// patience bounds a whole test, on however slow a machine.
const patience = 3 * time.Minute

// A Browser is one tab. Its methods end the test if they fail.
type Browser struct {
	t   testing.TB
	ctx context.Context

	mu       sync.Mutex
	problems []string
}

// Start starts a browser that lasts as long as the test. It skips the test if there is none to start.
func Start(t testing.TB) *Browser {
	t.Helper()
	path, err := exec.LookPath("chromium")
	if err != nil {
		t.Skip("needs chromium on PATH; scripts/install-deps.sh installs it")
	}
	options := append(chromedp.DefaultExecAllocatorOptions[:], chromedp.ExecPath(path), chromedp.DisableGPU,
		chromedp.Flag("host-resolver-rules", "MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"))
	for _, flag := range []string{"disable-quic", "disable-background-networking", "disable-component-update", "disable-sync"} {
		options = append(options, chromedp.Flag(flag, true))
	}
	if os.Geteuid() == 0 {
		options = append(options, chromedp.NoSandbox)
	}
	ctx, cancel := context.WithTimeout(context.Background(), patience)
	t.Cleanup(cancel)
	ctx, cancel = chromedp.NewExecAllocator(ctx, options...)
	t.Cleanup(cancel)
	ctx, cancel = chromedp.NewContext(ctx)
	t.Cleanup(cancel)

	b := &Browser{t: t, ctx: ctx}
	b.do()
	messages := chromedp.Console(ctx)
	go func() {
		for message, err := range messages {
			if err == nil && message.Type != chromedp.ConsoleLog {
				b.mu.Lock()
				b.problems = append(b.problems, message.Text)
				b.mu.Unlock()
			}
		}
	}()
	return b
}

func (b *Browser) do(steps ...chromedp.Action[chromedp.Void]) {
	b.t.Helper()
	if err := chromedp.Do(b.ctx, steps...); err != nil {
		b.t.Fatal(err)
	}
}

// Open loads a page.
func (b *Browser) Open(url string) {
	b.t.Helper()
	b.do(chromedp.Navigate(url))
}

// TryOpen is Open for a page that may be refused.
func (b *Browser) TryOpen(url string) error { return chromedp.Do(b.ctx, chromedp.Navigate(url)) }

// Emulate sets the window's size, in CSS pixels, and the user's preference for dark pages.
func (b *Browser) Emulate(width, height int64, dark bool) {
	b.t.Helper()
	b.do(chromedp.EmulateViewport(width, height))
	scheme := &emulation.MediaFeature{Name: "prefers-color-scheme", Value: "light"} //nolint:misspell // as CSS spells it
	if dark {
		scheme.Value = "dark"
	}
	if _, err := chromedp.Call(b.ctx, emulation.SetEmulatedMedia, emulation.SetEmulatedMediaParams{Features: []*emulation.MediaFeature{scheme}}); err != nil {
		b.t.Fatal(err)
	}
}

// Eval returns the value of a JavaScript expression, awaiting it if it is a promise.
func Eval[T any](b *Browser, expression string) T {
	b.t.Helper()
	value, err := chromedp.Run(b.ctx, chromedp.Evaluate[T](expression, chromedp.EvalAwaitPromise))
	if err != nil {
		b.t.Fatalf("%s: %v; the console has %q", expression, err, b.Problems())
	}
	return value
}

// WaitFor returns once a JavaScript expression is true.
func (b *Browser) WaitFor(expression string) {
	b.t.Helper()
	for !Eval[bool](b, "Boolean("+expression+")") {
		time.Sleep(50 * time.Millisecond)
	}
}

// Problems returns the exceptions, errors and warnings that the console has shown.
func (b *Browser) Problems() []string {
	b.mu.Lock()
	defer b.mu.Unlock()
	return slices.Clone(b.problems)
}

// Screenshot saves the whole page as NAME.png in the folder that RELAYNODE_SCREENSHOTS names, if that is set.
func (b *Browser) Screenshot(name string) {
	b.t.Helper()
	folder := os.Getenv("RELAYNODE_SCREENSHOTS")
	if folder == "" {
		return
	}
	const lossless = 100
	png, err := chromedp.Run(b.ctx, chromedp.FullScreenshot(lossless))
	if err == nil {
		err = os.WriteFile(filepath.Join(folder, name+".png"), png, 0o666)
	}
	if err != nil {
		b.t.Fatal(err)
	}
}
