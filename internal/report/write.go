//nolint:misspell // the drawing libraries spell their names the American way
package report

import (
	"bytes"
	"fmt"
	"image/color"
	"os"
	"path/filepath"
	"strings"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgimg"
	"gonum.org/v1/plot/vg/vgpdf"
	"gonum.org/v1/plot/vg/vgsvg"
)

const (
	pageMargin  = 3
	dotsPerInch = 300
)

// Encode returns the figure in the format that the ending of path names.
func (f *Figure) Encode(path string) ([]byte, error) {
	legendHeight := f.legend.height(f.width - 2*pageMargin)
	height := f.panelsHeight + legendHeight + 2*pageMargin
	var canvas vg.CanvasWriterTo
	format := strings.ToLower(filepath.Ext(path))
	switch format {
	case ".svg":
		canvas = vgsvg.New(f.width, height)
	case ".pdf":
		// vgpdf prepares its font in a temporary folder, and panics if it cannot.
		scratch, err := os.MkdirTemp("", "relaynode")
		if err != nil {
			return nil, fmt.Errorf("a PDF needs a temporary folder, which TMPDIR can name: %w", err)
		}
		defer os.Remove(scratch)
		canvas = outliningPDF{vgpdf.New(f.width, height)}
	case ".png":
		canvas = vgimg.PngCanvas{Canvas: vgimg.NewWith(vgimg.UseWH(f.width, height), vgimg.UseDPI(dotsPerInch))}
	default:
		return nil, fmt.Errorf("%s does not end in .svg, .pdf, .png or .html", path)
	}
	page := draw.New(canvas)
	fillBox(page, color.White, page.Min, page.Max)
	page = draw.Crop(page, pageMargin, -pageMargin, pageMargin, -pageMargin)
	f.drawPanels(draw.Crop(page, 0, 0, legendHeight, 0))
	f.legend.draw(draw.Crop(page, 0, 0, 0, -f.panelsHeight-iconGap))

	var encoded bytes.Buffer
	if _, err := canvas.WriteTo(&encoded); err != nil || format != ".svg" {
		return encoded.Bytes(), err
	}
	return portableSVG(encoded.Bytes()), nil
}

// portableSVG keeps the spaces at the ends of a text, and adds Times, which has the same metrics and is what most readers have.
func portableSVG(svg []byte) []byte {
	svg = bytes.ReplaceAll(svg, []byte("<text "), []byte(`<text xml:space="preserve" `))
	return bytes.ReplaceAll(svg, []byte("font-family:Liberation Serif;"), []byte("font-family:Liberation Serif,Times New Roman,Times,serif;"))
}
