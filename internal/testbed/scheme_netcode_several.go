package testbed

import "github.com/relaynode/relaynode/relay/netcode"

// severalKeys are the keys of [link.netcode] that concern the selection of relays.
func severalKeys(*netcode.SeveralOptions) []schemeKey { return nil }
