// Package ber measures the error rates and the speed of one code and decoder,
// with perfect timing and channel knowledge.
package ber

import (
	"math"
	"slices"
	"strings"

	"github.com/relaynode/relaynode/fec"
	"github.com/relaynode/relaynode/fec/catalog"
	"github.com/relaynode/relaynode/internal/result"
	"github.com/relaynode/relaynode/internal/suggest"
	"github.com/relaynode/relaynode/phy/qam"
)

// The channels.
const (
	AWGN     = "awgn"
	Rayleigh = "rayleigh" // a new gain for every symbol
)

// Settings spell a Link as a user does. An empty Decoder stands for the code's default.
type Settings struct {
	Code, Decoder, Modulation, Channel string
	Seed                               uint64
}

// A Link is a code, its decoder, and what lies between them.
type Link struct {
	code       fec.Code
	decoder    string
	modulation qam.Modulation
	channel    string
	seed       uint64
}

// NewLink checks the settings.
func NewLink(s Settings) (Link, error) { return newLink(s, catalog.ParseCode) }

// NewForeignLink is NewLink for settings that another host sent. It opens no file:
// if they name a matrix file, matrix supplies its code.
func NewForeignLink(s Settings, matrix func() (fec.Code, error)) (Link, error) {
	return newLink(s, func(spec string) (fec.Code, error) { return catalog.ParseCodeWith(spec, matrix) })
}

func newLink(s Settings, parseCode func(string) (fec.Code, error)) (link Link, err error) {
	link = Link{decoder: strings.TrimSpace(s.Decoder), channel: strings.ToLower(strings.TrimSpace(s.Channel)), seed: s.Seed}
	if channels := []string{AWGN, Rayleigh}; !slices.Contains(channels, link.channel) {
		return Link{}, suggest.Unknown("channel", s.Channel, channels)
	}
	if link.modulation, err = qam.Parse(s.Modulation); err != nil {
		return Link{}, err
	}
	if link.code, err = parseCode(s.Code); err != nil {
		return Link{}, err
	}
	if link.decoder == "" {
		link.decoder = catalog.DefaultDecoder(link.code)
	}
	_, err = link.newDecoder()
	return link, err
}

// Code returns the link's code.
func (l Link) Code() fec.Code { return l.code }

func (l Link) newDecoder() (fec.Decoder, error) { return catalog.NewDecoder(l.code, l.decoder) }

// esN0 returns Es/N0 as a ratio. Eb is the energy of a codeword's symbols over its information bits.
func (l Link) esN0(ebN0DB float64) float64 {
	return math.Pow(10, ebN0DB/10) * float64(l.code.InfoBits()) / float64(l.modulation.Symbols(l.code.CodeBits()))
}

func (l Link) describe(ebN0DB float64) result.CodedLink {
	return result.CodedLink{
		Provenance: result.NewProvenance(l.seed),
		Code:       l.code.String(), Decoder: l.decoder, Modulation: l.modulation.String(), Channel: l.channel,
		EbN0DB: ebN0DB, EsN0DB: 10 * math.Log10(l.esN0(ebN0DB)),
	}
}
