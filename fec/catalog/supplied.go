package catalog

import "github.com/relaynode/relaynode/fec"

// ParseCodeWith is ParseCode, but opens no file: if spec names a matrix file, matrix supplies its code.
func ParseCodeWith(spec string, matrix func() (fec.Code, error)) (fec.Code, error) {
	_, settings, err := parse("code", spec, codeFamilies, crcKey)
	if err != nil {
		return nil, err
	}
	if !settings.has("file") {
		return ParseCode(spec)
	}
	code, err := matrix()
	if err != nil {
		return nil, err
	}
	return protect(code, settings)
}
