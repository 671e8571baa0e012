package reproduce

import (
	"context"
	"math"

	"github.com/relaynode/relaynode/fec/catalog"
)

// An operationsCurve costs OSD by the formulas of Alnawayseh (2011), with the list that our decoder really makes.
type operationsCurve struct{ Code, Decoder string }

func (c operationsCurve) measure(ctx context.Context, snrDB float64, limit budget) (point, error) {
	code, err := catalog.ParseCode(c.Code)
	if err != nil {
		return nil, err
	}
	list, _, err := read(ctx, codeCurve{Code: c.Code, Decoder: c.Decoder}, "mean_candidates", snrDB, limit)
	n, k := float64(code.CodeBits()), float64(code.InfoBits())
	elimination := n * math.Pow(min(k, n-k), 2)
	return point{
		"real_preprocessing":   exactly(2*n + n*math.Log2(n)),
		"binary_preprocessing": exactly(elimination + k + k*(n-k)),
		"elimination":          exactly(elimination),
		"search":               list.times(n - k),
		// Soft output searches once more for each information bit.
		"soft_search": list.times((k + 1) * (n - k)),
	}, err
}
