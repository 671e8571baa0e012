package bus

import (
	"errors"
	"fmt"
	"net"
	"strconv"
	"time"

	"github.com/nats-io/nats-server/v2/server"
)

// listeningRoute starts a server for other hosts and users, and leads to it without the network.
func (s *store) listeningRoute(config Config) (route, error) {
	options, err := config.serverOptions()
	if err != nil {
		return route{}, err
	}
	r := route{name: "the embedded NATS server", url: "nats://" + privateName, options: config.credentials()}
	started := func(srv *server.Server) error {
		r.dial = func(string, string) (net.Conn, error) { return srv.InProcessConn() }
		config.Log("serving NATS at " + srv.ClientURL())
		if address, ok := srv.Addr().(*net.TCPAddr); ok && !address.IP.IsLoopback() && options.TLSConfig == nil {
			config.Log("without --nats-cert and --nats-key, the credentials and results cross the network unencrypted")
		}
		return nil
	}
	// A client that looks for a private server holds the lock for a moment.
	const attempts = 4
	for range attempts {
		if err = s.serve(options, started); !errors.Is(err, errStoreBusy) {
			break
		}
		time.Sleep(retryInterval)
	}
	if errors.Is(err, errStoreBusy) {
		return route{}, fmt.Errorf("%s: %w; join it with --nats, or give --nats-store another folder", s.dir, err)
	} else if err != nil {
		return route{}, fmt.Errorf("--nats-listen: %w", err)
	}
	return r, nil
}

func (c Config) serverOptions() (*server.Options, error) {
	host, portText, splitErr := net.SplitHostPort(c.Listen)
	port, err := strconv.ParseUint(portText, 10, 16)
	switch {
	case splitErr != nil || err != nil:
		return nil, fmt.Errorf("--nats-listen takes HOST:PORT, as in 0.0.0.0:4222, not %.80q", c.Listen)
	case c.CredsFile != "":
		return nil, errors.New("--nats-listen cannot check a creds file; use a token, or a user and password")
	case c.CAFile != "" && c.CertFile == "":
		return nil, errors.New("--nats-listen with --nats-ca needs --nats-cert and --nats-key")
	case c.Token == "" && c.User == "" && c.CAFile == "":
		return nil, errors.New("--nats-listen needs credentials to ask of its clients: --nats-token-file, --nats-user and --nats-password-file, or --nats-ca")
	}
	options := &server.Options{Host: host, Port: int(port), Authorization: string(c.Token), Username: c.User, Password: string(c.Password)}
	if port == 0 {
		options.Port = server.RANDOM_PORT
	}
	if c.CertFile != "" {
		options.TLSVerify = c.CAFile != ""
		options.TLSConfig, err = server.GenTLSConfig(&server.TLSConfigOpts{CertFile: c.CertFile, KeyFile: c.KeyFile, CaFile: c.CAFile, Verify: options.TLSVerify})
		if err != nil {
			return nil, fmt.Errorf("--nats-listen: %w", err)
		}
	}
	return options, nil
}
