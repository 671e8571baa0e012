package main

import (
	"errors"
	"fmt"
	"io"
	"os"
	"os/signal"
	"path/filepath"
	"syscall"

	"github.com/spf13/cobra"

	"github.com/relaynode/relaynode/internal/atomicfile"
	"github.com/relaynode/relaynode/internal/experiment"
	"github.com/relaynode/relaynode/internal/traffic"
)

// trafficFlags are the flags by which run and sim carry a file, and keep a pcap.
type trafficFlags struct {
	send, receive, pcap string

	files   experiment.Files
	capture *traffic.Capture
	opened  []*os.File
}

// A carrier is a process or a simulation.
type carrier interface {
	Transfer(experiment.Files) error
	Capture(io.Writer) (*traffic.Capture, error)
}

func (f *trafficFlags) register(cmd *cobra.Command) {
	cmd.Flags().StringVar(&f.send, "send", "", "send the file at `PATH`, or - for standard input, in place of test packets")
	cmd.Flags().StringVar(&f.receive, "receive", "", "store the file that is sent at `PATH`, or - for standard output")
	cmd.Flags().StringVar(&f.pcap, "pcap", "", "write what is delivered to `PATH`, or - for standard output, for Wireshark")
}

func (f *trafficFlags) hasFile() bool { return f.send != "" || f.receive != "" }

// check refuses paths that would cost the user a file. It is given the testbed file, and that of --out.
func (f *trafficFlags) check(cmd *cobra.Command, testbed, results string) error {
	for _, name := range []string{"send", "receive", "pcap"} {
		if flag := cmd.Flags().Lookup(name); flag.Changed && flag.Value.String() == "" {
			return fmt.Errorf("--%s has an empty path", name)
		}
	}
	named := map[string]bool{}
	for _, output := range []string{f.receive, f.pcap, results} {
		path, _ := filepath.Abs(output) // it fails only without a working directory
		if output != "" && output != os.DevNull && named[path] {
			return fmt.Errorf("two outputs would both go to %s; choose another name for one", output)
		}
		named[path] = true
	}
	if err := refuseOverwriting([]string{testbed, f.send}, []string{f.receive, f.pcap}); err != nil {
		return err
	}
	if f.receive != standardStream {
		if err := refuseOverwriting([]string{f.receive}, []string{f.pcap, results}); err != nil {
			return err
		}
	}
	return refuseOverwriting([]string{f.send}, []string{results})
}

// start opens the files. If one is standard output, results go to standard error from then on.
func (f *trafficFlags) start(cmd *cobra.Command, c carrier) error {
	if f.receive == standardStream || f.pcap == standardStream {
		cmd.SetOut(cmd.ErrOrStderr())
		// A reader that leaves must not kill a node whose transmitter is on.
		signal.Ignore(syscall.SIGPIPE)
	}
	if err := f.openSent(); err != nil {
		return fmt.Errorf("--send: %w", err)
	}
	if err := f.openReceived(); err != nil {
		return fmt.Errorf("--receive: %w", err)
	}
	if err := c.Transfer(f.files); err != nil {
		return err
	}
	if err := f.openCapture(c); err != nil {
		return fmt.Errorf("--pcap: %w", err)
	}
	return nil
}

func (f *trafficFlags) openSent() (err error) {
	if f.send == "" {
		return nil
	}
	file := os.Stdin
	if f.send != standardStream {
		if file, err = os.Open(f.send); err != nil {
			return err
		}
		f.opened = append(f.opened, file)
	}
	switch info, err := file.Stat(); {
	case err != nil:
		return err
	case info.IsDir():
		return fmt.Errorf("%s is a folder; pipe tar into --send - instead", f.send)
	case info.Mode().IsRegular():
		f.files.SendBytes = info.Size()
	}
	f.files.Send = file
	return nil
}

func (f *trafficFlags) openReceived() error {
	switch f.receive {
	case "":
	case standardStream:
		f.files.Receive = standardOutput{os.Stdout}
	default:
		file, err := atomicfile.Create(f.receive)
		if err != nil {
			return err
		}
		f.files.Receive = file
	}
	return nil
}

// standardOutput is a traffic.Store that can take nothing back.
type standardOutput struct{ io.Writer }

func (standardOutput) Commit() error { return nil }
func (standardOutput) Discard()      {}

func (f *trafficFlags) openCapture(c carrier) (err error) {
	if f.pcap == "" {
		return nil
	}
	file := os.Stdout
	if f.pcap != standardStream {
		if file, err = os.OpenFile(f.pcap, os.O_WRONLY|os.O_CREATE|os.O_TRUNC, 0o666); err != nil {
			return err
		}
		f.opened = append(f.opened, file)
	}
	f.capture, err = c.Capture(file)
	return err
}

// finish completes the pcap, and closes the files. It may be called again, and whether or not start failed.
func (f *trafficFlags) finish() (warnings []string, err error) {
	if f.capture != nil {
		dropped, closeErr := f.capture.Close()
		if dropped > 0 {
			warnings = append(warnings, fmt.Sprintf("the pcap lacks %d packets, since writing it fell behind", dropped))
		}
		if closeErr != nil {
			err = fmt.Errorf("--pcap: %w", closeErr)
		}
	}
	if f.files.Receive != nil {
		f.files.Receive.Discard()
	}
	for _, file := range f.opened {
		err = errors.Join(err, file.Close())
	}
	f.files, f.capture, f.opened = experiment.Files{}, nil, nil
	return warnings, err
}

// abandon is finish for a run that never began.
func (f *trafficFlags) abandon() { _, _ = f.finish() }
