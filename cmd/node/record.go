package main

import (
	"errors"
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"github.com/relaynode/relaynode/internal/experiment"
	"github.com/relaynode/relaynode/internal/recording"
	"github.com/relaynode/relaynode/radio/sigmf"
)

// recorders are those that --record has started.
type recorders []*recording.Recorder

// startProcess records a node on a radio, unless path is empty.
func (r *recorders) startProcess(process *experiment.Process, path string) error {
	if path == "" {
		return nil
	}
	return r.start(path, process.Record)
}

// parseRecordRequests splits each NODE=PATH.
func parseRecordRequests(requests []string) (nodes, paths []string, err error) {
	var taken []string
	for _, request := range requests {
		node, path, _ := strings.Cut(request, "=")
		if path == "" {
			return nil, nil, fmt.Errorf("--record: %q should name a node and a recording, as in d=heard.sigmf-meta", request)
		}
		meta, _ := sigmf.Paths(path)
		if meta, err = filepath.Abs(meta); err != nil {
			return nil, nil, fmt.Errorf("--record: %w", err)
		}
		if slices.Contains(taken, meta) {
			return nil, nil, fmt.Errorf("--record: %s is given twice; each node needs a recording of its own", path)
		}
		nodes, paths, taken = append(nodes, node), append(paths, path), append(taken, meta)
	}
	return nodes, paths, nil
}

// startSimulation records each node at its path.
func (r *recorders) startSimulation(simulation *experiment.Simulation, nodes, paths []string) error {
	for i, node := range nodes {
		if err := r.start(paths[i], func(path string) (*recording.Recorder, error) { return simulation.Record(node, path) }); err != nil {
			return err
		}
	}
	return nil
}

func (r *recorders) start(path string, record func(path string) (*recording.Recorder, error)) error {
	if path == standardStream {
		return errors.New("--record: a recording is two files, and cannot go to standard output; name it, as in heard.sigmf-meta")
	}
	recorder, err := record(path)
	if err != nil {
		return fmt.Errorf("--record: %w", err)
	}
	*r = append(*r, recorder)
	return nil
}

// finish closes the recordings. A second call does nothing.
func (r *recorders) finish() (warnings []string, err error) {
	for _, recorder := range *r {
		dropped, closeErr := recorder.Close()
		if err = errors.Join(err, closeErr); dropped > 0 {
			warnings = append(warnings, fmt.Sprintf("the recording lacks %d samples that came faster than they could be written; use a faster disk or a lower sample rate", dropped))
		}
	}
	*r = nil
	return warnings, err
}

// abandon clears up after a run that never began.
func (r *recorders) abandon() { _, _ = r.finish() }
