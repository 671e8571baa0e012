// Package logs formats the program's log, for people or for machines.
package logs

import (
	"bytes"
	"context"
	"fmt"
	"io"
	"log/slog"
	"strconv"
	"strings"
	"unicode"
)

// NewPlain returns a handler that writes lines like "relaynode: warning: the message key=value", from level Info up.
func NewPlain(w io.Writer) slog.Handler { return plain{w: w} }

type plain struct {
	w            io.Writer
	attrs, group string
}

func (plain) Enabled(_ context.Context, level slog.Level) bool { return level >= slog.LevelInfo }

func (p plain) Handle(_ context.Context, record slog.Record) error {
	prefix := "relaynode: "
	if record.Level == slog.LevelWarn {
		prefix += "warning: "
	}
	for attr := range record.Attrs {
		p.attrs += p.spell(attr)
	}
	_, err := fmt.Fprint(p.w, prefix+record.Message+p.attrs+"\n")
	return err
}

// spell quotes a value that could pass for more than one, or that a terminal would act on.
func (p plain) spell(attr slog.Attr) string {
	value := attr.Value.Resolve().String()
	if value == "" || strings.ContainsFunc(value, func(r rune) bool { return r == ' ' || r == '"' || !unicode.IsPrint(r) }) {
		value = strconv.Quote(value)
	}
	return " " + p.group + attr.Key + "=" + value
}

func (p plain) WithAttrs(attrs []slog.Attr) slog.Handler {
	for _, attr := range attrs {
		p.attrs += p.spell(attr)
	}
	return p
}

func (p plain) WithGroup(name string) slog.Handler {
	p.group += name + "."
	return p
}

// Lines is a writer that logs each line of each write at level Info, so that plain notes keep to the log's format.
type Lines struct{ *slog.Logger }

func (l Lines) Write(text []byte) (int, error) {
	for line := range bytes.Lines(text) {
		if note := strings.TrimPrefix(strings.TrimSpace(string(line)), "relaynode: "); note != "" {
			l.Info(note)
		}
	}
	return len(text), nil
}
