// Package reproduce reruns published results, and judges their claims by our figures.
//
// A study is a file in studies: some curves, each of a kind in
// curveKinds, and the claims that are read off them.
package reproduce

import (
	"embed"
	"fmt"
	"io/fs"
	"path"
	"slices"
	"strings"

	"github.com/relaynode/relaynode/internal/suggest"
)

//go:embed matrices studies testbeds
var files embed.FS

// A Study is one published set-up and what was claimed of it.
type Study struct {
	Name   string `toml:"-"`
	Source string
	Title  string
	// Errors is the number of wrong frames at which a point ends.
	Errors int64
	// Common holds what its curves leave out, and the overrides that come before theirs.
	Common table
	Curves map[string]table
	Claims []claim

	curves map[string]curve
}

// A claim is about a figure of one curve, or about how that compares with another's.
type claim struct {
	Says string
	reading
	// Against names the other curve. SNRs are then subtracted, and other figures divided.
	Against string

	// Claimed is the published figure. For a claim of order there is none, and ours must exceed Above.
	Claimed *float64
	Above   float64
	// Within is the tolerance. For an SNR it is 0.5 dB, unless the claim itself gives a range.
	Within float64
	// Expected is the figure of an independent simulation or calculation, where there is one.
	Expected *float64
	Note     string
}

// Studies returns the named studies, or all of them if none is named.
func Studies(names ...string) ([]Study, error) {
	paths, err := fs.Glob(files, "studies/*.toml")
	if err != nil {
		return nil, err
	}
	var known []string
	for _, file := range paths {
		known = append(known, strings.TrimSuffix(path.Base(file), ".toml"))
	}
	if len(names) == 0 {
		names = known
	}
	studies := make([]Study, len(names))
	for i, name := range names {
		if name = strings.ToLower(name); !slices.Contains(known, name) {
			return nil, suggest.Unknown("study", name, known)
		}
		if err := studies[i].load(name); err != nil {
			return nil, fmt.Errorf("study %s: %w", name, err)
		}
	}
	return studies, nil
}

func (s *Study) load(name string) error {
	text, err := files.ReadFile("studies/" + name + ".toml")
	if err != nil {
		return err
	}
	s.Name, s.Errors = name, 200
	if err := decodeStrictly(text, s); err != nil {
		return err
	}
	s.curves = map[string]curve{}
	for name, keys := range s.Curves {
		if s.curves[name], err = newCurve(keys, s.Common); err != nil {
			return fmt.Errorf("curve %s: %w", name, err)
		}
	}
	return nil
}

// readings returns what a claim needs measured: one figure, or the two that it compares.
func (c claim) readings() []reading {
	if c.Against == "" {
		return []reading{c.reading}
	}
	other := c.reading
	other.Of = c.Against
	return []reading{c.reading, other}
}
