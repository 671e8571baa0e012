package osd_test

import (
	"math"
	"slices"
	"testing"

	"github.com/relaynode/relaynode/fec"
	"github.com/relaynode/relaynode/fec/block"
	"github.com/relaynode/relaynode/fec/osd"
	"github.com/relaynode/relaynode/internal/alloctest"
	"github.com/relaynode/relaynode/internal/rng"
)

func describe(decoder fec.AidedDecoder, codeword []byte) []byte {
	side := make([]byte, decoder.SideBits())
	decoder.Describe(side, codeword)
	return side
}

func TestSideInformationIsAsDocumented(t *testing.T) {
	decoder := must(osd.New(must(block.NewBCH(8, 4)), osd.Options{Orders: []int{1}}))
	word := []byte{1, 0, 1, 1, 0, 0, 0, 1}
	for _, c := range []struct {
		decoder fec.AidedDecoder
		want    []byte
	}{
		{must(decoder.PrunedByParities(osd.WholeWord, 4)), []byte{1, 0, 0, 1}},
		{must(decoder.PrunedByParities(osd.InfoPart, 2)), []byte{1, 0}},
		{must(decoder.PrunedByParities(osd.ParityPart, 2)), []byte{0, 1}},
		{must(decoder.PrunedByWeight(osd.WholeWord)), []byte{0, 0, 1, 0}},
		{must(decoder.PrunedByWeight(osd.InfoPart)), []byte{1, 1, 0}},
	} {
		if got := describe(c.decoder, word); !slices.Equal(got, c.want) {
			t.Errorf("got %v, want %v", got, c.want)
		}
	}
}

func TestPruningKeepsTheCandidatesThatMatch(t *testing.T) {
	random, options := rng.New(1), osd.Options{Orders: []int{2}}
	for _, code := range []fec.Code{must(block.NewGolay(24)), randomCode(100, 9, &random)} {
		book, info := codebook(code), make([]byte, code.InfoBits())
		decoder := must(osd.New(code, options))
		for _, part := range []osd.Part{osd.WholeWord, osd.InfoPart, osd.ParityPart} {
			for _, aided := range []fec.AidedDecoder{must(decoder.PrunedByParities(part, 3)), must(decoder.PrunedByWeight(part))} {
				for range 10 {
					llrs, side := distinctLLRs(code.CodeBits(), &random), describe(aided, book[random.Uint64()%uint64(len(book))])
					list := slices.DeleteFunc(textbookList(code, book, options, llrs), func(word []byte) bool {
						return !slices.Equal(describe(aided, word), side)
					})
					var result fec.Result
					if alloctest.Repeatable(func() { result = aided.DecodeAided(info, llrs, side) }) > 0 {
						t.Fatal("decoding allocates")
					}
					expectBestOf(t, list, encode(code, info), llrs, result)
				}
			}
		}
	}
}

func TestWithoutSurvivorsTheFirstCandidateStands(t *testing.T) {
	random, code := rng.New(2), must(block.NewGolay(24))
	aided := must(must(osd.New(code, osd.Options{Orders: []int{2}})).PrunedByWeight(osd.WholeWord))
	llrs, got, want := distinctLLRs(24, &random), make([]byte, 12), make([]byte, 12)
	must(osd.New(code, osd.Options{Orders: []int{0}})).Decode(want, llrs)
	if result := aided.DecodeAided(got, llrs, []byte{1, 0, 0, 0, 0}); result.Candidates != 0 || !slices.Equal(got, want) {
		t.Errorf("got %v from %d candidates, want %v", got, result.Candidates, want)
	}
}

// Each parity halves the list, but that of a whole extended word is known already.
func TestSurvivingFractions(t *testing.T) {
	random := rng.New(3)
	long, short := must(block.NewBCH(128, 64)), must(block.NewBCH(64, 36))
	order2 := func(code fec.Code) *osd.Decoder { return must(osd.New(code, osd.Options{Orders: []int{2}})) }
	for _, c := range []struct {
		code    fec.Code
		decoder fec.AidedDecoder
		want    float64
	}{
		{long, must(order2(long).PrunedByParities(osd.WholeWord, 3)), 1.0 / 4},
		{long, must(order2(long).PrunedByParities(osd.WholeWord, 6)), 1.0 / 32},
		{short, must(order2(short).PrunedByParities(osd.InfoPart, 3)), 1.0 / 8},
	} {
		survivors, all := 0, 0
		for range 300 {
			info, llrs := transmit(c.code, 3, &random)
			survivors += c.decoder.DecodeAided(info, llrs, describe(c.decoder, encode(c.code, info))).Candidates
			all += c.decoder.Decode(info, llrs).Candidates
		}
		if got := float64(survivors) / float64(all); math.Abs(got/c.want-1) > 0.05 {
			t.Errorf("%s with %d parities: %.4f survive, want %.4f", c.code, c.decoder.SideBits(), got, c.want)
		}
	}
}
