package tun

import (
	"errors"
	"fmt"
	"os"
	"strings"

	"golang.org/x/sys/unix"
)

const clonePath = "/dev/net/tun"

func openDevice(config Config) (*os.File, error) {
	fd, err := unix.Open(clonePath, unix.O_RDWR|unix.O_CLOEXEC|unix.O_NONBLOCK, 0)
	switch {
	case errors.Is(err, unix.ENOENT), errors.Is(err, unix.ENODEV):
		return nil, fmt.Errorf("%s: %w; run `modprobe tun`, or give the container that device", clonePath, err)
	case errors.Is(err, os.ErrPermission):
		return nil, fmt.Errorf("%s: %w; run as root, or give that file its usual mode, 0666", clonePath, err)
	case err != nil:
		return nil, fmt.Errorf("%s: %w", clonePath, err)
	}
	if err = attach(fd, config.Name); err == nil {
		err = configure(config)
	}
	if err != nil {
		unix.Close(fd)
		if errors.Is(err, unix.EPERM) {
			err = fmt.Errorf("%w; run with CAP_NET_ADMIN, as root has, or let root make it beforehand: %s", err, commandsToMake(config))
		}
		return nil, err
	}
	// Only now can the descriptor be polled.
	return os.NewFile(uintptr(fd), clonePath), nil
}

// attach makes the interface, or takes up one that exists.
func attach(fd int, name string) error {
	request, err := unix.NewIfreq(name)
	if err != nil {
		return err
	}
	request.SetUint16(unix.IFF_TUN | unix.IFF_NO_PI)
	switch err := unix.IoctlIfreq(fd, unix.TUNSETIFF, request); {
	case errors.Is(err, unix.EBUSY):
		return errors.New("another process is using it; stop that, or change tun.name. Two nodes on one host need a network namespace each")
	case errors.Is(err, unix.EINVAL):
		return errors.New("the host has an interface of that name and another kind; change tun.name")
	case err != nil:
		return fmt.Errorf("cannot open it: %w", err)
	}
	return nil
}

// commandsToMake returns a line for a shell, after which this user needs no privilege.
func commandsToMake(config Config) string {
	commands := []string{fmt.Sprintf("ip tuntap add dev %s mode tun user %d", config.Name, os.Geteuid())}
	for _, address := range config.Addresses[config.Self] {
		commands = append(commands, fmt.Sprintf("ip address replace %s dev %s", address, config.Name))
	}
	commands = append(commands, fmt.Sprintf("ip link set dev %s mtu %d txqueuelen %d up", config.Name, config.MTUBytes, queuePackets))
	return strings.Join(commands, "; ")
}
