package report

import (
	"fmt"
	"math"
	"strconv"
	"strings"

	"gonum.org/v1/plot"
)

func withMinus(number string) string { return strings.Replace(number, "-", "−", 1) }

// linearTicks labels up to seven multiples of 1, 2 or 5 times a power of ten.
func linearTicks(least, most float64) (ticks []plot.Tick) {
	const maxSteps = 6.5
	power := math.Pow(10, math.Floor(math.Log10((most-least)/maxSteps)))
	step := power
	for _, factor := range []float64{2, 5, 10} {
		if (most-least)/step > maxSteps {
			step = factor * power
		}
	}
	decimals := max(0, -int(math.Floor(math.Log10(step)+1e-9)))
	for i := range int(math.Ceil(maxSteps)) {
		if value := (math.Ceil(least/step-1e-9) + float64(i)) * step; value <= most+1e-9*step {
			ticks = append(ticks, plot.Tick{Value: min(max(value, least), most), Label: withMinus(strconv.FormatFloat(value, 'f', decimals, 64))})
		}
	}
	return ticks
}

// logTicks labels the powers of ten on an axis of whole decades, and marks their multiples where there is room.
func logTicks(least, most float64) (ticks []plot.Tick) {
	first, last := int(math.Round(math.Log10(least))), int(math.Round(math.Log10(most)))
	for exponent := first; exponent <= last; exponent++ {
		for multiple := 1.0; multiple < 10 && (multiple == 1 || last-first <= 9); multiple++ {
			tick := plot.Tick{Value: multiple * math.Pow10(exponent)}
			if multiple == 1 && exponent%(1+(last-first)/12) == 0 {
				tick.Label = withMinus(fmt.Sprintf("10"+raised+"{%d}", exponent))
			} else if last-first == 1 && (multiple == 2 || multiple == 5) {
				tick.Label = withMinus(fmt.Sprintf("%g×10"+raised+"{%d}", multiple, exponent))
			}
			if least <= tick.Value && tick.Value <= most {
				ticks = append(ticks, tick)
			}
		}
	}
	return ticks
}

// setScale makes an axis cover least to most of a metric, in whole decades for an error rate.
func setScale(a *plot.Axis, m metric, least, most float64) {
	if !m.errorRate {
		if a.Min, a.Max = least, most; least >= most {
			a.Max = least + 1
		}
		return
	}
	if least > most { // nothing to show
		least, most = 1, 1
	}
	top := int(math.Ceil(math.Log10(most) - 1e-9))
	a.Min, a.Max = math.Pow10(min(int(math.Floor(math.Log10(max(least, 1e-30)))), top-1)), math.Pow10(top)
	a.Scale, a.Tick.Marker = plot.LogScale{}, plot.TickerFunc(logTicks)
}
