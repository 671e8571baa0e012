package mds

import (
	"bytes"
	"math"
	"math/bits"
	"testing"

	"github.com/relaynode/relaynode/internal/rng"
)

func mustCode(t *testing.T, symbolBits, sources, combinations int) *Code {
	t.Helper()
	c, err := New(symbolBits, sources, combinations)
	if err != nil {
		t.Fatal(err)
	}
	return c
}

func TestEveryFieldIsGeneratedByX(t *testing.T) {
	for q := 2; q <= MaxSymbolBits; q++ {
		f, power, order := newField(q), byte(2), 1
		for ; power != 1 && order < 1<<q; order++ {
			if f.divide(power, power) != 1 {
				t.Fatalf("GF(2^%d): %d has no inverse", q, power)
			}
			power = f.products[power][2]
		}
		if order != 1<<q-1 {
			t.Errorf("GF(2^%d): x has order %d", q, order)
		}
	}
	// In the field of QR codes, x^7 = 128, x^8 = 29, x^25 = 3 and x^50 = 5.
	if f := newField(8); f.products[128][2] != 29 || f.products[3][3] != 5 {
		t.Error("GF(256) is not that of x^8 + x^4 + x^3 + x^2 + 1")
	}
}

// encode returns the bits of the packets, and then those of their combinations.
func encode(c *Code, packets [][]byte, masks []uint16) (words [][]byte) {
	symbols, length := make([][]byte, len(packets)), c.Symbols(len(packets[0]))
	for source, packet := range packets {
		symbols[source] = make([]byte, length)
		c.Pack(symbols[source], packet)
	}
	words = append(words, packets...)
	for combination, mask := range masks {
		sum, word := make([]byte, length), make([]byte, c.PaddedBits(len(packets[0])))
		c.Combine(sum, combination, mask, symbols)
		c.Unpack(word, sum)
		words = append(words, word)
	}
	return words
}

func randomPackets(sources, packetBits int) (packets [][]byte) {
	random := rng.New(1)
	for source := range sources {
		packets = append(packets, make([]byte, packetBits))
		random.Bits(packets[source])
	}
	return packets
}

func TestAsManyWordsAsSourcesGiveAllPacketsAndFewerGiveNoMore(t *testing.T) {
	const packetBits, all = 48, math.MaxUint16
	for _, size := range [][3]int{{8, 3, 5}, {8, 6, 6}, {3, 3, 5}, {2, 2, 2}, {1, 4, 1}, {1, 1, 3}} {
		c, sources := mustCode(t, size[0], size[1], size[2]), size[1]
		words := encode(c, randomPackets(sources, packetBits), []uint16{all, all, all, all, all, all}[:size[2]])
		solver, got := c.NewSolver(packetBits), make([]byte, packetBits)
		for arrived := range uint(1) << len(words) {
			solver.Reset()
			for i, word := range words {
				switch {
				case arrived>>i&1 == 0:
				case i < sources:
					solver.AddPacket(i, word)
				default:
					solver.AddCombination(i-sources, all, word)
				}
			}
			for source := range sources {
				want := bits.OnesCount(arrived) >= sources || arrived>>source&1 != 0
				if solver.Solve(got, source) != want || want && !bytes.Equal(got, words[source]) {
					t.Fatalf("code %v, words %b: source %d is wrong, or its being known is not %v", size, arrived, source, want)
				}
			}
		}
	}
}

func TestACombinationOfSomeSourcesHelpsThoseAlone(t *testing.T) {
	c, got := mustCode(t, 8, 3, 2), make([]byte, 16)
	words, solver := encode(c, randomPackets(3, 16), []uint16{0b101, 0b101}), c.NewSolver(16)
	solver.AddCombination(1, 0b101, words[4])
	solver.AddCombination(0, 0b101, words[3])
	if solver.Solve(got, 1) || !solver.Solve(got, 2) || !bytes.Equal(got, words[2]) {
		t.Error("two combinations of two sources did not give just those")
	}
}

func TestTheDetectorMatchesASearchOfWholePackets(t *testing.T) {
	const sources, packetBits = 3, 4 // which leaves two bits of padding
	c, masks, random := mustCode(t, 3, sources, 3), []uint16{0b111, 0, 0b110}, rng.New(2)
	llrs := make([][]float32, sources+len(masks))
	for link, word := range encode(c, randomPackets(sources, packetBits), masks) {
		for range word {
			llrs[link] = append(llrs[link], float32(8*random.Float64()-4))
		}
	}
	var least [sources * packetBits][2]float32 // by bit and its value
	for i := range least {
		least[i] = [2]float32{math.MaxFloat32, math.MaxFloat32}
	}
	for guess := range 1 << len(least) {
		flat, cost := make([]byte, len(least)), float32(0)
		for i := range flat {
			flat[i] = byte(guess >> i & 1)
		}
		for link, word := range encode(c, [][]byte{flat[:4], flat[4:8], flat[8:]}, masks) {
			for i, bit := range word {
				cost += float32(bit) * llrs[link][i]
			}
		}
		for i, bit := range flat {
			least[i][bit] = min(least[i][bit], cost)
		}
	}
	d, err := c.NewDetector()
	if err != nil {
		t.Fatal(err)
	}
	d.Detect(llrs[:sources], llrs[sources:], masks)
	for i, costs := range least {
		if got, want := llrs[i/packetBits][i%packetBits], costs[1]-costs[0]; math.Abs(float64(got-want)) > 1e-4 {
			t.Errorf("bit %d has the LLR %v, not %v", i, got, want)
		}
	}
}

func TestTooSmallAFieldAndTooLongASearchAreRefused(t *testing.T) {
	if _, err := New(2, 3, 2); err == nil {
		t.Error("GF(4) served for five words")
	}
	if _, err := mustCode(t, 3, 5, 2).NewDetector(); err == nil {
		t.Error("2^15 tuples were accepted")
	}
}
