package bus_test

import (
	"context"
	"strings"
	"testing"
	"time"

	"github.com/nats-io/nats.go/jetstream"

	"github.com/relaynode/relaynode/internal/bus"
	"github.com/relaynode/relaynode/internal/bus/bustest"
)

const patience = 2 * time.Minute

type connector func(context.Context, bus.Config) (*bus.Conn, error)

func try(t *testing.T, connect connector, config bus.Config) (*bus.Conn, error) {
	t.Helper()
	ctx, cancel := context.WithTimeout(t.Context(), patience)
	defer cancel()
	conn, err := connect(ctx, config)
	if err == nil {
		t.Cleanup(conn.Close)
	}
	return conn, err
}

func must(t *testing.T, connect connector, config bus.Config) *bus.Conn {
	t.Helper()
	conn, err := try(t, connect, config)
	if err != nil {
		t.Fatal(err)
	}
	return conn
}

// A log keeps what a connection says.
type log chan string

func logged(config bus.Config) (bus.Config, log) {
	l := make(log, 100)
	config.Log = func(message string) { l <- message }
	return config, l
}

// await returns what follows text in the next message that holds it.
func (l log) await(t *testing.T, text string) string {
	t.Helper()
	for deadline := time.After(patience); ; {
		select {
		case message := <-l:
			if _, rest, ok := strings.Cut(message, text); ok {
				return rest
			}
		case <-deadline:
			t.Fatalf("nothing said %q", text)
		}
	}
}

func remember(t *testing.T, conn *bus.Conn) {
	t.Helper()
	bucket, err := conn.JetStream.CreateKeyValue(t.Context(), jetstream.KeyValueConfig{Bucket: "b"})
	if err == nil {
		_, err = bucket.PutString(t.Context(), "key", "value")
	}
	if err != nil {
		t.Fatal(err)
	}
}

func recall(t *testing.T, conn *bus.Conn) {
	t.Helper()
	bucket, err := conn.JetStream.KeyValue(t.Context(), "b")
	if err != nil {
		t.Fatal(err)
	}
	if entry, err := bucket.Get(t.Context(), "key"); err != nil || string(entry.Value()) != "value" {
		t.Fatalf("got %v, %v", entry, err)
	}
}

func TestASecondControllerTakesThePrivateServerOver(t *testing.T) {
	config := bus.Config{StoreDir: t.TempDir()}
	first := must(t, bus.Host, config)
	second, secondLog := logged(config)
	must(t, bus.Host, second)
	client, clientLog := logged(config)
	conn := must(t, bus.Join, client)
	remember(t, conn)

	first.Close()
	secondLog.await(t, "connected again")
	clientLog.await(t, "lost the embedded NATS server")
	clientLog.await(t, "connected again")
	recall(t, conn)
}

func TestAClientOutlivesAKilledServer(t *testing.T) {
	server := bustest.Start(t, bustest.Options{})
	config, said := logged(bus.Config{URL: server.URL})
	conn := must(t, bus.Join, config)
	remember(t, conn)
	server.Kill()
	said.await(t, "trying again")
	server.Restart()
	said.await(t, "connected again")
	recall(t, conn)
}

func TestAListeningServerAdmitsItsToken(t *testing.T) {
	config, said := logged(bus.Config{StoreDir: t.TempDir(), Listen: "127.0.0.1:0", Token: "sesame"})
	remember(t, must(t, bus.Host, config))
	recall(t, must(t, bus.Join, bus.Config{URL: said.await(t, "serving NATS at "), Token: "sesame"}))
}
