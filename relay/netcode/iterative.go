package netcode

import "github.com/relaynode/relaynode/relay"

// An exchange holds the beliefs that pass between the XOR and the words that it ties together.
// Its slices have an element for each source, and a last one for the relay.
type exchange struct {
	options  Options
	soft     softDecoder
	words    []word
	toXOR    [][]float32
	fromXOR  [][]float32
	sources  int
	combined sourceSet
}

func newExchange(format relay.Format, sources, bits int, options Options, soft softDecoder) exchange {
	x := exchange{options: options, soft: soft, sources: sources, toXOR: newRows[float32](sources+1, bits), fromXOR: newRows[float32](sources+1, bits)}
	for range sources + 1 {
		x.words = append(x.words, newWord(format))
	}
	return x
}

// start decodes by itself each word that the XOR cannot help or, if the CRC may be used, might not need to.
// It reports whether any is left for the XOR.
func (x *exchange) start(e *evidence) bool {
	x.combined = e.combined
	if e.combined&^e.informed() != 0 {
		x.combined = 0
	}
	for source := range x.sources {
		if x.words[source].valid = false; e.heard.has(source) && (!x.options.Unaided || !x.combined.has(source)) {
			x.words[source].decode(x.soft, nil, e.direct[source], false)
		}
	}
	return x.failing() != 0
}

// failing returns the combined sources whose words do not pass their CRC.
func (x *exchange) failing() (failing sourceSet) {
	for source := range x.sources {
		if !x.words[source].valid {
			failing |= 1 << source
		}
	}
	return failing & x.combined
}

// open returns the combined sources whose words are not taken as known.
func (x *exchange) open() sourceSet {
	if x.options.Unaided {
		return x.combined
	}
	return x.failing()
}

// ask sets what the XOR says of one word: the box-plus of what it has from all the others.
func (x *exchange) ask(about int) []float32 {
	answer, first := x.fromXOR[about], true
	for other, beliefs := range x.toXOR {
		switch {
		case other == about || other < x.sources && !x.combined.has(other):
		case first:
			copy(answer, beliefs)
			first = false
		default:
			for i, belief := range beliefs {
				answer[i] = boxPlus(answer[i], belief)
			}
		}
	}
	return answer
}

// askAll is ask for a set of sources.
func (x *exchange) askAll(sources sourceSet) {
	for source := range x.sources {
		if sources.has(source) {
			x.ask(source)
		}
	}
}

// subtract sets what posteriors add to priors.
func subtract(extrinsics, posteriors, priors []float32) {
	for i := range extrinsics {
		extrinsics[i] = limited(posteriors[i] - priors[i])
	}
}

// A codeBitDecoder adds what the XOR says of a source's code bits to their LLRs, and decodes those.
type codeBitDecoder struct {
	exchange
	llrs     []float32
	codeBits []byte
	// exact says that the last iteration had one open word, and so decoded it from all that there is to know.
	exact bool
}

func newCodeBitDecoder(format relay.Format, sources int, options Options, soft softDecoder) *codeBitDecoder {
	n := format.CodeBits()
	return &codeBitDecoder{exchange: newExchange(format, sources, n, options, soft), llrs: make([]float32, n), codeBits: make([]byte, n)}
}

func (d *codeBitDecoder) decode(e *evidence) []word {
	if !d.start(e) {
		return d.words[:d.sources]
	}
	for source := range d.sources {
		if d.open().has(source) {
			copy(d.toXOR[source], e.direct[source])
		} else if d.combined.has(source) {
			d.settle(source)
		}
	}
	for range d.options.Iterations {
		open := d.open()
		// A checked relay sends a codeword. Decoding that for a single source would count the same code twice.
		if d.options.Forward == ForwardChecked && open.size() > 1 {
			d.ask(d.sources)
			d.update(d.sources, e.xor)
		} else {
			doubt(d.toXOR[d.sources], e.xor, e.trust)
		}
		d.askAll(open)
		for source := range d.sources {
			if !open.has(source) {
				continue
			}
			if d.update(source, e.direct[source]); !d.open().has(source) {
				d.settle(source)
			}
		}
		if d.exact = open.size() == 1; d.exact || d.failing() == 0 {
			break
		}
	}
	return d.words[:d.sources]
}

// update decodes a word from its own LLRs and the XOR's last answer.
func (d *codeBitDecoder) update(index int, own []float32) {
	for i, llr := range d.fromXOR[index] {
		d.llrs[i] = own[i] + llr
	}
	d.words[index].decode(d.soft, nil, d.llrs, true)
	subtract(d.toXOR[index], d.words[index].coded, d.fromXOR[index])
}

func (d *codeBitDecoder) settle(source int) {
	d.words[source].encode(d.codeBits)
	setCertain(d.toXOR[source], d.codeBits)
}

// An infoBitDecoder decodes every word, the relay's too, with what the XOR says of its information bits as priors.
type infoBitDecoder struct {
	exchange
	order      interleaver
	relayOrder []float32 // beliefs in the order that the relay encoded
}

func newInfoBitDecoder(format relay.Format, sources int, options Options, soft softDecoder) *infoBitDecoder {
	k := frameBits(format)
	return &infoBitDecoder{newExchange(format, sources, k, options, soft), newInterleaver(k), make([]float32, k)}
}

func (d *infoBitDecoder) decode(e *evidence) []word {
	if !d.start(e) {
		return d.words[:d.sources]
	}
	for _, priors := range d.fromXOR {
		clear(priors)
	}
	for range d.options.Iterations {
		d.updateRelay(e)
		for source := range d.sources {
			w := &d.words[source]
			if d.open().has(source) {
				w.decode(d.soft, d.fromXOR[source], e.direct[source], false)
				subtract(d.toXOR[source], w.posteriors, d.fromXOR[source])
			}
			if d.combined.has(source) && !d.open().has(source) {
				setCertain(d.toXOR[source], w.info)
			}
		}
		if d.decideAll(); d.failing() == 0 {
			break
		}
		priors := d.ask(d.sources)
		doubt(priors, priors, e.trust)
	}
	return d.words[:d.sources]
}

func (d *infoBitDecoder) updateRelay(e *evidence) {
	w, extrinsics := &d.words[d.sources], d.toXOR[d.sources]
	interleave(d.order, d.relayOrder, d.fromXOR[d.sources])
	w.decode(d.soft, d.relayOrder, e.xor, false)
	subtract(d.relayOrder, w.posteriors, d.relayOrder)
	deinterleave(d.order, extrinsics, d.relayOrder)
	doubt(extrinsics, extrinsics, e.trust)
}

// decideAll decides each open word from its code's beliefs and the XOR's new answer.
func (d *infoBitDecoder) decideAll() {
	open := d.open()
	for source := range d.sources {
		if !open.has(source) {
			continue
		}
		w := &d.words[source]
		for i, prior := range d.ask(source) {
			w.posteriors[i] = d.toXOR[source][i] + prior
		}
		w.decide()
	}
}
