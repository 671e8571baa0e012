package result

// A BenchLink is a real link as a node found it, before it imposed fading.
type BenchLink struct {
	From    string  `json:"from"`
	LevelDB float64 `json:"level_db"` // from full scale, of a burst sent at the nominal power
	SNRDB   float64 `json:"snr_db"`
}
