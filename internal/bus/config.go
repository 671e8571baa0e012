package bus

import (
	"errors"
	"fmt"
	"net/url"
	"os"
	"strings"

	"github.com/nats-io/nats.go"
)

// A Config says which server to use, and how. Its zero value is the user's private server.
type Config struct {
	URL      string // of the user's cluster, with commas between its servers
	Listen   string // the HOST:PORT at which an embedded server admits those with the credentials
	StoreDir string // of the embedded server; empty for the user's usual one

	// A client presents these, and a server that listens demands them.
	CredsFile, User string
	Token, Password Secret
	// CAFile vouches for the other side, and CertFile and KeyFile for this one.
	CAFile, CertFile, KeyFile string

	// Log, if not nil, is told from any goroutine when the connection comes and goes.
	Log func(message string)
}

// A Secret does not show in formatted text or JSON.
type Secret string

const hidden = "(hidden)"

// Format implements fmt.Formatter.
func (Secret) Format(f fmt.State, _ rune) { fmt.Fprint(f, hidden) }

// MarshalText implements encoding.TextMarshaler.
func (Secret) MarshalText() ([]byte, error) { return []byte(hidden), nil }

func (c Config) check() error {
	kinds := 0
	for _, given := range []bool{c.CredsFile != "", c.Token != "", c.User != ""} {
		if given {
			kinds++
		}
	}
	switch {
	case c.URL != "" && c.Listen != "":
		return errors.New("--nats names a server and --nats-listen embeds one; give only one of them")
	case kinds > 1:
		return errors.New("give one kind of NATS credentials: a creds file, a token, or a user and password")
	case (c.User == "") != (c.Password == ""):
		return errors.New("a NATS user and password go together")
	case (c.CertFile == "") != (c.KeyFile == ""):
		return errors.New("--nats-cert and --nats-key go together")
	case c.URL == "" && c.Listen == "" && (kinds > 0 || c.CAFile != "" || c.CertFile != ""):
		return errors.New("NATS credentials and certificates need a server: name it with --nats, or embed it with --nats-listen")
	}
	return nil
}

func (c Config) clusterRoute() (route, error) {
	// No message quotes a URL that may hold a secret.
	if strings.Contains(c.URL, "@") {
		return route{}, errors.New("--nats: other users can read a command line; give the credentials in a file or the environment, not in the URL")
	}
	for server := range strings.SplitSeq(c.URL, ",") {
		if server = strings.TrimSpace(server); !strings.Contains(server, "://") {
			server = "nats://" + server
		}
		u, err := url.Parse(server)
		if err != nil || u.Hostname() == "" || u.RawQuery != "" || u.Scheme != "nats" && u.Scheme != "tls" {
			return route{}, errors.New("--nats takes nats://HOST:PORT or tls://HOST:PORT, or several with commas between")
		}
	}
	r := route{name: "the NATS server at " + c.URL, url: c.URL, dial: dialTCP, options: c.credentials()}
	if c.CredsFile != "" {
		if _, err := os.Stat(c.CredsFile); err != nil {
			return route{}, fmt.Errorf("--nats-creds: %w", err)
		}
	}
	if c.CAFile != "" {
		r.options = append(r.options, nats.RootCAs(c.CAFile))
	}
	if c.CertFile != "" {
		r.options = append(r.options, nats.ClientCert(c.CertFile, c.KeyFile))
	}
	// An unreadable file must not pass for a server that has yet to start.
	for _, option := range r.options {
		if err := option(new(nats.Options)); err != nil {
			return route{}, err
		}
	}
	return r, nil
}

func (c Config) credentials() []nats.Option {
	switch {
	case c.CredsFile != "":
		return []nats.Option{nats.UserCredentials(c.CredsFile)}
	case c.Token != "":
		return []nats.Option{nats.Token(string(c.Token))}
	case c.User != "":
		return []nats.Option{nats.UserInfo(c.User, string(c.Password))}
	}
	return nil
}
