package testbed

import (
	"errors"
	"fmt"
	"slices"

	"github.com/relaynode/relaynode/relay"
	"github.com/relaynode/relaynode/relay/multihop"
	"github.com/relaynode/relaynode/relay/twoway"
)

// buildAsAsked builds the scheme, and turns it round if network.Flows asks for the way back: instead of its own flow, or as well.
func (s scheme) buildAsAsked(network relay.Network, options any) (relay.Scheme, error) {
	forward, err := s.build(network, options)
	if _, carriesAny := forward.(relay.OnDemand); err != nil || carriesAny {
		return forward, err
	}
	own := forward.Flows()
	isAsked := func(flow relay.Flow) bool { return slices.Contains(network.Flows, flow) }
	if !slices.ContainsFunc(own, func(flow relay.Flow) bool { return isAsked(flow.Reversed()) }) {
		return forward, nil
	}
	if len(own) > 1 {
		return nil, errors.New("cannot be turned round, since its several sources share one destination; for a way back use auto, or a scheme with one source")
	}
	backward, err := s.build(network.Reversed(), reversedOptions(options))
	switch {
	case err != nil:
		return nil, fmt.Errorf("cannot be turned round, since it then %w", err)
	case !isAsked(own[0]):
		return backward, nil
	}
	return twoway.New(forward, backward)
}

// reversedOptions keeps what is set for one hop of a chain with that hop.
func reversedOptions(options any) any {
	chain, isChain := options.(*multihop.Options)
	if !isChain {
		return options
	}
	o := *chain
	o.Rates, o.Slots = reversed(o.Rates), reversed(o.Slots)
	if len(o.Rates) > 0 {
		o.Modulations = reversed(o.Modulations)
	}
	return &o
}

func reversed[T any](list []T) []T {
	list = slices.Clone(list)
	slices.Reverse(list)
	return list
}
