package secure

import (
	"crypto/rand"
	"errors"
	"hash"
	"math"
	"sync/atomic"
	"time"

	"golang.org/x/crypto/blake2s"
	"golang.org/x/crypto/chacha20poly1305"
)

// A Config says who a node is, and what it holds.
type Config struct {
	Key     Key
	Mode    Mode
	Network int
	Node    string
	State   *State
	// Now is the wall clock at the start. It keeps numbers rising when the State is lost.
	Now time.Time
	// Repeatable leaves the random salt out of nonces. It is only for a SimulationKey.
	Repeatable bool
}

// A Guard is one node's security for one run. A nil Guard stands for no key, and has nil Sealers and Openers.
type Guard struct {
	config Config
	counts refusals
}

type refusals struct{ forged, replayed atomic.Int64 }

// NewGuard returns a node's Guard.
func NewGuard(config Config) *Guard { return &Guard{config: config} }

// ErrRelayKey says that an end of a flow holds only a relay's key.
var ErrRelayKey = errors.New("a relay's key cannot seal or open payloads; give this node the key that keygen wrote for the ends")

// NewSealer returns the Sealer of the flow from this node to the named one.
func (g *Guard) NewSealer(destination string) (*Sealer, error) {
	if g == nil {
		return nil, nil
	}
	flow, last, err := g.flow(g.config.Node, destination)
	if err != nil {
		return nil, err
	}
	if !g.config.Repeatable {
		rand.Read(flow.nonce[numberBytes:prefixBytes])
	}
	// A power cut may have lost the record of the last few messages. No link carries one each microsecond.
	const unrecorded = 1 << 20
	last.Store(max(last.Load()+unrecorded, uint64(max(0, g.config.Now.UnixMicro()))))
	return &Sealer{flow, last}, g.config.State.sync()
}

// NewOpener returns the Opener of the flow from the named node to this one. A flow must have only one.
func (g *Guard) NewOpener(source string) (*Opener, error) {
	if g == nil {
		return nil, nil
	}
	flow, highest, err := g.flow(source, g.config.Node)
	if err != nil {
		return nil, err
	}
	return &Opener{flow, window{highest: highest}, &g.counts}, nil
}

func (g *Guard) flow(source, destination string) (flow flowCipher, mark *atomic.Uint64, err error) {
	c := g.config
	if !c.Key.OpensPayloads() {
		return flow, nil, ErrRelayKey
	}
	flow.mode = c.Mode
	if flow.aead, err = chacha20poly1305.NewX(derive(c.Key.secret(), "flow", c.Network, source, destination, c.Mode)); err != nil {
		return flow, nil, err
	}
	mark, err = c.State.mark("flow", source, destination)
	return flow, mark, err
}

// Refused returns the number of messages that the Guard's Openers have found Forged and Replayed.
func (g *Guard) Refused() (forged, replayed int64) {
	return g.counts.forged.Load(), g.counts.replayed.Load()
}

// NewHeaderMAC returns the keyed hash that authenticates the network's headers.
func (g *Guard) NewHeaderMAC() hash.Hash {
	mac, err := blake2s.New256(derive(g.config.Key.network(), "header", g.config.Network))
	if err != nil {
		panic(err) // only for a key that is too long
	}
	return mac
}

// AirMark returns where the MAC records how far network time has come.
func (g *Guard) AirMark() (*atomic.Uint64, error) { return g.config.State.mark("air") }

// NextEpoch returns a number for a master's run that is greater than any before, and than heard.
// It is the Unix time in seconds, if that will do.
func (g *Guard) NextEpoch(heard uint32) (uint32, error) {
	last, err := g.config.State.mark("epoch")
	if err != nil {
		return 0, err
	}
	epoch := max(last.Load(), uint64(heard)) + 1
	// A clock that is wildly wrong must not use the epochs up.
	if now := g.config.Now.Unix(); now > 0 && now < math.MaxUint32-1<<24 {
		epoch = max(epoch, uint64(now))
	}
	if epoch > math.MaxUint32 {
		return 0, errors.New("this key has no epochs left; make a new one with relaynode keygen")
	}
	last.Store(epoch)
	return uint32(epoch), g.config.State.sync()
}
