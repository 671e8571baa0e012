package phy

// Incoming returns the header and the Arrival of a burst that Write has begun on, and has yet to deliver.
// A header is known by a DeliveryDelay after its last sample.
func (r *Receiver) Incoming() (header Header, arrival float64, ok bool) {
	return r.burst.Header, r.burst.Arrival, r.state == awaitingPayload
}
