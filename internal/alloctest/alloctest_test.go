package alloctest

import "testing"

var kept []byte

func TestOneAllocationIsCounted(t *testing.T) {
	allocate := func() { kept = make([]byte, 64) }
	if second, repeatable := SecondCall(allocate), Repeatable(allocate); second < 1 || repeatable < 1 || len(kept) != 64 {
		t.Errorf("counted %v and %v", second, repeatable)
	}
}
