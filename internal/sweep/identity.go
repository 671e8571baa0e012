package sweep

import (
	"fmt"
	"os"
	"path/filepath"

	"golang.org/x/sys/unix"
)

// identify tells a results file from every other, on any host, and from a deleted one of the same name.
func identify(file *os.File) string {
	// Whatever the system cannot say is left to the other parts.
	host, _ := os.Hostname()
	path, _ := filepath.Abs(file.Name())
	if resolved, err := filepath.EvalSymlinks(path); err == nil {
		path = resolved
	}
	var status unix.Statx_t
	_ = unix.Statx(int(file.Fd()), "", unix.AT_EMPTY_PATH, unix.STATX_INO|unix.STATX_BTIME, &status)
	return fmt.Sprintf("%q %q %d %d.%09d", host, path, status.Ino, status.Btime.Sec, status.Btime.Nsec)
}
