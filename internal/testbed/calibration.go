package testbed

import (
	"cmp"
	"path/filepath"
)

// UsesCalibration reports whether what is stored for the node's radio is applied, as it is unless the file says otherwise.
func (n *Node) UsesCalibration() bool { return n.calibration || !n.hasCalibration }

// CalibrationDir returns the folder of stored calibrations. One that the file names is relative to the file.
func (t *Testbed) CalibrationDir() (string, error) {
	usual := filepath.Join(ownDir("XDG_DATA_HOME", "~/.local/share"), "calibration")
	return t.locate("radio.calibration_dir", cmp.Or(t.Radio.calibrationDir, usual))
}
