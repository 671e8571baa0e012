package netcode

import (
	"errors"

	"github.com/relaynode/relaynode/relay"
)

// SeveralOptions vary the scheme where relays are selected.
type SeveralOptions struct{}

// selects reports whether the options ask for selection even of a single relay.
func (SeveralOptions) selects() bool { return false }

func newSeveral(relay.Network, Options) (relay.Scheme, error) {
	return nil, errors.New("needs exactly one relay")
}
