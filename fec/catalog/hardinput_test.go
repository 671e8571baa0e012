package catalog

import (
	"slices"
	"testing"
)

func TestHardInputOutvotesOneStrongError(t *testing.T) {
	code, err := ParseCode("conv:k=8,g=5/7")
	if err != nil {
		t.Fatal(err)
	}
	llrs, info := slices.Repeat([]float32{1}, code.CodeBits()), make([]byte, 8)
	llrs[6] = -10
	for spec, wantError := range map[string]bool{"viterbi": true, "viterbi:input=hard": false} {
		decoder, err := NewDecoder(code, spec)
		if err != nil {
			t.Fatal(err)
		}
		if decoder.Decode(info, llrs); slices.Contains(info, 1) != wantError {
			t.Errorf("%s gives %v", spec, info)
		}
	}
}
