package testbed

// SpellKey spells a path of Settings as a dotted key.
func SpellKey(path ...string) string { return joinKey(path...) }

// SplitKey is the inverse of SpellKey. It returns nil for a malformed key.
func SplitKey(key string) []string {
	path, _, _ := cutKey(key)
	return path
}

// IsFrontEndKey reports whether name is a key of a simulated front end, in [air] or in a node.
func IsFrontEndKey(name string) bool { return new(FrontEnd).keys().has(name) }
