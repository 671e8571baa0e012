package agent

import (
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/relaynode/relaynode/internal/experiment"
	"github.com/relaynode/relaynode/internal/testbed"
)

// limits bound what a radio emits. A real radio may do nothing that they do not grant,
// and a simulated one anything that they do not mention.
type limits struct {
	real                           bool
	minFrequencyHz, maxFrequencyHz float64 // both 0 if not given
	maxTxGainDB                    *float64
	maxTxGainsDB                   map[string]float64 // by element, in lower case
	maxTxAntennas                  int                // or 0
	maxDutyCycle                   float64            // or 0
}

func (l limits) check(tb *testbed.Testbed, node testbed.Node, emission experiment.Emission) error {
	if err := l.checkBand(tb.Radio, node.Setup.LOOffsetHz); err != nil || !emission.Transmits {
		return err
	}
	switch duty := tb.MAC.DutyCycle; {
	case l.maxTxAntennas > 0 && emission.Antennas > l.maxTxAntennas:
		return fmt.Errorf("scheme %s sends from %d antennas, and limits.max_tx_antennas is %d", tb.Link.Scheme, emission.Antennas, l.maxTxAntennas)
	case l.maxDutyCycle > 0 && (duty == 0 || duty > l.maxDutyCycle):
		return fmt.Errorf("mac.duty_cycle must be set to limits.max_duty_cycle, %g, or less", l.maxDutyCycle)
	}
	return l.checkGains(node, emission.BoostDB)
}

// restAfter returns how long the radio must stay silent after a turn. The schedule keeps the duty cycle
// only over whole batches of rounds, and a turn may end, or be stopped, straight after a burst.
func (l limits) restAfter(e *experiment.Experiment) (time.Duration, error) {
	if l.maxDutyCycle == 0 {
		return 0, nil
	}
	schedule, err := e.Check()
	return time.Duration(schedule.RoundS * float64(schedule.Batch) * float64(time.Second)), err
}

// checkBand takes the whole sampled band for occupied, and the local oscillator's leak too.
func (l limits) checkBand(radio testbed.Radio, loOffsetHz float64) error {
	if l.maxFrequencyHz == 0 {
		return nil
	}
	if l.real && !radio.HasFrequency {
		return errors.New("a real radio has no default frequency; set radio.frequency")
	}
	lowHz, highHz := radio.FrequencyHz+min(-radio.SampleRateHz/2, loOffsetHz), radio.FrequencyHz+max(radio.SampleRateHz/2, loOffsetHz)
	if lowHz < l.minFrequencyHz || highHz > l.maxFrequencyHz {
		return fmt.Errorf("radio.frequency and radio.sample_rate occupy %.9g to %.9g MHz, and its limits are %.9g to %.9g MHz",
			lowHz/1e6, highHz/1e6, l.minFrequencyHz/1e6, l.maxFrequencyHz/1e6)
	}
	return nil
}

func (l limits) checkGains(node testbed.Node, boostDB float64) error {
	if !l.real && l.maxTxGainDB == nil && len(l.maxTxGainsDB) == 0 {
		return nil
	}
	within := func(what string, gainDB, limitDB float64) error {
		const roundingDB = 1e-9
		switch {
		case gainDB > limitDB:
			return fmt.Errorf("%s is %g dB, over its limit of %g dB", what, gainDB, limitDB)
		case gainDB+boostDB > limitDB+roundingDB:
			return fmt.Errorf("%s is %g dB and link.energy adds %.2g dB, over its limit of %g dB", what, gainDB, boostDB, limitDB)
		}
		return nil
	}
	for _, element := range slices.Sorted(maps.Keys(node.Setup.TxGainsDB)) {
		limitDB, ok := l.maxTxGainsDB[strings.ToLower(element)]
		if !ok {
			return fmt.Errorf("tx_gains sets %.40q, for which limits.max_tx_gains has no limit", element)
		}
		if err := within(fmt.Sprintf("tx_gains.%.40s", element), node.Setup.TxGainsDB[element], limitDB); err != nil {
			return err
		}
	}
	switch {
	case node.TxGainDB == nil:
		return nil
	case l.maxTxGainDB == nil:
		return errors.New("tx_gain_db is set, and the agent's file has no limits.max_tx_gain_db")
	}
	return within("tx_gain_db", *node.TxGainDB, *l.maxTxGainDB)
}
