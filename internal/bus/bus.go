// Package bus connects the commands that work together over NATS.
//
// There are three arrangements. With a URL, everybody is a client of the user's
// cluster. With an address to listen on, the controller embeds a server for
// whoever has its credentials. With neither, it embeds a private server, which
// only those who can read the store's folder can find or enter.
package bus

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"os"
	"strings"
	"sync/atomic"
	"syscall"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"
)

const (
	retryInterval  = 250 * time.Millisecond
	connectTimeout = 10 * time.Second
	// Unanswered pings are how a client notices a host that has lost its power or its cable.
	pingInterval = 10 * time.Second
)

// A Conn is a connection that comes back by itself, for ever, whenever it is lost.
type Conn struct {
	*nats.Conn
	JetStream jetstream.JetStream

	store *store // nil on the user's cluster
}

// Host connects a controller, and embeds a server unless config has a URL. Controllers that
// share a private store share one server, and when its owner ends another takes it over.
// The context bounds only the wait for the first connection.
func Host(ctx context.Context, config Config) (*Conn, error) { return connect(ctx, config, true) }

// Join connects an agent or a worker. It waits, while ctx lasts, for the server to appear.
func Join(ctx context.Context, config Config) (*Conn, error) { return connect(ctx, config, false) }

// Close ends the connection, and the server if this process embeds it.
func (c *Conn) Close() {
	if c.Conn != nil {
		if c.IsConnected() {
			_ = c.FlushTimeout(time.Second) // last words are a courtesy
		}
		c.Conn.Close()
	}
	if c.store != nil {
		c.store.close()
	}
}

// A route is the way to a server.
type route struct {
	name    string // for messages
	url     string
	dial    func(network, address string) (net.Conn, error)
	options []nats.Option
}

func connect(ctx context.Context, config Config, hosting bool) (_ *Conn, err error) {
	if config.Log == nil {
		config.Log = func(string) {}
	}
	if err := config.check(); err != nil {
		return nil, err
	}
	c := &Conn{}
	var r route
	if config.URL != "" {
		r, err = config.clusterRoute()
	} else if c.store, err = openStore(config.StoreDir); err != nil {
		return nil, err
	} else if config.Listen != "" && hosting {
		r, err = c.store.listeningRoute(config)
	} else {
		r, err = c.store.privateRoute(hosting)
	}
	if err == nil {
		c.Conn, err = r.await(ctx, config.Log)
	}
	if err == nil {
		c.JetStream, err = jetstream.New(c.Conn)
	}
	if err != nil {
		c.Close()
		return nil, err
	}
	return c, nil
}

// await tries until the server answers. A refusal is final, since the same credentials would be refused again.
func (r route) await(ctx context.Context, log func(string)) (*nats.Conn, error) {
	d := &dialer{dial: r.dial}
	options := append(r.reconnecting(log), nats.SetCustomDialer(d), nats.SkipHostLookup())
	for attempt := 0; ; attempt++ {
		conn, err := nats.Connect(r.url, append(options, r.options...)...)
		switch {
		case err == nil:
			if attempt > 0 {
				log("connected to " + r.name)
			}
			return conn, nil
		case errors.As(err, new(startError)):
			return nil, err
		case errors.Is(err, nats.ErrAuthorization):
			return nil, fmt.Errorf("%s refused the credentials, or needs some", r.name)
		case d.reached.Swap(false) && !interrupted(err):
			return nil, fmt.Errorf("cannot connect to %s: %w", r.name, err)
		case attempt == 0:
			log(fmt.Sprintf("waiting for %s (%v)", r.name, err))
		}
		select {
		case <-ctx.Done():
			return nil, context.Cause(ctx)
		case <-time.After(retryInterval):
		}
	}
}

// interrupted reports whether a handshake failed as it does when the server stops meanwhile.
func interrupted(err error) bool {
	if errors.Is(err, nats.ErrTLS) || strings.Contains(err.Error(), "tls:") {
		return errors.Is(err, os.ErrDeadlineExceeded)
	}
	return errors.Is(err, io.EOF) || errors.Is(err, syscall.ECONNRESET) || errors.Is(err, os.ErrDeadlineExceeded)
}

func (r route) reconnecting(log func(string)) []nats.Option {
	var lastProblem atomic.Value
	complain := func(err error) {
		if text := err.Error(); lastProblem.Swap(text) != text {
			log(r.name + ": " + text)
		}
	}
	return []nats.Option{
		nats.Name("relaynode"), nats.Timeout(connectTimeout), nats.PingInterval(pingInterval),
		nats.MaxReconnects(-1), nats.ReconnectWait(retryInterval), nats.ReconnectJitter(retryInterval, retryInterval),
		nats.IgnoreAuthErrorAbort(), nats.NoCallbacksAfterClientClose(),
		nats.DisconnectErrHandler(func(*nats.Conn, error) { log("lost " + r.name + "; trying again until it is back") }),
		nats.ReconnectHandler(func(*nats.Conn) { log("connected again to " + r.name) }),
		nats.ErrorHandler(func(_ *nats.Conn, _ *nats.Subscription, err error) { complain(err) }),
	}
}

// A dialer notes whether anybody answered.
type dialer struct {
	dial    func(network, address string) (net.Conn, error)
	reached atomic.Bool
}

func (d *dialer) Dial(network, address string) (net.Conn, error) {
	conn, err := d.dial(network, address)
	if err == nil {
		d.reached.Store(true)
	}
	return conn, err
}

func dialTCP(network, address string) (net.Conn, error) {
	return net.DialTimeout(network, address, connectTimeout)
}
