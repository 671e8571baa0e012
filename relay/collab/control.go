package collab

import (
	"fmt"

	"github.com/relaynode/relaynode/fec"
	"github.com/relaynode/relaynode/fec/crc"
	"github.com/relaynode/relaynode/fec/ldpc"
	"github.com/relaynode/relaynode/internal/bitfield"
	"github.com/relaynode/relaynode/mac"
	"github.com/relaynode/relaynode/phy"
	"github.com/relaynode/relaynode/phy/qam"
	"github.com/relaynode/relaynode/relay/internal/codewords"
)

// A message fills as few blocks as hold it and a CRC-32, so a short one takes little airtime.
const blockBits, blockCodeBits, crcBits = 192, 384, 32

// A control describes the bursts that carry requests and replies. The note of each counts the bits that it asks or tells about.
type control struct {
	code       *ldpc.NR
	modulation qam.Modulation
	mostBlocks int
}

func newControl(modulation qam.Modulation, longestBits int) (c control, err error) {
	c = control{modulation: modulation, mostBlocks: blocksOf(longestBits)}
	if err := (phy.Header{Modulation: modulation, PayloadBits: c.mostBlocks * blockCodeBits}).Validate(); err != nil {
		return c, fmt.Errorf("needs shorter packets, fewer soft bits or a denser modulation, to fit a message of %d bits in a burst: %w", longestBits, err)
	}
	c.code, err = ldpc.NewNR(blockCodeBits, blockBits, 0)
	return c, err
}

func blocksOf(messageBits int) int {
	if messageBits == 0 {
		return 0
	}
	return (messageBits + crcBits + blockBits - 1) / blockBits
}

func (c control) symbols(messageBits int) int {
	return c.modulation.Symbols(blocksOf(messageBits) * blockCodeBits)
}

// A messenger writes and reads one node's messages. What it returns lasts until its next call.
type messenger struct {
	control
	decoder    fec.Decoder
	codings    []phy.Coding // by number of blocks
	bits, word []byte
	llrs       []float32
	points     []complex64
	burst      mac.Transmission
}

func (c control) newMessenger() *messenger {
	codeBits := c.mostBlocks * blockCodeBits
	m := &messenger{
		control: c, decoder: ldpc.NewMinSum(c.code, ldpc.Options{}), bits: make([]byte, c.mostBlocks*blockBits),
		word: make([]byte, codeBits), llrs: make([]float32, codeBits), points: make([]complex64, c.modulation.Symbols(codeBits)),
	}
	m.codings = make([]phy.Coding, c.mostBlocks+1)
	for blocks := 1; blocks <= c.mostBlocks; blocks++ {
		m.codings[blocks] = phy.DescribeCoding(c.code, blocks)
	}
	return m
}

// note returns a bare header.
func (m *messenger) note(note uint16) *mac.Transmission {
	m.burst = mac.Transmission{Label: mac.Label{Note: note}}
	return &m.burst
}

// begin returns where to write a message.
func (m *messenger) begin() bitfield.Cursor { return m.bits }

// send returns the burst of the message that was written as far as rest, and is about count bits. If that is none, there is no burst.
func (m *messenger) send(rest bitfield.Cursor, count int) *mac.Transmission {
	if count == 0 {
		return nil
	}
	length := len(m.bits) - len(rest)
	blocks := blocksOf(length)
	message, word := m.bits[:blocks*blockBits], m.word[:blocks*blockCodeBits]
	clear(message[length:])
	crc.CRC32.Append(message)
	codewords.Encode(m.code, word, message)
	m.modulation.Map(m.points, word)
	m.burst = mac.Transmission{
		Label:   mac.Label{Modulation: m.modulation, PayloadBits: len(word), Coding: m.codings[blocks], Note: uint16(count)},
		Symbols: m.points[:m.modulation.Symbols(len(word))], Control: message,
	}
	return &m.burst
}

// read returns a message, or nil unless it passes its CRC, is vouched for and has the length that its note implies.
func (m *messenger) read(heard *mac.Reception, length int) bitfield.Cursor {
	blocks := blocksOf(length)
	if blocks == 0 || blocks > m.mostBlocks || heard.Modulation != m.modulation || heard.PayloadBits != blocks*blockCodeBits {
		return nil
	}
	message, llrs := m.bits[:blocks*blockBits], m.llrs[:heard.PayloadBits]
	heard.Symbols.LLRs(llrs, m.modulation)
	if codewords.Decode(m.code, m.decoder, message, llrs); !crc.CRC32.Check(message) || !heard.Vouches(message) {
		return nil
	}
	return message
}
