package mac

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/relaynode/relaynode/phy"
)

// Timing is what a schedule must allow for in the slowest of the radios. Only the guard and the lead are needed.
type Timing struct {
	GuardSamples int // the silence after each burst, which absorbs errors in network time
	LeadSamples  int // how long before its slot a burst is handed to the radio
	RestSamples  int // the least silence between two bursts of one node

	// A radio that switches between receiving and sending takes TurnaroundSamples of
	// silence after each slot, and starts a slot up to SlackSamples off its time.
	TurnaroundSamples, SlackSamples int
	// Batch, if over 1, is how many rounds' bursts share each slot and its turnaround.
	Batch int

	// DutyCycle, unless 0, is the greatest share of the time for which one node sends.
	DutyCycle float64
}

// A Schedule is a Plan laid out in samples. It is immutable.
//
// A burst must be ready a lead before it is sent, so a slot cannot answer the
// one just before it. It carries an earlier round instead, and the air stays
// busy. With a lag of 2, S for the source's bursts and R for the relay's:
//
//	S0 ··  S1 ··  S2 R0  S3 R1  S4 R2 …
//
// A frame holds each slot once, and is one round unless they come in batches. With batches of 3:
//
//	S0 S1 S2 ···· R0 R1 R2 ····  S3 S4 S5 ···· R3 …
type Schedule struct {
	plan   Plan
	timing Timing
	batch  int64
	// starts holds where each slot begins in a frame, and pitches the distance between its bursts.
	starts, pitches, lags []int64
	// overruns holds the most samples by which each slot's burst outlasts it.
	overruns     []int64
	frameSamples int64
	// rollSamples is the length of a round of the roll call, which has no batches.
	rollSamples int64
	// slotsOf lists the slots in which each node sends.
	slotsOf [MaxNodes][]int
}

// NewSchedule lays out plan with the least lags that timing allows.
func NewSchedule(plan Plan, timing Timing) (*Schedule, error) {
	if err := errors.Join(plan.validate(), timing.validate()); err != nil {
		return nil, err
	}
	overruns := slices.ContainsFunc(plan.Slots, func(slot Slot) bool { return slot.Overrun > 0 })
	if overruns && (timing.TurnaroundSamples > 0 || timing.Batch > 1 || timing.DutyCycle > 0) {
		return nil, errors.New("bursts that outlast their slots cannot keep a duty cycle, nor run on a radio that switches between receiving and sending")
	}
	plan.Slots = slices.Clone(plan.Slots)
	s := &Schedule{plan: plan, timing: timing, batch: int64(max(1, timing.Batch)), lags: make([]int64, len(plan.Slots)), slotsOf: plan.slotsBySender()}
	s.layOut()
	var byStage []int
	for i := range plan.Slots {
		byStage = append(byStage, i)
	}
	slices.SortStableFunc(byStage, func(a, b int) int { return cmp.Compare(plan.Slots[a].Stage, plan.Slots[b].Stage) })
	for _, later := range byStage {
		for earlier, slot := range plan.Slots {
			if slot.Stage < plan.Slots[later].Stage {
				ready := s.closeOf(s.positionOf(s.lags[earlier]+s.batch-1, earlier)) + int64(timing.LeadSamples)
				s.lags[later] = max(s.lags[later], s.roundsToCover(ready-s.starts[later]))
			}
		}
	}
	return s, nil
}

func (t Timing) validate() error {
	switch {
	case t.GuardSamples < 1 || t.LeadSamples < minLeadSamples:
		return fmt.Errorf("a schedule needs a guard, and a lead of at least %d samples", minLeadSamples)
	case min(t.RestSamples, t.TurnaroundSamples, t.SlackSamples, t.Batch) < 0:
		return errors.New("a schedule's timing cannot be negative")
	case t.DutyCycle != 0 && !(t.DutyCycle >= minDutyCycle && t.DutyCycle <= 1):
		return fmt.Errorf("a duty cycle is from %g to 1, not %g", minDutyCycle, t.DutyCycle)
	}
	return nil
}

const minDutyCycle = 1e-4

