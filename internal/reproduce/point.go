package reproduce

import (
	"fmt"
	"maps"
	"reflect"
	"slices"
	"strings"

	"github.com/relaynode/relaynode/internal/suggest"
)

// The error rates of bits, and of packets or frames.
const (
	fieldBER = "ber"
	fieldPER = "per"
)

// A point is what a curve gives at one SNR, by the name of each field.
type point map[string]estimate

// errorProbability is the point of a formula that has one error rate.
func errorProbability(p float64) point { return point{fieldBER: exactly(p), fieldPER: exactly(p)} }

func (p point) field(name string) (estimate, error) {
	e, ok := p[name]
	if !ok {
		return e, suggest.Unknown("field", name, slices.Sorted(maps.Keys(p)))
	}
	return e, nil
}

// pointOf takes every number of a result by its JSON name, such as per, losses.shed or links.0.snr_db.
// Those that end in _low and _high are also the interval of another.
func pointOf(record any) point {
	p := point{}
	p.add("", reflect.ValueOf(record))
	for name, e := range p {
		low, hasLow := p[name+"_low"]
		if high, hasHigh := p[name+"_high"]; hasLow && hasHigh {
			p[name] = estimate{e.value, low.value, high.value}
		}
	}
	return p
}

// add uses reflection, since JSON itself leaves some zeros out.
func (p point) add(name string, v reflect.Value) {
	within := func(part any) string { return strings.Trim(fmt.Sprint(name, ".", part), ".") }
	switch kind := v.Kind(); {
	case v.CanInt(), v.CanUint(), v.CanFloat():
		p[name] = exactly(v.Convert(reflect.TypeFor[float64]()).Float())
	case kind == reflect.Pointer, kind == reflect.Interface:
		p.add(name, v.Elem())
	case kind == reflect.Struct:
		for field, value := range v.Fields() {
			if tag, _, _ := strings.Cut(field.Tag.Get("json"), ","); tag != "" || field.Anonymous {
				p.add(within(tag), value)
			}
		}
	case kind == reflect.Slice, kind == reflect.Array, kind == reflect.Map:
		for key, value := range v.Seq2() {
			p.add(within(key), value)
		}
	}
}
