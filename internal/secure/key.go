package secure

import (
	"crypto/hkdf"
	"crypto/rand"
	"crypto/sha256"
	"fmt"
)

const keyBytes = 32

// A Key is what one node holds. However it is printed, it shows no secret.
type Key struct {
	// Reflection cannot see into a function. secret is nil in a relay's key.
	secret, network func() []byte
}

// NewKey returns a random Key.
func NewKey() Key {
	secret := make([]byte, keyBytes)
	rand.Read(secret)
	return keyOfEnds(secret)
}

// SimulationKey returns a Key that anybody can work out. With it a simulation
// gives one result for one seed, and spends no nonce of a real key.
func SimulationKey(seed uint64) Key {
	return keyOfEnds(derive(make([]byte, keyBytes), "simulation", seed))
}

func keyOfEnds(secret []byte) Key {
	return Key{secret: hide(secret), network: hide(derive(secret, "network"))}
}

func hide(secret []byte) func() []byte { return func() []byte { return secret } }

// ForRelays returns the part of k that authenticates bursts but opens no payload.
func (k Key) ForRelays() Key { return Key{network: k.network} }

// OpensPayloads reports whether k is more than a relay's key.
func (k Key) OpensPayloads() bool { return k.secret != nil }

// derive returns the key for a purpose. Its parts are quoted, so no two lists read alike.
func derive(parent []byte, purpose ...any) []byte {
	info := "relaynode 1"
	for _, part := range purpose {
		info += fmt.Sprintf(" %q", fmt.Sprint(part))
	}
	key, err := hkdf.Expand(sha256.New, parent, info, keyBytes)
	if err != nil {
		panic(err) // only for a length that is too great
	}
	return key
}
