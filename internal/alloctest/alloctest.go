// Package alloctest counts the allocations of a single call. Go counts those of the whole
// process, and the collector and the scavenger allocate now and then while they have work.
package alloctest

import (
	"runtime/debug"
	"testing"
)

// SecondCall calls f twice, and returns what the second call allocated. It first leaves the runtime nothing to do.
func SecondCall(f func()) float64 {
	debug.FreeOSMemory()
	return testing.AllocsPerRun(1, f)
}

// Repeatable is SecondCall for an f that does the same work at every call. It settles
// the runtime only to check a count that is not zero, and so suits a loop of many.
func Repeatable(f func()) float64 {
	if testing.AllocsPerRun(1, f) == 0 {
		return 0
	}
	return SecondCall(f)
}
