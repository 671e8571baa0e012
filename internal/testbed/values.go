package testbed

import (
	"errors"
	"fmt"
	"math"
	"strings"

	"github.com/relaynode/relaynode/fec/catalog"
	"github.com/relaynode/relaynode/internal/units"
	"github.com/relaynode/relaynode/radio/sim"
)

// decoder is a decoder's spelling, which must suit the link's code.
func decoder(p *string, link *Link) field {
	return scalar(p, func(spec string) (string, error) {
		_, err := catalog.NewDecoder(link.Code, spec)
		return spec, err
	}, unlessZero)
}

// samples is a number of samples, or a time that is rounded to one.
func samples(p *int, radio *Radio, least, most float64) field {
	limits := units.Range{Unit: units.Samples, Min: least, Max: most}
	return scalar(p, func(text string) (int, error) {
		if !units.Seconds.Marks(text) {
			count, err := limits.ParseWhole(text)
			if err != nil {
				return 0, fmt.Errorf(`%w, or a time such as "100 us"`, err)
			}
			return int(count), nil
		}
		seconds, err := units.Range{Unit: units.Seconds, Max: 3600}.Parse(text)
		if err != nil {
			return 0, err
		}
		count := math.Round(seconds * radio.SampleRateHz)
		if count < least || count > most {
			return 0, fmt.Errorf("%s is %.0f samples at this sample rate; use %v", text, count, limits)
		}
		return int(count), nil
	}, itself)
}

// position is a list of two numbers, or text such as "0.5,0" that spells one.
func position(p *[2]float64) field {
	limits := units.Range{Unit: units.Plain, Min: -1e6, Max: 1e6}
	read := func(e *entry) error {
		coordinates := e.entries
		if e.shape == scalarShape {
			for _, text := range strings.SplitN(strings.Trim(e.text, "[]() "), ",", len(p)+1) {
				coordinates = append(coordinates, &entry{shape: scalarShape, text: text})
			}
		}
		if e.shape == tableShape || len(coordinates) != len(p) {
			return errors.New("is not two numbers; write x and y with decimal points, as in [0.5, 0.0]")
		}
		for i, coordinate := range coordinates {
			if err := scalar(&p[i], limits.Parse, itself).read(coordinate); err != nil {
				return fmt.Errorf("%c: %w", "xy"[i], err)
			}
		}
		return nil
	}
	return field{read: read, value: func() any { return []float64{p[0], p[1]} }}
}

func fadingModel(fading *sim.Fading) field {
	return choice(&fading.Model, []option[sim.FadingModel]{
		{"none", sim.NoFading}, {"rayleigh", sim.Rayleigh}, {"rician", sim.Rician}, {"nakagami", sim.Nakagami},
	})
}

// ricianK is a power ratio, or that ratio in decibels if marked so.
func ricianK(fading *sim.Fading) field {
	return scalar(&fading.RicianK, func(text string) (float64, error) {
		if units.Decibels.Marks(text) {
			decibels, err := units.Range{Unit: units.Decibels, Min: -60, Max: 60}.Parse(text)
			return math.Pow(10, decibels/10), err
		}
		return units.Range{Unit: units.Plain, Max: 1e6}.Parse(text)
	}, itself).belongingTo("fading", "rician")
}

func nakagamiM(fading *sim.Fading) field {
	return quantity(&fading.NakagamiM, units.Plain, 0.5, 1000).belongingTo("fading", "nakagami")
}

// belongingTo refuses a model's parameter when the key that chooses models is not given at all.
// Beside another model it is let be, so that one file serves to compare models.
func (f field) belongingTo(chooser, model string) field {
	read := f.read
	f.read = func(e *entry) error {
		chosen := e.isDefault()
		for above := e.parent; above != nil && !chosen; above = above.parent {
			choice := above.find(chooser)
			chosen = choice != nil && choice.shape != tableShape
		}
		if !chosen {
			return fmt.Errorf("has no effect without %s; add %[1]s = %q", chooser, model)
		}
		return read(e)
	}
	return f
}

func (r *Radio) parseCoherence(text string) (Coherence, error) {
	const offered = `use "symbol", "burst", "packet", "round", a number such as "20 rounds" or "4 blocks", or a Doppler such as "5 Hz"`
	switch strings.ToLower(text) {
	case "symbol":
		return Coherence{PerSymbol: true}, nil
	case "burst":
		return Coherence{PerBurst: true}, nil
	case "packet":
		return Coherence{PerPacket: true}, nil
	case "round":
		return Coherence{Rounds: 1}, nil
	}
	switch {
	case units.Rounds.Marks(text):
		rounds, err := units.Range{Unit: units.Rounds, Min: 1, Max: 100_000_000}.ParseWhole(text)
		return Coherence{Rounds: int(rounds)}, err
	case units.Blocks.Marks(text):
		blocks, err := units.Range{Unit: units.Blocks, Min: 2, Max: 1000}.ParseWhole(text)
		return Coherence{BurstBlocks: int(blocks)}, err
	case units.Hertz.Marks(text):
		dopplerHz, err := units.Range{Unit: units.Hertz, Max: 0.01 * r.SampleRateHz}.Parse(text)
		if err == nil && dopplerHz < 0.001 {
			err = errors.New(`a Doppler is at least 0.001 Hz; for a fade that never moves, use "100000000 rounds"`)
		}
		return Coherence{DopplerHz: dopplerHz}, err
	}
	return Coherence{}, fmt.Errorf("unknown value %q; %s", clip(text), offered)
}

// String spells c as the file does.
func (c Coherence) String() string {
	switch {
	case c.PerSymbol:
		return "symbol"
	case c.PerBurst:
		return "burst"
	case c.PerPacket:
		return "packet"
	case c.BurstBlocks > 0:
		return fmt.Sprintf("%d blocks", c.BurstBlocks)
	case c.DopplerHz > 0:
		return fmt.Sprintf("%g Hz", c.DopplerHz)
	case c.Rounds == 1:
		return "round"
	}
	return fmt.Sprintf("%d rounds", c.Rounds)
}
