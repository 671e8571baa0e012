package testbed

import (
	"cmp"
	"errors"
	"fmt"
	"net/netip"
	"slices"
	"strings"
	"time"

	"github.com/relaynode/relaynode/mac"
	"github.com/relaynode/relaynode/relay"
	"github.com/relaynode/relaynode/relay/multihop"
)

// MaxDelay returns the air time for which a datagram or IP packet may wait to be sent.
// By default it outlasts turn, the wait on an idle link.
func (t Traffic) MaxDelay(turn time.Duration) time.Duration {
	return cmp.Or(t.maxDelay, max(100*time.Millisecond, turn))
}

// Timeout returns the silence, in air time, that ends a transfer.
func (t Traffic) Timeout() time.Duration { return cmp.Or(t.timeout, 10*time.Second) }

// flowArrow stands between the names of a flow's ends.
const flowArrow = "->"

// flowList is a list of flows, as in ["s -> d", "d -> s"], or one text with commas between them.
// "a <-> b" stands for both directions.
func flowList(t *Testbed, flows *[]relay.Flow) field {
	read := func(e *entry) error {
		entries := []*entry{e}
		if e.shape == listShape {
			entries = e.entries
		}
		*flows = nil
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
				if err := t.addFlow(flows, spelling); err != nil {
					return err
				}
			}
		}
		if len(*flows) == 0 {
			return errors.New("is empty; give it a value, or leave the key out")
		}
		return nil
	}
	value := func() any {
		if len(*flows) == 0 {
			return nil
		}
		var spellings []string
		for _, flow := range *flows {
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

func (t *Testbed) addFlow(flows *[]relay.Flow, spelling string) error {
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
	named := []relay.Flow{{Source: ends[0], Destination: ends[1]}}
	if twoWay {
		named = append(named, named[0].Reversed())
	}
	for _, flow := range named {
		if slices.Contains(*flows, flow) {
			return fmt.Errorf("%q is given twice", t.SpellFlow(flow))
		}
		*flows = append(*flows, flow)
	}
	return nil
}

// A Tunnel carries UDP datagrams along one flow. It is zero if there is none.
type Tunnel struct {
	Listen  netip.AddrPort // at the flow's source
	Forward netip.AddrPort // at its destination
	Flows   []relay.Flow   // the one that was named, if any
}

// CarriesUDP reports whether there is a tunnel.
func (t *Testbed) CarriesUDP() bool { return t.Traffic.UDP.Listen.IsValid() }

// tunnelSection is the field of [traffic.udp].
func tunnelSection(t *Testbed) field {
	udp := &t.Traffic.UDP
	f := section(table{{"listen", "", socketAddress(&udp.Listen)}, {"forward", "", socketAddress(&udp.Forward)}, {"flow", "", flowList(t, &udp.Flows)}})
	read := f.read
	f.read = func(e *entry) error {
		switch err := read(e); {
		case err != nil || len(e.entries) == 0:
			return err
		case !udp.Listen.IsValid() || !udp.Forward.IsValid():
			return e.errorf("[traffic.udp] needs both listen, where the source takes datagrams, and forward, where the destination sends them")
		case udp.Forward.Addr().IsUnspecified():
			return t.Errorf("traffic.udp.forward", "%s is no host to forward to; give a port alone for this one", udp.Forward.Addr())
		case len(udp.Flows) > 1:
			return t.Errorf("traffic.udp.flow", `a tunnel has one flow, such as "s -> d"; replies go back by themselves`)
		}
		return nil
	}
	return f
}

// socketAddress is an IP address and a port, or a port on loopback. Host names are not looked up.
func socketAddress(p *netip.AddrPort) field {
	parse := func(text string) (netip.AddrPort, error) {
		spelling := text
		if port := strings.TrimPrefix(strings.TrimPrefix(fold(text), "localhost:"), ":"); !strings.Contains(port, ":") {
			spelling = "127.0.0.1:" + port
		}
		address, err := netip.ParseAddrPort(spelling)
		if err != nil || address.Port() == 0 {
			return address, fmt.Errorf(`%q is not a port from 1 to 65535, nor an IP address with one, as in "0.0.0.0:5000" or "[::1]:5000"`, clip(text))
		}
		return address, nil
	}
	return scalar(p, parse, func(address netip.AddrPort) any {
		if !address.IsValid() {
			return nil
		}
		return address.String()
	})
}

// BufferPackets returns the size that the user gave the relays' queues, or 0.
func (t *Testbed) BufferPackets() int {
	if chain, isChain := t.Link.options.(*multihop.Options); isChain {
		return chain.BufferPackets
	}
	return 0
}
