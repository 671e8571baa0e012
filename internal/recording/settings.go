package recording

import (
	"cmp"
	"encoding/json"
	"fmt"
	"path/filepath"
	"strings"

	"github.com/relaynode/relaynode/fec"
	"github.com/relaynode/relaynode/fec/catalog"
	"github.com/relaynode/relaynode/internal/version"
	"github.com/relaynode/relaynode/phy"
	"github.com/relaynode/relaynode/radio/sigmf"
)

// MaxPacketBytes is the most that a tag can say. A burst's own limit is usually lower.
const MaxPacketBytes = 1<<16 - 1

// Settings are what a receiver cannot learn from the bursts themselves.
type Settings struct {
	Waveform phy.Waveform
	// Code is that of the bursts whose headers do not name theirs. It may be nil.
	Code fec.Code
	// PacketBits is the size of the packets whose tags do not give theirs. At 0 they fill their codewords.
	PacketBits int
}

// Describe returns the metadata of a recording that is made with the settings.
func (s Settings) Describe(text string, sampleRateHz, frequencyHz float64) sigmf.Description {
	w := s.Waveform.WithDefaults()
	fields := map[string]any{"fft_size": w.FFTSize, "prefix": w.PrefixSamples, "pilot_spacing": w.PilotSpacing, "robust": w.Robust}
	if w.Sealed {
		fields["sealed"] = true
	}
	if s.Code != nil {
		fields["code"] = s.Code.String()
	}
	if s.PacketBits > 0 {
		fields["packet_bits"] = s.PacketBits
	}
	return sigmf.Description{
		SampleRateHz: sampleRateHz, FrequencyHz: frequencyHz, Text: text, Recorder: "relaynode " + version.Program(), Extension: fields,
	}
}

// ReadSettings returns the settings in a recording's metadata, with knownCode for its code unless
// that is nil. Those that are wrong keep their defaults, and the error tells of the first.
func ReadSettings(r *sigmf.Reader, knownCode fec.Code) (s Settings, flaw error) {
	note := func(err error) {
		if err != nil && flaw == nil {
			flaw = fmt.Errorf("%s: %w", r.Files()[0], err)
		}
	}
	read := func(name string, into any) {
		value := r.Global("relaynode:" + name)
		if value == nil || json.Unmarshal(value, into) == nil {
			return
		}
		// Some programs quote every value, and some write 128 as 128.0.
		if bare := strings.ToLower(strings.Trim(string(value), `" `)); json.Unmarshal([]byte(strings.TrimSuffix(bare, ".0")), into) != nil {
			note(fmt.Errorf("relaynode:%s cannot be %.40s", name, value))
		}
	}
	read("fft_size", &s.Waveform.FFTSize)
	read("prefix", &s.Waveform.PrefixSamples)
	read("pilot_spacing", &s.Waveform.PilotSpacing)
	read("robust", &s.Waveform.Robust)
	read("sealed", &s.Waveform.Sealed)
	if err := s.Waveform.Validate(); err != nil {
		note(err)
		s.Waveform = phy.Waveform{}
	}
	if read("packet_bits", &s.PacketBits); s.PacketBits < 0 || s.PacketBits > 8*MaxPacketBytes {
		note(fmt.Errorf("relaynode:packet_bits cannot be %d", s.PacketBits))
		s.PacketBits = 0
	}
	var spelling string
	if read("code", &spelling); spelling != "" && knownCode == nil {
		code, err := catalog.ParseCodeIn(filepath.Dir(r.Files()[0]), spelling)
		note(err)
		s.Code = code
	}
	s.Code = cmp.Or(knownCode, s.Code)
	return s, flaw
}
