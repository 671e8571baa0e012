package relay

import "github.com/relaynode/relaynode/mac"

// A Stream is a Scheme whose flows move at a pace of their own, not a packet a round.
// Each source sends [Host.Packets] packets, and its stations are StreamStations.
type Stream interface {
	Scheme
	// MaxRounds returns the rounds that so many packets may need, under a schedule with the
	// given window. The run ends then, even if a node has heard nothing of the stream's end.
	MaxRounds(packets int64, window int) int64
	// PeakPacketsPerRound returns the pace at the highest rates.
	PeakPacketsPerRound() float64
}

// A StreamStation is a station that can tell how far its Stream has come.
type StreamStation interface {
	mac.Station
	Progress() Progress
}

// Progress is what one node knows of a Stream.
type Progress struct {
	Packets  int64 // known to have been sent
	Rounds   int64 // gone by until Finished, those before a restart included
	Finished bool  // the stream has ended, and the node has no more to do
}
