package bus

import (
	"context"
	"errors"

	"github.com/nats-io/nats.go/jetstream"
)

// OpenStream creates a stream if it is missing, and leaves alone one that an administrator has set up.
func OpenStream(ctx context.Context, js jetstream.JetStream, config *jetstream.StreamConfig) (jetstream.Stream, error) {
	stream, err := js.Stream(ctx, config.Name)
	if errors.Is(err, jetstream.ErrStreamNotFound) {
		return js.CreateStream(ctx, *config)
	}
	return stream, err
}
