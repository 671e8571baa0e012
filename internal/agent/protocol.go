package agent

import (
	"encoding/json"
	"fmt"
	"regexp"
	"time"

	"github.com/relaynode/relaynode/internal/experiment"
	"github.com/relaynode/relaynode/internal/live/scope"
	"github.com/relaynode/relaynode/internal/progress"
)

// Protocol changes whenever an older agent or controller would misread a message.
const Protocol = 1

// Lease is how long an agent outlasts its controller's last word. It then stops its radio, and is free for another.
const Lease = 3 * time.Second

// DefaultGroup is that of agents and controllers that name none.
const DefaultGroup = "default"

var groupName = regexp.MustCompile(`^[a-z0-9_-]{1,64}$`)

// CheckGroup refuses a name that would not be one plain word of a subject.
func CheckGroup(name string) error {
	if !groupName.MatchString(name) {
		return fmt.Errorf("%.80q is not 1 to 64 lower-case letters, digits, - and _", name)
	}
	return nil
}

// RollSubject is where every agent of a group answers with a Hello.
func RollSubject(group string) string { return "relaynode.campaign." + group + ".roll" }

// Subject is where one run of one agent takes Requests.
func Subject(group, instance string) string {
	return "relaynode.campaign." + group + ".agent." + instance
}

// A Hello is what a controller may know of an agent.
type Hello struct {
	Protocol int
	Version  string
	Instance string // new at each start
	Node     string
	Profile  string
	Real     bool // its radio is not simulated
	Keyed    bool
}

// An Op is what a Request asks for.
type Op string

// The operations. Each takes or renews the lease, but for OpRelease, which ends it.
const (
	OpClaim   Op = "claim"   // stop any turn
	OpCheck   Op = "check"   // say whether the Point would be refused
	OpOpen    Op = "open"    // open the radio for a turn at the Point, and send nothing
	OpStart   Op = "start"   // run the turn that is Ready
	OpPoll    Op = "poll"    // say how the turn stands
	OpRelease Op = "release" // stop any turn
)

// A Request goes from a controller to an agent.
type Request struct {
	Op         Op
	Controller string // new at each start
	Turn       string `json:",omitempty"` // new at each attempt, so that no late message is taken for another turn's
	Point      *Point `json:",omitempty"`
	// Watch, with OpOpen, lets the turn be watched under this title. With OpPoll it asks for a Snapshot.
	Watch string `json:",omitempty"`
}

// A Point is all that an agent is told of a testbed.
type Point struct {
	Settings json.RawMessage // nested as in the testbed file
	// RealRadios names the nodes that only listen unless they have a transmit gain.
	RealRadios []string
}

// A Phase is how far a turn has come.
type Phase int

// The phases, in their order.
const (
	Opening Phase = iota
	Ready
	Running
	Ended
)

// A Reply answers a Request. At most one of Busy, Refusal and Failure is set.
type Reply struct {
	Busy    bool   `json:",omitempty"` // another controller holds the lease
	Refusal string `json:",omitempty"` // of the settings, which no retry will change
	Failure string `json:",omitempty"`

	Phase    Phase
	Progress progress.Status
	Snapshot *scope.Snapshot  `json:",omitempty"`
	Report   *experiment.Turn `json:",omitempty"` // once the turn has Ended
}
