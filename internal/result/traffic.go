package result

import (
	"cmp"
	"fmt"
	"strings"
)

// Offered is a source's account of a user's messages. Those neither sent nor dropped were left waiting.
type Offered struct {
	Messages int64           `json:"messages"`
	Bytes    int64           `json:"bytes"`
	Sent     int64           `json:"sent"`
	Dropped  DroppedAtSource `json:"dropped"`
	File     *File           `json:"file,omitempty"`
}

// DroppedAtSource gives the cause of every message that was not sent.
type DroppedAtSource struct {
	QueueFull int64 `json:"queue_full"`
	Delay     int64 `json:"delay"`
	NoRoute   int64 `json:"no_route"`
	TooLong   int64 `json:"too_long"`
}

// Plus returns the sum of two accounts.
func (o Offered) Plus(other Offered) Offered {
	a, b := o.Dropped, other.Dropped
	return Offered{
		o.Messages + other.Messages, o.Bytes + other.Bytes, o.Sent + other.Sent,
		DroppedAtSource{a.QueueFull + b.QueueFull, a.Delay + b.Delay, a.NoRoute + b.NoRoute, a.TooLong + b.TooLong},
		cmp.Or(o.File, other.File),
	}
}

// Arrived is a destination's account of a user's messages.
type Arrived struct {
	Messages int64            `json:"messages"`
	Bytes    int64            `json:"bytes"`
	Dropped  DroppedOnArrival `json:"dropped"`
	File     *File            `json:"file,omitempty"`
}

// DroppedOnArrival gives the cause of every message that began to arrive, but was not delivered.
type DroppedOnArrival struct {
	Incomplete int64 `json:"incomplete"`
	Forged     int64 `json:"forged"`
	Replayed   int64 `json:"replayed"`
	Overflow   int64 `json:"overflow"`
	Refused    int64 `json:"refused"`
}

// A File is one end's account of a transfer.
type File struct {
	Bytes  int64  `json:"bytes"`
	SHA256 string `json:"sha256,omitempty"`
	// Whole says that this end knows the file to be stored, with its length and hash checked.
	Whole bool `json:"whole"`
}

// addRows does nothing if o is nil. The counts are in the cell that gap leads to.
func (o *Offered) addRows(row func(string, ...any), gap string) {
	if o == nil {
		return
	}
	d := o.Dropped
	row("messages offered\t%d%s%d bytes; %d sent%s", o.Messages, gap, o.Bytes, o.Sent, listDrops(
		[]string{"for a full queue", "for their delay", "with no route", "too long"}, d.QueueFull, d.Delay, d.NoRoute, d.TooLong))
	o.File.addRow(row, "file sent", gap, "not confirmed")
}

func (d *Arrived) addRows(row func(string, ...any), gap string) {
	if d == nil {
		return
	}
	lost := d.Dropped
	row("messages delivered\t%d%s%d bytes%s", d.Messages, gap, d.Bytes, listDrops(
		[]string{"incomplete", "forged", "replayed", "in overflows", "refused"}, lost.Incomplete, lost.Forged, lost.Replayed, lost.Overflow, lost.Refused))
	d.File.addRow(row, "file received", gap, "not whole")
}

func (f *File) addRow(row func(string, ...any), name, gap, verdict string) {
	if f == nil {
		return
	}
	if f.Whole {
		verdict = "whole"
	}
	if f.SHA256 != "" {
		verdict += ", SHA-256 " + f.SHA256
	}
	row("%s\t%d bytes%s%s", name, f.Bytes, gap, verdict)
}

func listDrops(names []string, counts ...int64) string {
	var causes []string
	for i, count := range counts {
		if count > 0 {
			causes = append(causes, fmt.Sprint(count, " ", names[i]))
		}
	}
	if causes == nil {
		return ""
	}
	return "; dropped " + strings.Join(causes, ", ")
}
