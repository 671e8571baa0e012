package logs

import (
	"fmt"
	"log/slog"
	"strings"
	"testing"
)

func TestPlainLinesKeepUsersTextInOneValue(t *testing.T) {
	var out strings.Builder
	log := slog.New(NewPlain(&out))
	log.Debug("unseen")
	log.Warn("late")
	log.With("node", "a b=\n\x1b[2J").WithGroup("rx").Error("failed", "gaps", 2)
	fmt.Fprint(Lines{log}, "relaynode: one\n\n 50% two\n")
	want := `relaynode: warning: late
relaynode: failed node="a b=\n\x1b[2J" rx.gaps=2
relaynode: one
relaynode: 50% two
`
	if out.String() != want {
		t.Errorf("the log is\n%s", out.String())
	}
}
