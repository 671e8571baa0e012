package report

import (
	"bytes"
	"encoding/json"
	"io"
	"slices"

	quickjson "github.com/go-json-experiment/json"

	"github.com/relaynode/relaynode/internal/result"
)

// Results are the records of some results files. The zero value has none.
type Results struct {
	files   []string
	samples []sample
	nodes   []*account

	columns  *columns
	settings *branch
	own      map[[2]string]*setting // of the keys that are not the testbed's, by key and value
}

// An account is one node's counters at one point.
type account struct {
	result.Node
	Point    string  `json:"-"` // empty for a node that was run by hand
	Links    ignored `json:"links"`
	Settings struct {
		Real *bool `json:"real"` // only an agent says
	} `json:"settings"`
}

// ignored is a field that is not worth decoding.
type ignored struct{}

// UnmarshalJSON implements json.Unmarshaler.
func (*ignored) UnmarshalJSON([]byte) error { return nil }

// unmarshal is json.Unmarshal, but quicker on a line that has nothing wrong with it.
func unmarshal(line []byte, record any) error {
	if quickjson.Unmarshal(line, record) == nil {
		return nil
	}
	return json.Unmarshal(line, record)
}

// Read adds the flow and node records of a file, which messages call name.
func (r *Results) Read(name string, file io.Reader) (warnings []string, err error) {
	if r.files = append(r.files, name); r.columns == nil {
		r.columns, r.settings, r.own = &columns{numbers: map[string]int{}}, newBranch(nil), map[[2]string]*setting{}
	}
	// The settings stay as text, since most of them have been seen before.
	var record struct {
		result.SweptFlow
		Settings map[string]json.RawMessage `json:"settings"`
		Campaign *struct {
			result.Campaign
			Nodes []account `json:"nodes"`
		} `json:"campaign"`
	}
	decode := func(line []byte) (*result.Flow, error) {
		if bytes.HasPrefix(line, []byte(`{"kind":"node"`)) {
			node := new(account)
			err := unmarshal(line, node)
			if err == nil {
				r.nodes = append(r.nodes, node)
			}
			return &result.Flow{Kind: "node"}, err
		}
		record.SweptFlow, record.Campaign = result.SweptFlow{}, nil
		clear(record.Settings)
		return &record.Flow, unmarshal(line, &record)
	}
	return result.ReadFlowLines(name, file, decode, func() {
		imitated := false
		if campaign := record.Campaign; campaign != nil {
			record.SweptFlow.Campaign = new(campaign.Campaign)
			for _, node := range campaign.Nodes {
				node.Point = record.Point
				imitated = imitated || node.Settings.Real != nil && !*node.Settings.Real
				r.nodes = append(r.nodes, &node)
			}
		}
		r.addFlow(record.SweptFlow, record.Settings, imitated)
	})
}

func (r *Results) addFlow(flow result.SweptFlow, tables map[string]json.RawMessage, imitated bool) {
	s := sample{&flow, settings{r.columns, make([]*setting, len(r.columns.keys))}, imitated}
	for name, text := range tables {
		for _, cell := range r.settings.child(name).flatten(r.columns, text) {
			s.keys.put(cell)
		}
	}
	own := [][2]string{{linkKey, flow.Link}, {flowKey, flow.Source + " to " + flow.Destination}, {imposedKey, "true"}}
	if !flow.ImposedFading {
		own = slices.Delete(own, 2, 3)
	}
	for _, pair := range own {
		if r.own[pair] == nil {
			r.own[pair] = &setting{r.columns.number(pair[0], nil), pair[1], pair[1]}
		}
		s.keys.put(r.own[pair])
	}
	r.samples = append(r.samples, s)
}
