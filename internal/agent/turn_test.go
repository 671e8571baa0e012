package agent

import (
	"testing"
	"testing/synctest"
	"time"
)

func TestARestMakesUpTheDutyCycleOfATurnOfOneBurst(t *testing.T) {
	config, err := load(t, licensed+"max_duty_cycle = 0.01")
	if err != nil {
		t.Fatal(err)
	}
	e, err := config.admit(pointWith(`mac.duty_cycle=0.01`))
	if err != nil {
		t.Fatal(err)
	}
	schedule, _ := e.Check()
	rest, err := config.limits.restAfter(e)
	if burstS := schedule.Slots[0].BurstS; err != nil || burstS/(burstS+rest.Seconds()) > 0.01 {
		t.Errorf("a burst of %g s is followed by a rest of %v: %v", burstS, rest, err)
	}
	if rest, _ := (limits{}).restAfter(e); rest != 0 {
		t.Errorf("without a limit, the rest is %v", rest)
	}
}

func TestAnEarlyStartDoesNotCutTheRestShort(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		next, started := &turn{restedAt: time.Now().Add(time.Minute)}, make(chan struct{})
		close(started)
		if err := next.awaitStart(t.Context(), started); err != nil || !time.Now().Equal(next.restedAt) {
			t.Errorf("started %v early: %v", time.Until(next.restedAt), err)
		}
	})
}
