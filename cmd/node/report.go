package main

import (
	"errors"
	"fmt"
	"os"

	"github.com/spf13/cobra"

	"github.com/relaynode/relaynode/internal/atomicfile"
	"github.com/relaynode/relaynode/internal/report"
)

func newReportCommand() *cobra.Command {
	var options report.Options
	var out string
	cmd := &cobra.Command{
		Use:   "report RESULTS... --out FILE",
		Short: "Draw results as curves or position maps, or write them up as one HTML page",
		Example: "  relaynode report snr.jsonl --out snr.pdf\n" +
			"  relaynode report campaign.jsonl simulated.jsonl --out campaign.html\n" +
			"  relaynode report ideal.jsonl waveform.jsonl --metric per --where link.scheme=df --out gap.svg",
		RunE: func(cmd *cobra.Command, paths []string) error { return drawReport(cmd, paths, out, options) },
	}
	cmd.Flags().StringVar(&out, "out", "", "write `FILE`: a figure if it ends in .svg, .pdf or .png, or a whole page if in .html")
	cmd.Flags().StringSliceVar(&options.Metrics, "metric", nil, "draw these `METRICS`: per, ber, raw_ber, goodput (default: per,ber,goodput; on a map, per)")
	cmd.Flags().StringVar(&options.X, "x", "", "put `KEY`, or measured_snr, on the horizontal axis (default: the SNR if it was varied)")
	cmd.Flags().StringArrayVar(&options.Where, "where", nil, "draw only the records with `KEY=VALUE`, or KEY='A;B'; may be repeated")
	cmd.Flags().BoolVar(&options.NoTheory, "no-theory", false, "leave the theory out")
	cmd.Flags().Float64Var(&options.WidthMM, "width", 0, "make the figure `MM` millimetres wide (default: 88 for one panel, else 181)")
	return cmd
}

func drawReport(cmd *cobra.Command, paths []string, out string, options report.Options) error {
	const leastWidthMM, mostWidthMM = 60, 400
	switch width := options.WidthMM; {
	case len(paths) == 0:
		return errors.New("name the results to draw, as written by sweep --out")
	case out == "":
		return errors.New("name the figure, as in --out curves.svg; it may also be a .pdf, a .png or an .html page")
	case cmd.Flags().Changed("width") && max(leastWidthMM, min(width, mostWidthMM)) != width:
		return fmt.Errorf("--width: %g mm is outside %d to %d", width, leastWidthMM, mostWidthMM)
	}
	if err := refuseOverwriting(paths, []string{out}); err != nil {
		return err
	}
	var results report.Results
	for _, path := range paths {
		if err := readResults(cmd, &results, path); err != nil {
			return err
		}
	}
	encoded, drawn, err := report.Render(&results, out, options)
	if err != nil {
		return err
	}
	if err := atomicfile.Write(out, encoded); err != nil {
		return fmt.Errorf("--out: %w", err)
	}
	for _, warning := range drawn.Warnings {
		warn(cmd, warning)
	}
	if wantsJSON(cmd) {
		return failed(writeJSONLine(cmd.OutOrStdout(), map[string]any{"kind": "report", "file": out, "points": drawn.Points, "series": drawn.Series}))
	}
	_, err = fmt.Fprintf(cmd.OutOrStdout(), "%s: %d points in %d series\n", out, drawn.Points, len(drawn.Series))
	return failed(err)
}

func readResults(cmd *cobra.Command, results *report.Results, path string) error {
	input := cmd.InOrStdin()
	if path != standardStream {
		file, err := os.Open(path)
		if err != nil {
			return err
		}
		defer file.Close()
		input = file
	}
	warnings, err := results.Read(path, input)
	for _, warning := range warnings {
		warn(cmd, warning)
	}
	return err
}
