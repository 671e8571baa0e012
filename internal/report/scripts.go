//nolint:misspell // the drawing libraries spell their names the American way
package report

import (
	"math"
	"regexp"

	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"
)

// scripts sets a line of text in which the braces after raised or lowered hold a superscript or subscript.
type scripts struct{ text.Plain }

// The marks are control characters, which no name in a testbed file can hold.
const (
	raised, lowered = "\x0e", "\x0f"
	symbolSNR       = "E" + lowered + "{s}/N" + lowered + "{0}"
)

var (
	script = regexp.MustCompile(`([` + raised + lowered + `])\{([^}]*)\}`)
	// unprintable finds what would break an SVG, in records that were edited by hand.
	unprintable = regexp.MustCompile(`[\p{Cc}\x{fffe}\x{ffff}]`)
)

// eachRun visits the stretches of one size from left to right, and returns their width.
func (s scripts) eachRun(txt string, fnt font.Font, visit func(face font.Face, offset vg.Point, run string)) (width vg.Length) {
	add := func(run string, scale, rise vg.Length) {
		if run = unprintable.ReplaceAllString(run, " "); run != "" {
			face := s.Fonts.Lookup(fnt, fnt.Size*scale)
			visit(face, vg.Point{X: width, Y: rise * fnt.Size}, run)
			width += face.Width(run)
		}
	}
	end := 0
	for _, match := range script.FindAllStringSubmatchIndex(txt, -1) {
		add(txt[end:match[0]], 1, 0)
		add(txt[match[4]:match[5]], 0.75, map[string]vg.Length{raised: 0.4, lowered: -0.17}[txt[match[2]:match[3]]])
		end = match[1]
	}
	add(txt[end:], 1, 0)
	return width
}

// Box implements text.Handler.
func (s scripts) Box(txt string, fnt font.Font) (width, height, depth vg.Length) {
	extents := s.Extents(fnt)
	return s.eachRun(txt, fnt, func(font.Face, vg.Point, string) {}), extents.Ascent, extents.Descent
}

// Draw implements text.Handler.
func (s scripts) Draw(c vg.Canvas, txt string, style text.Style, at vg.Point) {
	width, height, depth := s.Box(txt, style.Font)
	start := vg.Point{X: vg.Length(style.XAlign) * width, Y: vg.Length(style.YAlign)*(height+depth) + depth/2}
	c.Push()
	defer c.Pop()
	c.SetColor(style.Color)
	if style.Rotation != 0 {
		c.Rotate(style.Rotation)
		sin, cos := math.Sincos(style.Rotation)
		at = vg.Point{X: at.X*vg.Length(cos) + at.Y*vg.Length(sin), Y: at.Y*vg.Length(cos) - at.X*vg.Length(sin)}
	}
	s.eachRun(txt, style.Font, func(face font.Face, offset vg.Point, run string) { c.FillString(face, at.Add(start).Add(offset), run) })
}
