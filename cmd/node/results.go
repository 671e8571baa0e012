package main

import (
	"errors"
	"fmt"
	"io"
	"log/slog"
	"os"

	"github.com/spf13/cobra"
)

// A record is a result that can also be shown as a table.
type record interface {
	WriteText(io.Writer) error
}

// A reporter prints a command's records, and appends them to the file that --out names.
type reporter struct {
	path string
	file *os.File
}

func (r *reporter) register(cmd *cobra.Command) {
	cmd.Flags().StringVar(&r.path, "out", "", "also append the results to `FILE`, as JSON Lines")
}

// open comes before the run, so that a bad path costs no results.
func (r *reporter) open() (err error) {
	if r.path == "" {
		return nil
	}
	if err := refuseOverwriting(nil, []string{r.path}); err != nil {
		return err
	}
	if r.file, err = os.OpenFile(r.path, os.O_WRONLY|os.O_APPEND|os.O_CREATE, 0o666); err != nil {
		return fmt.Errorf("--out: %w", err)
	}
	return nil
}

// store appends a record to the file, if there is one.
func (r *reporter) store(record any) error {
	if r.file == nil {
		return nil
	}
	return writeJSONLine(r.file, record)
}

// finish writes the records wherever it can, and closes the file.
func (r *reporter) finish(cmd *cobra.Command, records []record, warnings []string) error {
	var errs []error
	for _, record := range records {
		errs = append(errs, r.store(record))
	}
	if r.file != nil {
		errs = append(errs, r.file.Close())
	}
	for _, warning := range warnings {
		warn(cmd, warning)
	}
	for i, record := range records {
		if i > 0 && !wantsJSON(cmd) {
			fmt.Fprintln(cmd.OutOrStdout())
		}
		errs = append(errs, show(cmd, record))
	}
	return errors.Join(errs...)
}

// show prints a record, as JSON or for people.
func show(cmd *cobra.Command, r record) error {
	if wantsJSON(cmd) {
		return writeJSONLine(cmd.OutOrStdout(), r)
	}
	return r.WriteText(cmd.OutOrStdout())
}

func warn(cmd *cobra.Command, warning string) { slog.WarnContext(cmd.Context(), warning) }

func asRecords[R record](results []R) (records []record) {
	for _, result := range results {
		records = append(records, result)
	}
	return records
}
