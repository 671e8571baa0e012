package relay

import "slices"

// Reversed returns the flow from f's destination to its source.
func (f Flow) Reversed() Flow { return Flow{Source: f.Destination, Destination: f.Source} }

// Reversed returns the network as seen from its other end: sources and
// destinations change places, and [Network.Nodes] lists a chain's relays backwards.
func (n Network) Reversed() Network {
	n.Roles, n.Flows, n.backwards = slices.Clone(n.Roles), slices.Clone(n.Flows), !n.backwards
	for node, role := range n.Roles {
		switch role {
		case RoleSource:
			n.Roles[node] = RoleDestination
		case RoleDestination:
			n.Roles[node] = RoleSource
		}
	}
	for i, flow := range n.Flows {
		n.Flows[i] = flow.Reversed()
	}
	return n
}
