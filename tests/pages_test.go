package tests

import (
	"context"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/relaynode/relaynode/internal/soapytest"
)

// The pages whose commands are run. A block's opening fence says what becomes of it:
//
//	sh          is run, after the page's earlier blocks and in the same shell
//	sh radio    opens a radio, so only its commands and flags are checked
//	sh root     has only commands under sudo
//	sh ci       has only make targets that .ci/run calls
//	toml FILE   is saved as that file
//	toml, text  are only shown
var pages = []string{"README.md", "docs/tutorial.md"}

const fence = "```"

// A block is a fenced part of a page.
type block struct {
	line  int // of the opening fence, from 1
	kind  string
	lines []string
}

func readBlocks(t *testing.T, page string) (blocks []block) {
	t.Helper()
	var open *block
	afterBlank := false
	for i, line := range strings.Split(readFromCheckout(t, page), "\n") {
		switch {
		case open != nil && line == fence:
			blocks, open = append(blocks, *open), nil
		case open != nil:
			open.lines = append(open.lines, line)
		case strings.HasPrefix(line, fence):
			open = &block{line: i + 1, kind: line[len(fence):]}
		case strings.Contains(line, fence) || strings.HasPrefix(line, "~~~") || afterBlank && regexp.MustCompile(`^(    |\t)`).MatchString(line):
			t.Errorf("%s:%d: only a block with %s at the margin is tested", page, i+1, fence)
		}
		afterBlank = line == ""
	}
	if open != nil {
		t.Fatalf("%s:%d: the block never ends", page, open.line)
	}
	return blocks
}

func readFromCheckout(t *testing.T, name string) string {
	t.Helper()
	text, err := os.ReadFile(filepath.Join("..", name))
	if err != nil {
		t.Fatal(err)
	}
	return string(text)
}

// commands returns each command of the block on one line, without its comment.
func (b block) commands() (commands []string) {
	for line := range strings.Lines(strings.ReplaceAll(strings.Join(b.lines, "\n"), "\\\n", " ")) {
		command, _, _ := strings.Cut(" "+line, " #")
		if words := strings.Fields(command); len(words) > 0 {
			commands = append(commands, strings.Join(words, " "))
		}
	}
	return commands
}

func TestThePagesSkipOnlyWhatTheyMust(t *testing.T) {
	t.Parallel()
	ci := strings.Split(readFromCheckout(t, ".ci/run"), "\n")
	opensRadio := regexp.MustCompile(`^(bin/)?relaynode (probe|calibrate|run|agent|sweep .*--on testbed)\b`)
	excuses := map[string]func(command string) bool{
		"sh root": func(command string) bool { return strings.HasPrefix(command, "sudo ") },
		"sh ci": func(command string) bool {
			targets, isMake := strings.CutPrefix(command, "make ")
			return isMake && !slices.ContainsFunc(strings.Fields(targets), func(target string) bool {
				return !slices.Contains(ci, "make "+target) && !slices.Contains(ci, "make test-"+target)
			})
		},
		"sh radio": func(command string) bool {
			if !opensRadio.MatchString(command) || strings.Contains(command, "--check") || strings.Contains(command, "examples/") {
				return false
			}
			// With --help the program reads its flags, and does nothing.
			start(t, nil, slices.Insert(strings.Fields(command)[1:], 1, "--help")...).wait(0)
			return true
		},
	}
	for _, page := range pages {
		for _, b := range readBlocks(t, page) {
			excuse := excuses[b.kind]
			if excuse == nil {
				if !regexp.MustCompile(`^(sh|text|toml( \S+)?)$`).MatchString(b.kind) {
					t.Errorf("%s:%d: a block cannot be of the kind %q; see pages in pages_test.go", page, b.line, b.kind)
				}
				continue
			}
			for _, command := range b.commands() {
				if !excuse(command) || strings.ContainsAny(command, ";&|") {
					t.Errorf("%s:%d: %q does not belong in a block marked %q", page, b.line, command, b.kind)
				}
			}
		}
	}
}

// pageScript returns the blocks that are run as one script, each command on the line that it has in the page.
func pageScript(blocks []block) (script string, commands int) {
	// A bare wait would hide the failure of a job.
	lines := []string{`set -Eeuo pipefail; trap 'echo "$0:$LINENO: failed" >&2' ERR; ` +
		`wait() { for job in ${@:-$(jobs -p)}; do builtin wait $job; done; }`}
	for _, b := range blocks {
		lines = append(lines, make([]string, max(0, b.line-1-len(lines)))...)
		if file, saved := strings.CutPrefix(b.kind, "toml "); saved {
			lines = slices.Concat(lines, []string{fmt.Sprintf("cat >%s <<'%s'", file, fence)}, b.lines, []string{fence})
		} else if b.kind == "sh" {
			lines = slices.Concat(lines, []string{""}, b.lines)
			commands += len(b.commands())
		}
	}
	return strings.Join(lines, "\n"), commands
}

// builtCheckout returns a folder with as much of a checkout after `make build` as the pages use.
func builtCheckout(t *testing.T) string {
	t.Helper()
	dir := filepath.Dir(soapytest.SocketPath(t)) // the pages make sockets in it
	if err := os.CopyFS(filepath.Join(dir, "examples"), os.DirFS("../examples")); err != nil {
		t.Fatal(err)
	}
	if err := os.Mkdir(filepath.Join(dir, "bin"), 0o700); err != nil {
		t.Fatal(err)
	}
	if err := os.Symlink(program, filepath.Join(dir, "bin", "relaynode")); err != nil {
		t.Fatal(err)
	}
	return dir
}

func TestThePagesCommandsRun(t *testing.T) {
	t.Parallel()
	for _, page := range pages {
		t.Run(filepath.Base(page), func(t *testing.T) {
			t.Parallel()
			script, commands := pageScript(readBlocks(t, page))
			if commands == 0 {
				t.Fatal("the page has no command to run")
			}
			ctx, cancel := context.WithTimeout(t.Context(), 5*hangLimit)
			defer cancel()
			shell := exec.CommandContext(ctx, "bash", "-c", script, page)
			shell.Dir = builtCheckout(t)
			shell.Env = append(append(os.Environ(), soapytest.Env(t)...), "XDG_STATE_HOME="+t.TempDir(), "RELAYNODE_NATS=")
			shell.SysProcAttr = &syscall.SysProcAttr{Setpgid: true}
			// A job that the page leaves running holds the output open, which is an error after this long.
			shell.WaitDelay = 10 * time.Second
			output, err := shell.CombinedOutput()
			if err != nil && shell.Process != nil {
				_ = syscall.Kill(-shell.Process.Pid, syscall.SIGKILL) // its jobs may all have ended
			}
			if err != nil {
				t.Fatalf("%v\n%s", err, output)
			}
			t.Logf("%d commands:\n%s", commands, output)
		})
	}
}
