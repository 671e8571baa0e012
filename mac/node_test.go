package mac

import (
	"math"
	"testing"

	"github.com/relaynode/relaynode/internal/alloctest"
)

func TestNodesStartInAnyOrder(t *testing.T) {
	const rounds = 40
	for _, order := range [][]NodeID{{0, 1, 2, 3}, {3, 2, 1, 0}, {1, 3, 0, 2}, {2, 0, 3, 1}} {
		n := newTestNetwork(t, rounds, 20, -20, 5, -10)
		for _, id := range order {
			n.advance(83)
			if master := n.nodes[0]; master != nil && master.Status().Phase == Measuring {
				t.Fatalf("order %v: the measurement started without node %d", order, id)
			}
			n.switchOn(id)
		}
		n.runToEnd()
		if heard := count(n.stations[3].heard); heard != rounds {
			t.Errorf("order %v: %d of %d messages crossed three hops", order, heard, rounds)
		}
		for id, node := range n.nodes {
			if counts := node.Counts(); counts.BurstsLate+counts.BurstsOutOfTurn+counts.Resynchronisations > 0 || n.stations[id].askedEarly > 0 {
				t.Errorf("order %v: node %d counted %+v, and was asked early %d times", order, id, counts, n.stations[id].askedEarly)
			}
		}
	}
}

func TestBurstsKeepToTheMastersClock(t *testing.T) {
	const rounds = 600
	n := newTestNetwork(t, rounds, 20, -20, 10, 0)
	n.switchOn(0, 1, 2, 3)
	n.runToEnd()

	// trueTime undoes a node's oscillator, as only a test can.
	trueTime := func(id, round int) float64 {
		starts := n.radios[id].starts
		return float64(starts[len(starts)-rounds+round]-n.physical[id].ClockOrigin) / (1 + n.physical[id].OscillatorPPM/1e6)
	}
	s := n.config.Schedule
	for id := 1; id <= 2; id++ {
		want := float64(s.Lag(id)*s.RoundSamples()+s.starts[id]) / (1 + 20e-6)
		for round := range rounds {
			if miss := trueTime(id, round) - trueTime(0, round) - want; math.Abs(miss) > 1.5 {
				t.Fatalf("node %d missed its slot in round %d by %.1f samples", id, round, miss)
			}
		}
		if got, want := 1e6*n.nodes[id].Status().Skew, n.physical[id].OscillatorPPM-20; math.Abs(got-want) > 0.3 {
			t.Errorf("node %d found a skew of %.2f ppm, want %v", id, got, want)
		}
	}
}

func TestSilenceIsReportedOnSchedule(t *testing.T) {
	const rounds = 900
	n := newTestNetwork(t, rounds, 20, -20)
	n.switchOn(0, 1)
	n.runToRound(100)
	n.radios[1].deaf = true
	n.runToRound(700)
	if told := count(n.stations[1].told); told < 699 || told > 701 {
		t.Errorf("told of %d rounds out of 700", told)
	}
	n.radios[1].deaf = false
	n.runToEnd()

	station := n.stations[1]
	if heard := count(station.heard); heard < 297 || heard+station.missed != rounds || count(station.told) != rounds {
		t.Errorf("heard %d, missed %d and told of %d, out of %d", heard, station.missed, count(station.told), rounds)
	}
	if steps := n.nodes[1].Counts().Resynchronisations; steps > 0 {
		t.Errorf("the clock did not hold: it stepped %d times", steps)
	}
}

func TestANodeThatHasLostTimeStaysSilent(t *testing.T) {
	n := newTestNetwork(t, 1000, 0, 0, 0)
	n.switchOn(0, 1, 2)
	n.stations[1].first = true // it would send whatever it hears
	n.runToRound(10)
	n.radios[1].deaf = true
	n.runToEnd()
	holdover := int(n.config.Schedule.holdoverSamples() / n.config.Schedule.RoundSamples())
	heard, withheld := count(n.stations[2].heard), n.nodes[1].Counts().BurstsWithheld
	if heard < holdover || heard > holdover+20 || heard+int(withheld) != 1000 {
		t.Errorf("sent %d and withheld %d, with a holdover of %d rounds", heard, withheld, holdover)
	}
}

func TestARestartedRelayRejoins(t *testing.T) {
	n := newTestNetwork(t, 150, 10, -10, 0)
	n.switchOn(0, 1, 2)
	n.runToRound(50)
	n.nodes[1] = nil
	n.runToRound(100)
	n.switchOn(1)
	n.runToEnd()
	if heard := n.stations[2].heard; count(heard[:50]) != 50 || count(heard[60:100]) != 0 || count(heard[110:]) != 40 {
		t.Errorf("heard %d before, %d during and %d after", count(heard[:50]), count(heard[60:100]), count(heard[110:]))
	}
}

