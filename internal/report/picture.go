package report

import (
	"bytes"
	"encoding/base64"
	"fmt"
	"html/template"

	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgsvg"
)

// A picture is an image in a page. Unlike inline SVG it can be saved, and nothing in it can ever run.
type picture struct {
	Name   string
	Source template.URL
}

// A measuringSVG notes the width of each text, so that a phone without the font can be held to it.
type measuringSVG struct {
	*vgsvg.Canvas
	widths []vg.Length
}

// FillString implements vg.Canvas.
func (c *measuringSVG) FillString(face font.Face, at vg.Point, text string) {
	c.widths = append(c.widths, face.Width(text))
	c.Canvas.FillString(face, at, text)
}

func drawPicture(name string, width, height vg.Length, paint func(draw.Canvas)) picture {
	canvas := &measuringSVG{Canvas: vgsvg.New(width, height)}
	paint(draw.New(canvas))
	var drawn bytes.Buffer
	_, _ = canvas.WriteTo(&drawn) // a buffer takes all
	var svg []byte
	for i, part := range bytes.SplitAfter(drawn.Bytes(), []byte("<text ")) {
		if svg = append(svg, part...); i < len(canvas.widths) {
			svg = fmt.Appendf(svg, `textLength="%.2f" lengthAdjust="spacingAndGlyphs" `, canvas.widths[i])
		}
	}
	return picture{name, template.URL("data:image/svg+xml;base64," + base64.StdEncoding.EncodeToString(portableSVG(svg)))}
}
