package phy

import (
	"errors"
	"fmt"

	"github.com/relaynode/relaynode/fec"
	"github.com/relaynode/relaynode/fec/crc"
	"github.com/relaynode/relaynode/fec/ldpc"
	"github.com/relaynode/relaynode/internal/bitfield"
	"github.com/relaynode/relaynode/phy/qam"
)

// formatVersion opens every header, and changes whenever the waveform does.
const formatVersion = 1

// spaceTimeVersion takes its place in a burst from two antennas.
const spaceTimeVersion = 2

// The widths of the header's fields in bits, in their order on the air.
const (
	versionBits     = 3
	modulationBits  = 3
	payloadSizeBits = 19
	familyBits      = 3
	infoSizeBits    = 14
	codewordsBits   = 6
	tagBits         = 8 * len(Tag{})
	sealBits        = 8 * len(Seal{}) // only in a Sealed Waveform
	checkBits       = 16

	fieldsBits = versionBits + modulationBits + payloadSizeBits + familyBits + infoSizeBits + codewordsBits + tagBits
	headerBits = fieldsBits + checkBits // without a seal
)

// A Header describes a burst's payload. It is coded strongly enough to be read
// well below the SNR at which the payload decodes.
type Header struct {
	Modulation  qam.Modulation
	PayloadBits int // code bits in the payload; 0 for a burst that is only a header
	Coding      Coding
	Tag         Tag
	Seal        Seal // sent only in a Sealed Waveform
	// SpaceTime says that the burst comes from two antennas.
	SpaceTime bool
}

// A Tag is the part of a header that belongs to the layer above.
type Tag [11]byte

// A Seal is room for the layer above to authenticate a header.
type Seal [15]byte

// AppendFields appends the bytes that go on the air before the Seal.
func (h Header) AppendFields(dst []byte) []byte {
	var bits [fieldsBits]byte
	h.marshalFields(bits[:])
	for at := 0; at < fieldsBits; at += 8 {
		dst = append(dst, bitfield.Octet(bits[at:]))
	}
	return dst
}

// PayloadSymbols returns the number of QAM symbols in the payload.
func (h Header) PayloadSymbols() int { return h.Modulation.Symbols(h.PayloadBits) }

// Validate reports whether a burst can carry the payload that h describes.
func (h Header) Validate() error {
	if h.Modulation > qam.QAM256 {
		return fmt.Errorf("modulation %d is unknown", h.Modulation)
	}
	limit := min(MaxPayloadSymbols*h.Modulation.BitsPerSymbol(), 1<<payloadSizeBits-1)
	if h.PayloadBits < 0 || h.PayloadBits > limit {
		return fmt.Errorf("a %v burst carries at most %d code bits, not %d", h.Modulation, limit, h.PayloadBits)
	}
	return nil
}

// describes reports whether h is valid, and is the header of such a payload.
func (h Header) describes(payload []complex64) error {
	if err := h.Validate(); err != nil {
		return err
	}
	if len(payload) != h.PayloadSymbols() {
		return fmt.Errorf("the header describes %d symbols, but the payload has %d", h.PayloadSymbols(), len(payload))
	}
	return nil
}

// marshal fills bits with the header and its CRC, and with the Seal if there is room.
func (h Header) marshal(bits []byte) {
	rest := h.marshalFields(bits)
	for _, b := range h.Seal[:(len(bits)-headerBits)/8] {
		rest.Put(int(b), 8)
	}
	crc.CRC16.Append(bits)
}

func (h Header) marshalFields(bits []byte) (rest bitfield.Cursor) {
	fields := bitfield.Cursor(bits)
	version := formatVersion
	if h.SpaceTime {
		version = spaceTimeVersion
	}
	fields.Put(version, versionBits)
	fields.Put(int(h.Modulation), modulationBits)
	fields.Put(h.PayloadBits, payloadSizeBits)
	fields.Put(int(h.Coding.family), familyBits)
	fields.Put(h.Coding.infoBits, infoSizeBits)
	fields.Put(h.Coding.codewords, codewordsBits)
	for _, b := range h.Tag {
		fields.Put(int(b), 8)
	}
	return fields
}

var (
	errHeaderDamaged = errors.New("damaged header")
	errHeaderVersion = errors.New("header of another format version")
)

func parseHeader(bits []byte) (Header, error) {
	if !crc.CRC16.Check(bits) {
		return Header{}, errHeaderDamaged
	}
	fields := bitfield.Cursor(bits)
	version := fields.Take(versionBits)
	if version != formatVersion && version != spaceTimeVersion {
		return Header{}, errHeaderVersion
	}
	h := Header{SpaceTime: version == spaceTimeVersion}
	h.Modulation = qam.Modulation(fields.Take(modulationBits))
	h.PayloadBits = fields.Take(payloadSizeBits)
	h.Coding.family = codeFamily(fields.Take(familyBits))
	h.Coding.infoBits = fields.Take(infoSizeBits)
	h.Coding.codewords = fields.Take(codewordsBits)
	for i := range h.Tag {
		h.Tag[i] = byte(fields.Take(8))
	}
	for i := range (len(bits) - headerBits) / 8 {
		h.Seal[i] = byte(fields.Take(8))
	}
	if h.Validate() != nil {
		return Header{}, errHeaderDamaged
	}
	return h, nil
}

const (
	headerModulation = qam.QPSK
	// A short code of low rate converges slowly near its limit, and only a header that is about to be lost runs so long.
	headerIterations = 80
)

// A headerCodec turns a header into its QAM symbols and back. Its code fills the header's OFDM symbols.
type headerCodec struct {
	code     *ldpc.NR
	bits     []byte
	codeword []byte
	symbols  []complex64
	llrs     []float32
}

func newHeaderCodec(g *grid) *headerCodec {
	cells := g.headerSymbols * g.dataCarriers
	n := cells * headerModulation.BitsPerSymbol()
	code, err := ldpc.NewNR(n, g.headerBits, 0)
	if err != nil {
		panic(err) // every valid Waveform has room for a header
	}
	return &headerCodec{code: code, bits: make([]byte, g.headerBits), codeword: make([]byte, n), symbols: make([]complex64, cells), llrs: make([]float32, n)}
}

// encode returns the header's symbols, which are valid until the next call.
func (c *headerCodec) encode(h Header) []complex64 {
	h.marshal(c.bits)
	c.code.Encode(c.codeword, c.bits)
	headerModulation.Map(c.symbols, c.codeword)
	return c.symbols
}

func (c *headerCodec) decode(decoder fec.Decoder, received *SoftSymbols) (Header, error) {
	received.LLRs(c.llrs, headerModulation)
	if !decoder.Decode(c.bits, c.llrs).Converged {
		return Header{}, errHeaderDamaged
	}
	return parseHeader(c.bits)
}
