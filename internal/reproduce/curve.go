package reproduce

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/pelletier/go-toml/v2"

	"github.com/relaynode/relaynode/internal/suggest"
)

// A curve gives figures by SNR. One of exact counts ignores the SNR.
type curve interface {
	measure(ctx context.Context, snrDB float64, limit budget) (point, error)
}

// curveKinds lists what a curve's kind may be. Each is a struct in a file of its own, whose fields are the curve's other keys.
var curveKinds = map[string]func(table) (curve, error){
	"carried":     decodeAs[carriedCurve],
	"code":        decodeAs[codeCurve],
	"coded":       decodeAs[codedCurve],
	"cooperation": decodeAs[cooperationCurve],
	"operations":  decodeAs[operationsCurve],
	"outage":      decodeAs[outageCurve],
	"pairwise":    decodeAs[pairwiseCurve],
	"pilots":      decodeAs[pilotsCurve],
	"reliability": decodeAs[reliabilityCurve],
	"repeat":      decodeAs[repeatCurve],
	"rounds":      decodeAs[roundsCurve],
	"schedule":    decodeAs[scheduleCurve],
	"testbed":     decodeAs[testbedCurve],
	"union":       decodeAs[unionCurve],
	"word":        decodeAs[wordCurve],
}

// A budget ends a point at whichever comes first.
type budget struct{ errors, frames int64 }

// A table is a curve as its study writes it.
type table map[string]any

// newCurve fills in a curve from what its study has in common, unless it is of another kind. Their overrides are joined.
func newCurve(own, common table) (curve, error) {
	keys := table{}
	if own["kind"] == nil || own.kind() == common.kind() {
		maps.Copy(keys, common)
	}
	first, _ := keys["set"].([]any)
	maps.Copy(keys, own)
	if then, ok := own["set"].([]any); ok {
		keys["set"] = slices.Concat(first, then)
	}
	kind := keys.kind()
	if curveKinds[kind] == nil {
		return nil, suggest.Unknown("kind", kind, slices.Sorted(maps.Keys(curveKinds)))
	}
	delete(keys, "kind")
	return curveKinds[kind](keys)
}

func (t table) kind() string {
	switch {
	case t["kind"] != nil:
		return fmt.Sprint(t["kind"])
	case t["testbed"] != nil:
		return "testbed"
	}
	return "code"
}

func decodeAs[C curve](keys table) (curve, error) {
	text, err := toml.Marshal(keys)
	if err != nil {
		return nil, err
	}
	var c C
	err = decodeStrictly(text, &c)
	return c, err
}

func decodeStrictly(text []byte, into any) error {
	err := toml.NewDecoder(bytes.NewReader(text)).DisallowUnknownFields().Decode(into)
	if unknown, ok := errors.AsType[*toml.StrictMissingError](err); ok {
		return fmt.Errorf("there is no key %q", strings.Join(unknown.Errors[0].Key(), "."))
	}
	return err
}

// read measures one field of a curve. A point that was cut short is an error.
func read(ctx context.Context, c curve, field string, snrDB float64, limit budget) (estimate, point, error) {
	p, err := c.measure(ctx, snrDB, limit)
	if err = cmp.Or(ctx.Err(), err); err != nil {
		return estimate{}, nil, err
	}
	e, err := p.field(field)
	return e, p, err
}

// seedAt gives each point of a curve its own randomness, since their errors are combined as independent.
func seedAt(snrDB float64) uint64 { return uint64(uint32(int32(math.Round(1000 * snrDB)))) }
