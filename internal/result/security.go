package result

import (
	"fmt"
	"io"
)

// Refusals counts what a node with a key would not believe.
type Refusals struct {
	BurstsForged     int64 `json:"bursts_forged"`
	BurstsReplayed   int64 `json:"bursts_replayed"`
	MessagesForged   int64 `json:"messages_forged"`
	MessagesReplayed int64 `json:"messages_replayed"`
}

func (r *Refusals) writeRows(row func(string, ...any)) {
	if r == nil {
		return
	}
	const causes = "%s refused\t%d\t%d altered or with another key, %d replayed"
	row(causes, "bursts", r.BurstsForged+r.BurstsReplayed, r.BurstsForged, r.BurstsReplayed)
	row(causes, "messages", r.MessagesForged+r.MessagesReplayed, r.MessagesForged, r.MessagesReplayed)
}

// KeyFiles says where a new key was written.
type KeyFiles struct {
	Kind  string `json:"kind"`
	Ends  string `json:"key_file"`
	Relay string `json:"relay_key_file"`
}

// WriteText tells people what to do with the files.
func (k KeyFiles) WriteText(w io.Writer) error {
	_, err := fmt.Fprintf(w, "Copy %s to the sources and destinations, and only %s to the relays.\n"+
		"Then add to the testbed file:\n\n[security]\nkey_file = %q\n", k.Ends, k.Relay, k.Ends)
	return err
}
