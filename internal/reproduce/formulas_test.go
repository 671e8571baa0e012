package reproduce

import "testing"

func TestOutageFormulasAgreeWithTheirChecks(t *testing.T) {
	agree(t, mustLoad(t, "network-outage"))
}