func (s *Schedule) layOut() {
	t := s.timing
	var end int64
	// These are by sender.
	var firstStart, restedAt, airtime [MaxNodes]int64
	for index, slot := range s.plan.Slots {
		length := int64(s.plan.BurstSamples(index, slot.Symbols-slot.Overrun))
		s.overruns = append(s.overruns, int64(s.plan.BurstSamples(index, slot.Symbols))-length)
		pitch := length + int64(t.GuardSamples)
		if s.batch > 1 {
			pitch += int64(t.RestSamples)
		}
		for sender := range slot.Senders.All() {
			end = max(end, restedAt[sender])
		}
		for sender := range slot.Senders.All() {
			if airtime[sender] == 0 {
				firstStart[sender] = end
			}
			airtime[sender] += s.batch * length
			restedAt[sender] = end + (s.batch-1)*pitch + length + int64(t.GuardSamples+t.RestSamples)
		}
		s.starts, s.pitches = append(s.starts, end), append(s.pitches, pitch)
		end += s.batch*pitch + int64(t.TurnaroundSamples)
	}
	for sender := range MaxNodes {
		end = max(end, restedAt[sender]-firstStart[sender], int64(math.Ceil(float64(airtime[sender])/cmp.Or(t.DutyCycle, 1))))
	}
	s.frameSamples = (end + s.batch - 1) / s.batch * s.batch
	s.rollSamples = s.frameSamples
	if s.batch > 1 {
		s.rollSamples = max(s.RoundSamples(), s.pitches[0]+int64(t.TurnaroundSamples))
	}
	if s.plan.Nodes > manyNodes && t.TurnaroundSamples == 0 {
		s.rollSamples = min(s.rollSamples, s.briefRollSamples())
	}
}

// Plan returns the plan, which the caller must not change.
func (s *Schedule) Plan() Plan { return s.plan }

// Timing returns what the schedule allows for.
func (s *Schedule) Timing() Timing { return s.timing }

// RoundSamples returns a round's share of the time, guards included.
func (s *Schedule) RoundSamples() int64 { return s.frameSamples / s.batch }

// Start returns the network time at which a slot begins in a round of the air.
func (s *Schedule) Start(airRound int64, slot int) int64 {
	return s.startOf(s.positionOf(airRound, slot))
}

// Lag returns the number of rounds by which a slot runs behind the air.
func (s *Schedule) Lag(slot int) int64 { return s.lags[slot] }

// Depth returns the greatest lag.
func (s *Schedule) Depth() int64 { return slices.Max(s.lags) }

// Window returns the number of consecutive rounds that a station may have to keep in mind at once.
func (s *Schedule) Window() int {
	return int(s.Depth() + s.roundsToCover(int64(s.timing.LeadSamples)) + s.batch + 1)
}

// roundsToCover returns the rounds in the fewest whole frames that last so long.
func (s *Schedule) roundsToCover(samples int64) int64 {
	return max(0, samples+s.frameSamples-1) / s.frameSamples * s.batch
}

// A position numbers the bursts on the air consecutively, from the first of round 0.
type position int64

// batchOf returns the number of rounds in a frame, for a round or a position.
func (s *Schedule) batchOf(index int64) int64 {
	if index < 0 {
		return 1
	}
	return s.batch
}

func (s *Schedule) positionOf(airRound int64, slot int) position {
	batch := s.batchOf(airRound)
	within := airRound % batch
	return position((airRound-within)*int64(len(s.plan.Slots)) + int64(slot)*batch + within)
}

func (s *Schedule) split(p position) (airRound int64, slot int) {
	batch, slots := s.batchOf(int64(p)), int64(len(s.plan.Slots))
	index := modulo(int64(p), slots*batch)
	return (int64(p)-index)/slots + index%batch, int(index / batch)
}

// startOf returns the network time at which a burst begins.
func (s *Schedule) startOf(p position) int64 {
	airRound, slot := s.split(p)
	if airRound < 0 {
		return airRound*s.rollSamples + min(s.starts[slot], s.rollSamples-1)
	}
	return airRound/s.batch*s.frameSamples + s.starts[slot] + airRound%s.batch*s.pitches[slot]
}

// endOf returns the network time by which a burst and its guard are over, however late it starts.
func (s *Schedule) endOf(p position) int64 {
	_, slot := s.split(p)
	return s.startOf(p) + s.pitches[slot] + s.overruns[slot] + int64(s.timing.SlackSamples)
}

// closeOf returns the network time by which a burst has been delivered, if it ever is.
func (s *Schedule) closeOf(p position) int64 { return s.endOf(p) + phy.DeliveryDelay }

// modulo returns a mod n, from 0 to n−1 also for negative a.
func modulo(a, n int64) int64 { return (a%n + n) % n }
