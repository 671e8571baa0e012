package experiment

import (
	"slices"
	"strings"
	"testing"

	"github.com/relaynode/relaynode/internal/alloctest"
	"github.com/relaynode/relaynode/internal/result"
	"github.com/relaynode/relaynode/internal/testbed"
)

// codedUsers makes the demo's relay a second user, on links that do not fade.
var codedUsers = []string{
	"link.scheme=coded", "link.code=rcpc:k=128,rate=1/4", "link.modulation=bpsk", "nodes.relay.role=source",
	"air.fading=none", "air.snr_db=20", "traffic.packets=30",
}

// codedFlows returns the flow of the node named source first.
func codedFlows(t *testing.T, link string, overrides ...string) []result.Flow {
	t.Helper()
	flows, err := newSimulation(t, link, slices.Concat(codedUsers, overrides)...).Run(t.Context())
	if err != nil || slices.ContainsFunc(flows, func(f result.Flow) bool { return !f.Complete || f.PacketsWrong > 0 }) {
		t.Fatalf("%v: error %v, with %+v", overrides, err, flows)
	}
	if flows[0].Source != "source" {
		t.Fatalf("the first flow is from %s", flows[0].Source)
	}
	return flows
}

func TestCodedCountsEachCaseWithEveryCode(t *testing.T) {
	const deafToSource, deafToPartner = "air.links.source.relay.blocked=", "air.links.relay.source.blocked="
	for _, code := range [][]string{
		{"link.coded.level=0.25", "link.modulation=16qam", "traffic.bytes=40"},
		{"link.code=turbo:k=128", "link.coded.fsm_partner=4", "link.coded.fsm_destination=4"},
		{"link.code=drptc:k=128", "link.coded.own_parity=third", "traffic.bytes=40"},
		{"link.code=lte:k=128", "link.coded.own_parity=third"},
		{"link.code=nr:n=512,k=128"},
	} {
		for name, links := range map[string][]string{
			"case_1": nil,
			"case_2": {deafToSource + "true"},
			"case_3": {deafToSource + "true", deafToPartner + "false"},
			"case_4": {deafToSource + "false", deafToPartner + "true"},
		} {
			for _, flow := range codedFlows(t, LinkIdeal, slices.Concat(code, links)...) {
				if flow.PacketsDelivered != 30 || flow.Figures[name] != 30 {
					t.Errorf("%v, %s: %s delivers %d, and counts %v", code, name, flow.Source, flow.PacketsDelivered, flow.Figures)
				}
			}
		}
	}
}

func TestCodedCarriesAUserThatTheDestinationCannotHear(t *testing.T) {
	for _, code := range []string{"rcpc:k=128,rate=1/4", "turbo:k=128", "nr:n=2048,k=512"} {
		flows := codedFlows(t, LinkIdeal, "link.code="+code, "air.links.source.destination.blocked=true")
		if flows[0].PacketsDelivered != 30 || flows[1].PacketsDelivered != 30 || flows[0].Figures["case_unknown"] != 30 {
			t.Errorf("%s: %d and %d delivered, with %v", code, flows[0].PacketsDelivered, flows[1].PacketsDelivered, flows[0].Figures)
		}
	}
}

func TestCodedOutlivesADeadPartner(t *testing.T) {
	for _, role := range []string{"source", "relay"} {
		flows := codedFlows(t, LinkIdeal, "nodes.relay.role="+role, "air.links.source.relay.blocked=true", "air.links.relay.destination.blocked=true")
		if flows[0].PacketsDelivered != 30 {
			t.Errorf("with a dead %s, %d are delivered", role, flows[0].PacketsDelivered)
		}
	}
}

func TestCodedSourceAnswersOnlyANackThatItHears(t *testing.T) {
	const nack, deaf = "link.coded.on_failure=nack", "air.links.source.relay.blocked=true"
	for _, c := range []struct {
		overrides []string
		figure    string
	}{
		{nil, "case_1"},
		{[]string{nack}, "case_1"},
		{[]string{deaf}, "case_unknown"},
		{[]string{nack, deaf}, "case_unknown"},
		{[]string{nack, deaf, "air.links.relay.source.blocked=false"}, "case_2"},
	} {
		flow := codedFlows(t, LinkIdeal, append(c.overrides, "nodes.relay.role=relay")...)[0]
		if flow.PacketsDelivered != 30 || flow.Figures[c.figure] != 30 {
			t.Errorf("%v: %d delivered, with %v", c.overrides, flow.PacketsDelivered, flow.Figures)
		}
	}
	// This source reaches the relay's header decoder, but its 256-QAM does not.
	flow := codedFlows(t, LinkWaveform, nack, "nodes.relay.role=relay", "link.modulation=256qam", "air.snr_db=30", "air.links.source.relay.snr_db=5")[0]
	if flow.PacketsDelivered != 30 || flow.Figures["case_2"] != 30 {
		t.Errorf("through the modem %d are delivered, with %v", flow.PacketsDelivered, flow.Figures)
	}
}

func TestCodedStationsAllocateNothing(t *testing.T) {
	for _, overrides := range [][]string{
		nil,
		{"link.code=drptc:k=128", "link.coded.own_parity=third", "link.coded.fsm_partner=2", "link.coded.fsm_destination=2"},
		{"link.code=nr:n=512,k=128", "nodes.relay.role=relay", "link.coded.on_failure=nack"},
	} {
		s := newSimulation(t, LinkIdeal, slices.Concat(codedUsers, overrides, []string{"air.fading=rayleigh", "air.snr_db=-6", "traffic.packets=300"})...)
		if allocations := alloctest.SecondCall(func() {
			for range 100 {
				if _, err := s.link.step(); err != nil {
					t.Fatal(err)
				}
			}
		}); allocations != 0 {
			t.Errorf("%v: %v allocations", overrides, allocations)
		}
	}
}

func TestCodedSaysWhatForcingNeeds(t *testing.T) {
	for want, override := range map[string][]string{"soft output": nil, "one codeword": {"link.decoder=bcjr", "traffic.bytes=40"}} {
		tb, err := testbed.Parse("test", demoTestbed, slices.Concat(codedUsers, override, []string{"link.coded.fsm_partner=4"}))
		if err != nil {
			t.Fatal(err)
		}
		e, err := New(tb)
		if err == nil {
			_, err = e.NewSimulation(LinkIdeal)
		}
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%v: %v, want %q", override, err, want)
		}
	}
}
