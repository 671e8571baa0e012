package worker

import (
	"context"

	"github.com/relaynode/relaynode/internal/ber"
	"github.com/relaynode/relaynode/internal/result"
)

// RunCurve has the workers measure a curve whose link was made from settings, and reports each point as it ends.
// If it is stopped, the same call takes the finished points and spans from the server.
func (c *Controller) RunCurve(ctx context.Context, curve *ber.Curve, settings ber.Settings, report func(result.Point) error) error {
	matrix, err := readMatrix(curve.Link.Code())
	if err != nil {
		return err
	}
	scope := c.scope(settings, matrix, curve.EbN0DB, curve.MinErrors, curve.MaxFrames)
	for i := range curve.EbN0DB {
		key := scope + "." + digest(i)
		var point result.Point
		found, err := c.recall(ctx, key, &point)
		if err == nil && !found {
			if point, err = curve.MeasureOn(ctx, &farm{c, key, settings, matrix}, i); err == nil {
				err = c.keep(ctx, key, point)
			}
		}
		if err == nil {
			err = report(point)
		}
		if err != nil {
			return err
		}
		c.forget(ctx, key) // the spans below the point
	}
	c.forget(ctx, scope)
	return nil
}

// A farm is the workers, as one point of a curve sees them.
type farm struct {
	controller *Controller
	scope      string
	link       ber.Settings
	matrix     *matrixRef
}

func (f *farm) Measure(ctx context.Context, span ber.Span) (outcomes []byte, err error) {
	err = f.controller.do(ctx, f.scope, job{Matrix: f.matrix, Frames: &framesJob{f.link, span}}, &outcomes, func(float64) {})
	return outcomes, err
}

// Capacity lets fast workers run ahead while the count waits for a slow one.
func (f *farm) Capacity() int {
	const spansAThread = 4
	return spansAThread * max(1, f.controller.roster.threads())
}
