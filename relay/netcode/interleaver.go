package netcode

import "github.com/relaynode/relaynode/internal/rng"

// An interleaver holds, for each place, the element that moves there. It is random, and follows from its length alone.
type interleaver []int32

func newInterleaver(length int) interleaver {
	const seed = 0x1e7c0de
	order, random := make(interleaver, length), rng.New(seed, uint64(length))
	for i := range order {
		j := random.Uint64() % uint64(i+1)
		order[i] = order[j]
		order[j] = int32(i)
	}
	return order
}

func interleave[T any](order interleaver, dst, values []T) {
	for i, from := range order {
		dst[i] = values[from]
	}
}

func deinterleave[T any](order interleaver, dst, values []T) {
	for i, from := range order {
		dst[from] = values[i]
	}
}
