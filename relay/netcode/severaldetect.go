package netcode

import (
	"github.com/relaynode/relaynode/relay"
	"github.com/relaynode/relaynode/relay/netcode/internal/mds"
)

// A detection returns a word for each source, and the sources whose words mean anything. It allocates nothing.
type detection func(r *panelRound) (words []word, informed sourceSet)

func (p *panel) newDetection(host relay.Host) (detection, error) {
	switch p.detector() {
	case DetectErasures:
		return (&erasureDetector{p.newLoneDecoder(host), p.code.NewSolver(p.format.PayloadBits()), newWord(p.format)}).detect, nil
	case DetectCMRC:
		search, err := p.code.NewDetector()
		n := p.format.CodeBits()
		return (&cmrcDetector{p.newLoneDecoder(host), search, p.options.Unaided, newRows[float32](p.sources, n), make([]byte, n)}).detect, err
	default:
		decoder, err := newJointDecoder(p.format, p.sources, p.options, host)
		return func(r *panelRound) ([]word, sourceSet) {
			r.addXOR(sourceSet(r.masks[0]), r.combinations[0], certain)
			if r.informed() == 0 {
				return nil, 0
			}
			return decoder.decode(&r.evidence), r.informed()
		}, err
	}
}

// A loneDecoder decodes each source's word with no help from the others' codes.
type loneDecoder struct {
	decoder softDecoder
	words   []word
}

func (p *panel) newLoneDecoder(host relay.Host) loneDecoder {
	d := loneDecoder{decoder: hardDecoder{host.Decoder, make([]byte, p.format.Code().InfoBits())}}
	for range p.sources {
		d.words = append(d.words, newWord(p.format))
	}
	return d
}

// decode decodes the words of some sources, and returns those that pass their CRC.
func (d loneDecoder) decode(sources sourceSet, llrs [][]float32) (valid sourceSet) {
	for source := range d.words {
		if w := &d.words[source]; sources.has(source) {
			if w.decode(d.decoder, nil, llrs[source], false); w.valid {
				valid |= 1 << source
			}
		}
	}
	return valid
}

type erasureDetector struct {
	loneDecoder
	solver      *mds.Solver
	combination word
}

func (d *erasureDetector) detect(r *panelRound) ([]word, sourceSet) {
	known := d.decode(r.heard, r.direct)
	if known.size() == len(d.words) {
		return d.words, known
	}
	d.solver.Reset()
	for source := range d.words {
		if known.has(source) {
			d.solver.AddPacket(source, d.words[source].payload())
		}
	}
	for combination, mask := range r.masks {
		if sourceSet(mask)&^known == 0 {
			continue
		}
		if d.combination.decode(d.decoder, nil, r.combinations[combination], false); d.combination.valid {
			d.solver.AddCombination(combination, mask, d.combination.payload())
			known = d.solve(known)
		}
	}
	return d.words, r.heard | known
}

// solve adds to the known words those that the combinations so far give.
func (d *erasureDetector) solve(known sourceSet) sourceSet {
	for source := range d.words {
		if w := &d.words[source]; !known.has(source) && d.solver.Solve(w.payload(), source) {
			w.valid, known = true, known|1<<source
		}
	}
	return known
}

type cmrcDetector struct {
	loneDecoder
	search   *mds.Detector
	unaided  bool
	llrs     [][]float32
	codeBits []byte
}

func (d *cmrcDetector) detect(r *panelRound) ([]word, sourceSet) {
	var known sourceSet
	if !d.unaided {
		known = d.decode(r.heard, r.direct)
	}
	informed := r.heard
	for _, mask := range r.masks {
		informed |= sourceSet(mask)
	}
	if informed == known {
		return d.words, informed
	}
	for source, llrs := range d.llrs {
		if known.has(source) {
			d.words[source].encode(d.codeBits)
			setCertain(llrs, d.codeBits)
		} else {
			copy(llrs, r.direct[source])
		}
	}
	d.search.Detect(d.llrs, r.combinations, r.masks)
	d.decode(informed&^known, d.llrs)
	return d.words, informed
}
