package mds

// MaxSymbolBits is q of the largest field, GF(256).
const MaxSymbolBits = 8

// primitive holds a primitive polynomial of each degree.
var primitive = [MaxSymbolBits + 1]int{1: 0x3, 0x7, 0xb, 0x13, 0x25, 0x43, 0x89, 0x11d}

// A field is GF(2^q), as tables. Its sum is XOR.
type field struct {
	products [][256]byte
	inverses []byte
}

func newField(q int) field {
	size := 1 << q
	f := field{make([][256]byte, size), make([]byte, size)}
	for a := range size {
		for b := 1; b < size; b++ {
			// a·b = x·(a·⌊b/x⌋) + a·b₀
			product := int(f.products[a][b>>1]) << 1
			if product >= size {
				product ^= primitive[q]
			}
			if f.products[a][b] = byte(product ^ a*(b&1)); f.products[a][b] == 1 {
				f.inverses[a] = byte(b)
			}
		}
	}
	return f
}

func (f field) divide(a, b byte) byte { return f.products[a][f.inverses[b]] }

// addScaled adds factor·term to sum.
func (f field) addScaled(sum, term []byte, factor byte) {
	if factor == 0 {
		return
	}
	products := &f.products[factor]
	for i, symbol := range term {
		sum[i] ^= products[symbol]
	}
}
