package testbed

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/relaynode/relaynode/mac"
	"github.com/relaynode/relaynode/relay"
)

// flowArrow stands between the names of a flow's ends.
const flowArrow = "->"

// flowList is a list of flows, as in ["s -> d", "d -> s"], or one text with commas between them.
// "a <-> b" stands for both directions.
func flowList(t *Testbed) field {
	read := func(e *entry) error {
		entries := []*entry{e}
		if e.shape == listShape {
			entries = e.entries
		}
		t.Traffic.Flows = nil
		for _, element := range entries {
			text, err := element.scalarText()
			if err != nil {
				return err
			}
			spellings := []string{text}
			if e.shape != listShape {
				spellings = strings.Split(strings.Trim(text, "[]"), ",")
			}
			for _, spelling := range spellings {
				if err := t.addFlow(spelling); err != nil {
					return err
				}
			}
		}
		if len(t.Traffic.Flows) == 0 {
			return errors.New("is empty; give it a value, or leave the key out")
		}
		return nil
	}
	value := func() any {
		if len(t.Traffic.Flows) == 0 {
			return nil
		}
		var spellings []string
		for _, flow := range t.Traffic.Flows {
			spellings = append(spellings, t.SpellFlow(flow))
		}
		return spellings
	}
	return field{read: read, value: value}
}

// SpellFlow spells a flow as traffic.flows does.
func (t *Testbed) SpellFlow(flow relay.Flow) string {
	return t.Nodes[flow.Source].Name + " " + flowArrow + " " + t.Nodes[flow.Destination].Name
}

func (t *Testbed) addFlow(spelling string) error {
	from, to, found := strings.Cut(strings.Trim(spelling, ` "'`), flowArrow)
	if !found {
		return fmt.Errorf(`%q is not a flow; write "s -> d", or "s <-> d" for both directions`, clip(spelling))
	}
	from, twoWay := strings.CutSuffix(from, "<")
	var ends [2]mac.NodeID
	for i, name := range []string{from, to} {
		index, err := t.FindNode(strings.TrimSpace(name))
		if err != nil {
			return err
		}
		ends[i] = mac.NodeID(index)
	}
	if ends[0] == ends[1] {
		return fmt.Errorf("%q leads from a node to itself", clip(spelling))
	}
	flows := []relay.Flow{{Source: ends[0], Destination: ends[1]}}
	if twoWay {
		flows = append(flows, relay.Flow{Source: ends[1], Destination: ends[0]})
	}
	for _, flow := range flows {
		if slices.Contains(t.Traffic.Flows, flow) {
			return fmt.Errorf("%q is given twice", t.SpellFlow(flow))
		}
		t.Traffic.Flows = append(t.Traffic.Flows, flow)
	}
	return nil
}
