package twohop

import (
	"github.com/relaynode/relaynode/mac"
	"github.com/relaynode/relaynode/relay"
)

// A Held is what a relay keeps of a packet until its slot comes: bits or symbols, and the note to go with them.
type Held[T any] struct {
	Values []T
	Note   uint16
	ready  bool
}

// A Store holds a relay's packets for the rounds under way.
type Store[T any] struct {
	window *relay.Window[Held[T]]
}

// NewStore returns a Store for packets of so many values.
func NewStore[T any](host relay.Host, values int) Store[T] {
	return Store[T]{relay.NewWindow(host.Window, func() Held[T] { return Held[T]{Values: make([]T, values)} })}
}

// Put returns the place for a round's packet, to be filled.
func (s Store[T]) Put(turn mac.Turn) *Held[T] {
	held, _ := s.window.Claim(turn.Round)
	held.ready = true
	return held
}

// Take returns a round's packet, or nil. It does so once, lest a source that restarts have an old packet sent for its new one.
func (s Store[T]) Take(turn mac.Turn) *Held[T] {
	held := s.window.Find(turn.Round)
	if held == nil || !held.ready {
		return nil
	}
	held.ready = false
	return held
}

// Offer returns the note of a round's packet, and whether there is one to take.
func (s Store[T]) Offer(round int64) (note uint16, ok bool) {
	if held := s.window.Find(round); held != nil {
		return held.Note, held.ready
	}
	return 0, false
}

// Drop forgets a round's packet.
func (s Store[T]) Drop(round int64) { s.Take(mac.Turn{Round: round}) }
