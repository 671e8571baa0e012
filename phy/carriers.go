package phy

// PayloadCarriers returns the carrier of each of a payload's first QAM symbols, in a burst
// from one antenna. Carriers count from the empty centre, a 1/FFTSize of the sample rate apart.
func (w Waveform) PayloadCarriers(symbols int) ([]int, error) {
	g, err := newGrid(w)
	if err != nil {
		return nil, err
	}
	var carriers []int
	for symbol := g.headerSymbols; len(carriers) < symbols; symbol++ {
		for _, bin := range g.layoutOf(symbol).data {
			carriers = append(carriers, int(bin)-g.centre)
		}
	}
	return carriers[:symbols], nil
}
