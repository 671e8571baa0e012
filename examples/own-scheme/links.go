package main

import (
	"errors"

	"github.com/relaynode/relaynode/mac"
	"github.com/relaynode/relaynode/phy"
	"github.com/relaynode/relaynode/radio/sim"
	"github.com/relaynode/relaynode/relay/ideal"
)

// A link runs a bench's stations until its packets are through.
type link func(*bench) error

// idealLink passes symbols through fading and noise, with perfect timing.
func idealLink(b *bench) error {
	link := ideal.NewLink(ideal.Config{Schedule: b.schedule, Rounds: b.packets, Channel: b.channel, SNR: b.snr, Coherence: ideal.PerBurst}, b.stations)
	for link.Rounds() < b.packets {
		if err := link.Step(); err != nil {
			return err
		}
	}
	return nil
}

// waveformLink gives each station the MAC and modem that it would have on a real radio.
func waveformLink(b *bench) error {
	air, err := sim.NewAir(sim.AirConfig{Channel: b.channel, SampleRateHz: 2e6, FrequencyHz: 915e6, NoiseVariance: phy.NoiseVariance(b.snr)})
	if err != nil {
		return err
	}
	nodes := make([]*mac.Node, len(b.stations))
	for id, station := range b.stations {
		config := mac.Config{
			Schedule: b.schedule, Rounds: b.packets, Expected: b.schedule.Plan().Members(),
			Self: mac.NodeID(id), StartTimeoutSamples: 1000 * b.schedule.RoundSamples(),
		}
		if nodes[id], err = mac.NewNode(config, air.Radio(id), station); err != nil {
			return err
		}
	}
	for done := false; !done; {
		air.Advance()
		done = true
		for _, node := range nodes {
			if err := catchUp(node); err != nil {
				return err
			}
			done = done && node.Done()
		}
	}
	return nil
}

// catchUp steps a node until its radio has no more samples.
func catchUp(node *mac.Node) error {
	for !node.Abandoned() {
		if samples, err := node.Step(); samples == 0 || err != nil {
			return err
		}
	}
	return errors.New("a node has heard none of the others")
}
