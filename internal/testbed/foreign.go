package testbed

import (
	"errors"
	"strings"

	"github.com/relaynode/relaynode/fec"
	"github.com/relaynode/relaynode/fec/catalog"
	"github.com/relaynode/relaynode/internal/textfile"
)

// ParseForeign is Parse for a testbed that another host sent. It opens no file:
// if link.code names a matrix file, matrix supplies its code.
func ParseForeign(name string, data []byte, overrides []string, matrix func() (fec.Code, error)) (*Testbed, error) {
	text, err := textfile.Decode(name, data, maxFileBytes)
	if err != nil {
		return nil, oneLineError{err}
	}
	t := &Testbed{matrix: matrix}
	if t.source, err = parseOverridden(name, text, overrides); err != nil {
		return nil, err
	}
	if link := t.source.find("link"); link != nil {
		if err := refuseMatrixFiles(link, link.find("code")); err != nil {
			return nil, err
		}
	}
	if err := t.keys().read(t.source); err != nil {
		return nil, err
	}
	return t, nil
}

var errForeignMatrix = errors.New("of a testbed's matrix files, only link.code's can be sent to another host")

// refuseMatrixFiles looks at every value below e but one, since a scheme's options may be codes too.
func refuseMatrixFiles(e, except *entry) error {
	if e == except {
		return nil
	}
	if _, err := catalog.ParseCodeWith(strings.TrimSpace(e.text), func() (fec.Code, error) { return nil, errForeignMatrix }); errors.Is(err, errForeignMatrix) {
		return e.blame(err)
	}
	for _, child := range e.entries {
		if err := refuseMatrixFiles(child, except); err != nil {
			return err
		}
	}
	return nil
}

func (t *Testbed) parseCode(spec string) (fec.Code, error) {
	if t.matrix != nil {
		return catalog.ParseCodeWith(spec, t.matrix)
	}
	return catalog.ParseCodeIn(t.dir(), spec)
}
