package twoway

import (
	"github.com/relaynode/relaynode/mac"
	"github.com/relaynode/relaynode/relay"
)

// A stream is the scheme when both ways move at a pace of their own.
type stream struct {
	*scheme
	streams [2]relay.Stream
}

func (s *stream) MaxRounds(packets int64, window int) int64 {
	return max(s.streams[forth].MaxRounds(packets, window), s.streams[back].MaxRounds(packets, window))
}

func (s *stream) PeakPacketsPerRound() float64 {
	return (s.streams[forth].PeakPacketsPerRound() + s.streams[back].PeakPacketsPerRound()) / 2
}

func (s *stream) NewStation(node mac.NodeID, host relay.Host) (mac.Station, error) {
	st, err := s.newStation(node, host)
	if err != nil {
		return nil, err
	}
	watched := forth
	if node == s.Flows()[back].Destination || st.parts[forth].stream == nil {
		watched = back
	}
	return &streamStation{st, watched}, nil
}

type streamStation struct {
	*station
	// watched is the way whose progress the node tells: the one that ends there, if any does.
	watched int
}

func (s *streamStation) Progress() relay.Progress {
	progress := s.parts[s.watched].stream.Progress()
	if other := s.parts[1-s.watched].stream; other != nil && !other.Progress().Finished {
		progress.Finished = false
	}
	return progress
}
