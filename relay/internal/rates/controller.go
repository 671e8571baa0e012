package rates

import (
	"cmp"
	"math"
)

// A Policy says how a Controller chooses.
type Policy struct {
	// Literal is the rule of Chaoudhry (2019): a step up after each clean burst, and down after
	// any other. Between the ends of the ladder, half the bursts then fail.
	Literal bool
	// MarginDB is kept between the SNR and a step's threshold.
	MarginDB float64
	// HysteresisDB is how much further the SNR must rise for a step up.
	HysteresisDB float64
	// SlackDB is how much of the margin a run of clean bursts may wear away.
	SlackDB float64
	// TargetLoss is the share of losses at which the margin holds still, by default 0.02.
	TargetLoss float64
	// CautionDB is more margin for the first bursts, before anything is known of their losses.
	CautionDB float64
}

// Thresholds know nothing of a radio's flaws, or of how far a fade moves before feedback
// takes effect. So losses add to the margin, and clean bursts wear that away again.
const (
	usualLoss    = 0.02
	backOffDB    = 0.5 // for a burst that is lost whole
	maxBackOffDB = 6
	// Caution wears off much faster. The first loss makes what is left part of the back-off, with a retreat from the edge.
	cautionWearDB, retreatDB = 0.02, 0.25
)

// A Controller chooses the step at which a receiver wants its next bursts. It starts at the first.
type Controller struct {
	ladder    Ladder
	policy    Policy
	step      int
	backOffDB float64
	cautionDB float64
}

// NewController returns a Controller for one link.
func NewController(ladder Ladder, policy Policy) *Controller {
	return &Controller{ladder: ladder, policy: policy, cautionDB: policy.CautionDB}
}

// Step returns the index of the step to ask for.
func (c *Controller) Step() int { return c.step }

// Observe takes a burst that came at the given step and Es/N0, a ratio, and the share of it that failed, from 0 to 1.
func (c *Controller) Observe(step int, snr, lost float64) {
	switch {
	case c.policy.Literal && lost > 0:
		c.step = max(step-1, 0)
	case c.policy.Literal:
		c.step = min(step+1, len(c.ladder)-1)
	case step > 0 || lost == 0: // no margin would have saved a burst at the first step
		if lost > 0 && c.cautionDB > 0 {
			c.backOffDB, c.cautionDB = c.backOffDB+c.cautionDB+retreatDB, 0
		}
		c.cautionDB = max(0, c.cautionDB-cautionWearDB)
		c.backOffDB = max(-c.policy.SlackDB, min(c.backOffDB+backOffDB*(lost-cmp.Or(c.policy.TargetLoss, usualLoss)), maxBackOffDB))
	}
	c.Measure(snr)
}

// Measure takes the Es/N0, a ratio, of a burst that carried no data.
func (c *Controller) Measure(snr float64) {
	if c.policy.Literal || math.IsNaN(snr) {
		return
	}
	usableDB := 10*math.Log10(snr) - c.policy.MarginDB - c.backOffDB - c.cautionDB
	c.step = max(min(c.step, c.ladder.Highest(usableDB)), c.ladder.Highest(usableDB-c.policy.HysteresisDB))
}

// Miss notes a burst that was due but not heard.
func (c *Controller) Miss() {
	if c.policy.Literal {
		c.step = max(c.step-1, 0)
	} else {
		c.step /= 2
	}
}

// A Follower holds the step at which a sender sends. Its zero value is at the first.
type Follower struct{ step, missed int }

// Step returns the index of the step to send at.
func (f *Follower) Step() int { return f.step }

// Obey takes the step that feedback asked for. One beyond the ladder counts as lost feedback.
func (f *Follower) Obey(step int, ladder Ladder) {
	if step < 0 || step >= len(ladder) {
		f.Miss()
		return
	}
	f.step, f.missed = step, 0
}

// Miss notes that feedback was due but did not come. Each miss in a row steps down further.
func (f *Follower) Miss() {
	f.missed = min(f.missed+1, 1<<StepBits)
	f.step = max(f.step-f.missed, 0)
}
