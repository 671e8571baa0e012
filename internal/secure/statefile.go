package secure

import "os"

type stateFile struct{ *os.File }

func (f *stateFile) close() error { return f.Close() }
