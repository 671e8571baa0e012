package experiment

import "testing"

func TestNetcodeCarriesBySelectedRelaysWithEveryDetector(t *testing.T) {
	expectChosenRelaysToCarry(t, LinkWaveform, "link.scheme=netcode", "link.netcode.selected=2")
	for _, overrides := range [][]string{
		{},
		{"link.netcode.decoding=info_bits", "link.netcode.forward=always"},
		{"link.netcode.decoding=trellis", "link.netcode.forward=demodulate", "link.netcode.crc_aided=false", "link.code=conv:k=128,g=5/7"},
		{"link.netcode.selected=2", "link.code=conv:k=128,g=5/7", "link.modulation=16qam", "air.snr_db=20"},
		{"link.netcode.selected=3", "link.netcode.forward=demodulate"},
		{"link.netcode.selection=per_source"},
	} {
		expectChosenRelaysToCarry(t, LinkIdeal, append(overrides, "link.scheme=netcode")...)
	}
}
