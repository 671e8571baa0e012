//go:build !linux

package tun

import (
	"errors"
	"os"
)

func openDevice(Config) (*os.File, error) {
	return nil, errors.New("IP over the link needs Linux; UDP datagrams and files do not")
}
