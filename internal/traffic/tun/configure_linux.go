package tun

import (
	"encoding/binary"
	"errors"
	"fmt"
	"net"
	"net/netip"
	"os"
	"slices"

	"golang.org/x/sys/unix"
)

// configure changes only what differs, since reading a setting needs no privilege.
func configure(config Config) error {
	control, err := unix.Socket(unix.AF_NETLINK, unix.SOCK_RAW|unix.SOCK_CLOEXEC, unix.NETLINK_ROUTE)
	if err != nil {
		return fmt.Errorf("cannot reach the kernel's routing: %w", err)
	}
	defer unix.Close(control)
	link, err := net.InterfaceByName(config.Name)
	if err != nil {
		return err
	}
	if link.MTU != config.MTUBytes {
		if err := setLink(control, link, 0, attribute(unix.IFLA_MTU, uint32(config.MTUBytes))); err != nil {
			return fmt.Errorf("cannot change its MTU from %d to %d: %w", link.MTU, config.MTUBytes, err)
		}
	}
	if err := shortenQueue(control, link); err != nil {
		return fmt.Errorf("cannot shorten its queue: %w", err)
	}
	if link.Flags&net.FlagUp == 0 {
		// Without a link-local address the host does not ask for routers. This fails only where IPv6 is off, or as the next step does.
		const noLinkLocal = uint8(1) // IN6_ADDR_GEN_MODE_NONE
		_ = setLink(control, link, 0, attribute(unix.IFLA_AF_SPEC, attribute(unix.AF_INET6, attribute(unix.IFLA_INET6_ADDR_GEN_MODE, noLinkLocal))))
		if err := setLink(control, link, unix.IFF_UP, nil); err != nil {
			return fmt.Errorf("cannot bring it up: %w", err)
		}
	}
	return addAddresses(control, link, config.Addresses[config.Self])
}

func shortenQueue(control int, link *net.Interface) error {
	queue, err := unix.NewIfreq(link.Name)
	if err != nil {
		return err
	}
	if err := unix.IoctlIfreq(control, unix.SIOCGIFTXQLEN, queue); err != nil || queue.Uint32() <= queuePackets {
		return err
	}
	return setLink(control, link, 0, attribute(unix.IFLA_TXQLEN, uint32(queuePackets)))
}

func addAddresses(control int, link *net.Interface, wanted []netip.Prefix) error {
	present, err := link.Addrs()
	if err != nil {
		return err
	}
	for _, address := range wanted {
		if slices.ContainsFunc(present, func(has net.Addr) bool { return has.String() == address.String() }) {
			continue
		}
		header := unix.IfAddrmsg{Family: unix.AF_INET, Prefixlen: uint8(address.Bits()), Index: uint32(link.Index)}
		if address.Addr().Is6() {
			header.Family, header.Flags = unix.AF_INET6, unix.IFA_F_NODAD
		}
		switch err := request(control, unix.RTM_NEWADDR, header, attribute(unix.IFA_LOCAL, address.Addr().AsSlice())); {
		case address.Addr().Is6() && (errors.Is(err, unix.EACCES) || errors.Is(err, unix.EOPNOTSUPP)):
			return fmt.Errorf("cannot give it the address %s, since IPv6 is off on this host; turn it on, or remove the address", address)
		case err != nil:
			return fmt.Errorf("cannot give it the address %s: %w", address, err)
		}
	}
	return nil
}

// setLink raises flags and sets attributes.
func setLink(control int, link *net.Interface, flags uint32, attributes []byte) error {
	return request(control, unix.RTM_SETLINK, unix.IfInfomsg{Index: int32(link.Index), Flags: flags, Change: flags}, attributes)
}

// request sends one message of rtnetlink(7), and returns the kernel's verdict.
func request(control int, kind uint16, header any, attributes []byte) error {
	length := unix.SizeofNlMsghdr + binary.Size(header) + len(attributes)
	envelope := unix.NlMsghdr{Len: uint32(length), Type: kind, Flags: unix.NLM_F_REQUEST | unix.NLM_F_ACK}
	if _, err := unix.Write(control, slices.Concat(encode(envelope), encode(header), attributes)); err != nil {
		return err
	}
	reply := make([]byte, os.Getpagesize())
	if _, err := unix.Read(control, reply); err != nil {
		return err
	}
	if code := int32(binary.NativeEndian.Uint32(reply[unix.SizeofNlMsghdr:])); code != 0 {
		return unix.Errno(-code)
	}
	return nil
}

func attribute[T uint8 | uint32 | []byte](kind uint16, value T) []byte {
	body := encode(value)
	padding := make([]byte, -len(body)&(unix.RTA_ALIGNTO-1))
	return slices.Concat(encode(unix.RtAttr{Len: uint16(unix.SizeofRtAttr + len(body)), Type: kind}), body, padding)
}

func encode(fixedSize any) []byte {
	encoded, _ := binary.Append(nil, binary.NativeEndian, fixedSize) // it fails only for a type without a size
	return encoded
}
