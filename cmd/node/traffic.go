package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/signal"
	"path/filepath"
	"syscall"
	"time"

	"github.com/spf13/cobra"

	"github.com/relaynode/relaynode/internal/atomicfile"
	"github.com/relaynode/relaynode/internal/experiment"
	"github.com/relaynode/relaynode/internal/traffic"
	"github.com/relaynode/relaynode/radio/sigmf"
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

// check refuses paths that would cost the user a file. It is given the testbed file, that of --out, and the recordings.
func (f *trafficFlags) check(cmd *cobra.Command, testbed, results string, recordings ...string) error {
	for _, name := range []string{"send", "receive", "pcap"} {
		if flag := cmd.Flags().Lookup(name); flag.Changed && flag.Value.String() == "" {
			return fmt.Errorf("--%s has an empty path", name)
		}
	}
	f.receive, f.pcap = dashIfStandardOutput(f.receive), dashIfStandardOutput(f.pcap)
	outputs := []string{f.receive, f.pcap, results}
	for _, recording := range recordings {
		if recording != "" {
			meta, data := sigmf.Paths(recording)
			outputs = append(outputs, meta, data)
		}
	}
	named := map[string]bool{}
	for _, output := range outputs {
		path, _ := filepath.Abs(output) // it fails only without a working directory
		if output != "" && output != os.DevNull && named[path] {
			return fmt.Errorf("two outputs would both go to %s; choose another name for one", output)
		}
		named[path] = true
	}
	if err := refuseOverwriting([]string{testbed, f.send}, outputs); err != nil || f.receive == standardStream {
		return err
	}
	// What is to be replaced must outlast a failed transfer.
	return refuseOverwriting([]string{f.receive}, outputs[1:])
}

// dashIfStandardOutput sees through names such as /dev/stdout, so that results are not mixed into the data.
func dashIfStandardOutput(path string) string {
	named, err := os.Stat(path)
	standard, standardErr := os.Stdout.Stat()
	if err == nil && standardErr == nil && path != os.DevNull && os.SameFile(named, standard) {
		return standardStream
	}
	return path
}

// unlessStopped gives up on open when ctx ends, since a named pipe does not open until its other end does.
func unlessStopped[F any](ctx context.Context, open func() (F, error)) (none F, _ error) {
	var file F
	opened := make(chan error, 1)
	go func() {
		var err error
		file, err = open()
		opened <- err
	}()
	select {
	case err := <-opened:
		return file, err
	case <-ctx.Done():
	}
	// An ordinary file opens at once, and must be handed over to be cleared away.
	select {
	case err := <-opened:
		return file, err
	case <-time.After(time.Second):
		return none, failed(errors.New("stopped while waiting for the pipe's other end"))
	}
}

// start opens the files. If one is standard output, results go to standard error from then on.
func (f *trafficFlags) start(cmd *cobra.Command, c carrier) error {
	if f.receive == standardStream || f.pcap == standardStream {
		cmd.SetOut(cmd.ErrOrStderr())
		// A reader that leaves must not kill a node whose transmitter is on.
		signal.Ignore(syscall.SIGPIPE)
	}
	if err := f.openSent(cmd.Context()); err != nil {
		return fmt.Errorf("--send: %w", err)
	}
	if err := f.openReceived(cmd.Context()); err != nil {
		return fmt.Errorf("--receive: %w", err)
	}
	if err := c.Transfer(f.files); err != nil {
		return err
	}
	if err := f.openCapture(cmd.Context(), c); err != nil {
		return fmt.Errorf("--pcap: %w", err)
	}
	return nil
}

func (f *trafficFlags) openSent(ctx context.Context) (err error) {
	if f.send == "" {
		return nil
	}
	file := os.Stdin
	if f.send != standardStream {
		if file, err = unlessStopped(ctx, func() (*os.File, error) { return os.Open(f.send) }); err != nil {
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

func (f *trafficFlags) openReceived(ctx context.Context) error {
	switch f.receive {
	case "":
	case standardStream:
		f.files.Receive = standardOutput{os.Stdout}
	default:
		file, err := unlessStopped(ctx, func() (*atomicfile.File, error) { return atomicfile.Create(f.receive) })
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

func (f *trafficFlags) openCapture(ctx context.Context, c carrier) (err error) {
	if f.pcap == "" {
		return nil
	}
	file := os.Stdout
	if f.pcap != standardStream {
		create := func() (*os.File, error) { return os.OpenFile(f.pcap, os.O_WRONLY|os.O_CREATE|os.O_TRUNC, 0o666) }
		if file, err = unlessStopped(ctx, create); err != nil {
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