func TestARestartedMasterIsFollowedEvenAfterTheLastRound(t *testing.T) {
	const rounds = 120
	for _, absentBlocks := range []int{0, 30, 400} {
		n := newTestNetwork(t, rounds, 10, -10, 0)
		n.config.AwaitRestart = true
		n.switchOn(0, 1, 2)
		n.runToRound(40)
		n.nodes[0] = nil
		if n.advance(absentBlocks); n.nodes[1].Done() || n.nodes[2].Done() {
			t.Fatal("the others did not wait")
		}
		n.switchOn(0)
		n.runUntil("the new roll call", func() bool { return n.nodes[2].Status().Restarts == 1 })
		for _, station := range n.stations[1:] {
			clear(station.told)
			clear(station.heard)
		}
		if n.runToEnd(); count(n.stations[2].heard) != rounds {
			t.Errorf("after %d blocks away, %d of %d messages arrived", absentBlocks, count(n.stations[2].heard), rounds)
		}
	}
}

func TestAStallIsCountedAndSurvived(t *testing.T) {
	n := newTestNetwork(t, 100, 10, -10)
	n.switchOn(0, 1)
	n.runToRound(20)
	master := n.nodes[0]
	n.nodes[0] = nil
	n.advance(20)
	n.nodes[0] = master
	n.runToEnd()
	counts, lost := master.Counts(), 100-count(n.stations[1].heard)
	if counts.ReceiveGaps != 1 || lost == 0 || counts.BurstsLate != int64(lost) {
		t.Errorf("%d gaps and %d late bursts, for %d lost", counts.ReceiveGaps, counts.BurstsLate, lost)
	}
}

func TestTheMasterStartsWithoutAMissingNode(t *testing.T) {
	n := newTestNetwork(t, 10, 0, 0, 0)
	n.switchOn(0, 1)
	n.runToEnd()
	if missing, heard := n.nodes[0].Status().Missing, count(n.stations[1].heard); missing != SetOf(2) || heard != 10 {
		t.Errorf("missing %b, and %d messages heard", missing, heard)
	}
	if waited := n.nodes[0].now; waited < n.config.StartTimeoutSamples {
		t.Errorf("it was all over after %d samples", waited)
	}
}

func TestAListenerIsNotWaitedForAndNeverSends(t *testing.T) {
	n := newTestNetwork(t, 10, 0, 0)
	n.config.Expected = SetOf(0)
	n.switchOn(0, 1)
	n.runToEnd()
	if sent, heard := len(n.radios[1].starts), count(n.stations[1].heard); sent != 0 || heard != 10 || n.nodes[0].now > 1e6 {
		t.Errorf("it sent %d and heard %d, in %d samples", sent, heard, n.nodes[0].now)
	}
}

func TestOtherNetworksAndOtherSettingsAreToldApartAndIgnored(t *testing.T) {
	for _, foreign := range []bool{true, false} {
		n := newTestNetwork(t, 10, 0, 0)
		n.switchOn(0)
		if foreign {
			n.config.Network++
		} else {
			n.config.Settings++
		}
		n.switchOn(1)
		n.runUntil("it to give up", n.nodes[1].Abandoned)
		counts := n.nodes[1].Counts()
		if counts.BurstsForeign > 0 != foreign || counts.BurstsMismatched > 0 == foreign || counts.BurstsSent > 0 || n.nodes[1].Status().Phase != Searching {
			t.Errorf("counted %+v", counts)
		}
	}
}

func TestTheRollSpansSeveralBeacons(t *testing.T) {
	n := newTestNetwork(t, 1, 0, 0, 0)
	// Node 2 goes by the number 40, on the roll's third page.
	plan := chainPlan(3)
	plan.Nodes, plan.Slots[1].Receivers = 41, SetOf(40)
	schedule, err := NewSchedule(plan, testTiming)
	n.check(err)
	n.config.Schedule, n.config.Expected, n.config.StartTimeoutSamples = schedule, plan.Members(), 1e9
	n.switchOn(0, 1)
	n.config.Self = 40
	n.nodes[2], err = NewNode(n.config, n.radios[2], nil)
	n.check(err)
	n.runUntil("the countdown", func() bool { return n.nodes[0].Status().Phase == Measuring })
}

func TestStepAllocatesNothing(t *testing.T) {
	n := newTestNetwork(t, 400, 10, -10, 0)
	n.switchOn(0, 1, 2)
	n.runToRound(20)
	if allocations := alloctest.SecondCall(func() { n.advance(200) }); allocations != 0 || count(n.stations[2].heard) < 200 {
		t.Errorf("%v allocations, for %d messages", allocations, count(n.stations[2].heard))
	}
}
