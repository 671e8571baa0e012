package main

import (
	"cmp"
	"fmt"
	"os"
	"reflect"
	"strings"

	"github.com/spf13/cobra"

	"github.com/relaynode/relaynode/internal/bus"
	"github.com/relaynode/relaynode/internal/textfile"
)

// natsFlags are the flags of the commands that work together over NATS.
// A secret is never a flag's value, since other users can read a command line.
type natsFlags struct {
	given                   bus.Config
	tokenFile, passwordFile string
}

// register adds the flags of an agent or a worker.
func (f *natsFlags) register(cmd *cobra.Command) {
	flags := cmd.Flags()
	flags.StringVar(&f.given.URL, "nats", "", "use the NATS server at `URL` (default: $RELAYNODE_NATS, or else the embedded one)")
	flags.StringVar(&f.given.StoreDir, "nats-store", "", "the embedded server's `FOLDER` (default: ~/.local/state/relaynode/nats)")
	flags.StringVar(&f.given.CredsFile, "nats-creds", "", "log in with the NATS creds `FILE`")
	flags.StringVar(&f.tokenFile, "nats-token-file", "", "read the token from `FILE` (default: $RELAYNODE_NATS_TOKEN holds it)")
	flags.StringVar(&f.given.User, "nats-user", "", "log in as `USER`")
	flags.StringVar(&f.passwordFile, "nats-password-file", "", "read the password from `FILE` (default: $RELAYNODE_NATS_PASSWORD holds it)")
	flags.StringVar(&f.given.CAFile, "nats-ca", "", "use TLS, and trust the authority in `FILE`")
	flags.StringVar(&f.given.CertFile, "nats-cert", "", "use TLS, and present the certificate in `FILE`")
	flags.StringVar(&f.given.KeyFile, "nats-key", "", "the `FILE` with that certificate's key")
}

// registerController adds the flags of a command that may embed the server.
func (f *natsFlags) registerController(cmd *cobra.Command) {
	f.register(cmd)
	cmd.Flags().StringVar(&f.given.Listen, "nats-listen", "", "embed a server at `HOST:PORT` for other hosts; needs credentials")
}

// config fills in from the environment what the flags leave out.
func (f *natsFlags) config(cmd *cobra.Command) (config bus.Config, err error) {
	config = f.given
	config.Log = notesOf(cmd)
	if config.Listen == "" {
		config.URL = cmp.Or(config.URL, os.Getenv("RELAYNODE_NATS"))
	}
	for suffix, field := range map[string]*string{
		"STORE": &config.StoreDir, "CREDS": &config.CredsFile, "USER": &config.User,
		"CA": &config.CAFile, "CERT": &config.CertFile, "KEY": &config.KeyFile,
	} {
		*field = cmp.Or(*field, os.Getenv("RELAYNODE_NATS_"+suffix))
	}
	if config.Token, err = readSecret(f.tokenFile, "RELAYNODE_NATS_TOKEN"); err != nil {
		return config, fmt.Errorf("--nats-token-file: %w", err)
	}
	if config.Password, err = readSecret(f.passwordFile, "RELAYNODE_NATS_PASSWORD"); err != nil {
		return config, fmt.Errorf("--nats-password-file: %w", err)
	}
	return config, nil
}

// refuseUnused is for a run that needs no server. needed says what would make it use one.
func (f *natsFlags) refuseUnused(needed string) error {
	if !reflect.ValueOf(*f).IsZero() {
		return fmt.Errorf("the --nats flags need %s", needed)
	}
	return nil
}

// host connects a controller, embedding the server unless one is named.
func (f *natsFlags) host(cmd *cobra.Command) (*bus.Conn, error) {
	config, err := f.config(cmd)
	if err != nil {
		return nil, err
	}
	return bus.Host(cmd.Context(), config)
}

// join connects an agent or a worker, once there is a server.
func (f *natsFlags) join(cmd *cobra.Command) (*bus.Conn, error) {
	config, err := f.config(cmd)
	if err != nil {
		return nil, err
	}
	return bus.Join(cmd.Context(), config)
}

// notesOf returns what tells the user of comings and goings.
func notesOf(cmd *cobra.Command) func(string) {
	return func(message string) { fmt.Fprintln(cmd.ErrOrStderr(), "relaynode:", message) }
}

func readSecret(path, variable string) (bus.Secret, error) {
	const maxBytes = 4096
	if path = cmp.Or(path, os.Getenv(variable+"_FILE")); path == "" {
		return bus.Secret(strings.TrimSpace(os.Getenv(variable))), nil
	}
	text, err := textfile.Read(path, maxBytes)
	secret := strings.TrimSpace(string(text))
	if err == nil && secret == "" {
		err = fmt.Errorf("%s is empty", path)
	}
	return bus.Secret(secret), err
}
