package bus_test

import (
	"context"
	"crypto/ed25519"
	"crypto/rand"
	"crypto/tls"
	"crypto/x509"
	"encoding/json"
	"encoding/pem"
	"errors"
	"fmt"
	"net"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/nats-io/jwt/v2"
	"github.com/nats-io/nats.go"
	"github.com/nats-io/nkeys"

	"github.com/relaynode/relaynode/internal/bus"
	"github.com/relaynode/relaynode/internal/bus/bustest"
)

const secret = "open-sesame"

func sure[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func write(t *testing.T, data []byte) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "file")
	if err := os.WriteFile(path, data, 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

// certificate returns the files of a certificate for 127.0.0.1 that is its own authority.
func certificate(t *testing.T) (certFile, keyFile string) {
	t.Helper()
	public, private, _ := ed25519.GenerateKey(nil)
	template := &x509.Certificate{IPAddresses: []net.IP{{127, 0, 0, 1}}, NotAfter: time.Now().Add(time.Hour)}
	template.Subject.CommonName = rand.Text()
	cert := sure(x509.CreateCertificate(rand.Reader, template, template, public, private))
	return write(t, pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: cert})),
		write(t, pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: sure(x509.MarshalPKCS8PrivateKey(private))}))
}

// refused checks that a client is told no at once, in words that keep its secrets.
func refused(t *testing.T, connect connector, config bus.Config, reason string) {
	t.Helper()
	_, err := try(t, connect, config)
	if err == nil || errors.Is(err, context.DeadlineExceeded) || !strings.Contains(err.Error(), reason) || strings.Contains(err.Error(), secret) {
		t.Errorf("%+v: got %v, want %q", config, err, reason)
	}
}

func TestOnlyTheRightCredentialsGetIn(t *testing.T) {
	serverCert, serverKey := certificate(t)
	clientCert, clientKey := certificate(t)
	otherCert, otherKey := certificate(t)
	tlsConfig := fmt.Sprintf("tls {cert_file: %q, key_file: %q, timeout: 60", serverCert, serverKey)
	for name, c := range map[string]struct {
		embedded bus.Config
		separate string
		good     bus.Config
		bad      []bus.Config
	}{
		"token": {
			bus.Config{Token: secret},
			fmt.Sprintf("authorization {token: %q, timeout: 60}", secret),
			bus.Config{Token: secret},
			[]bus.Config{{}, {Token: secret + "?"}, {Token: secret, CAFile: serverCert}},
		},
		"password": {
			bus.Config{User: "u", Password: secret},
			fmt.Sprintf("authorization {user: u, password: %q, timeout: 60}", secret),
			bus.Config{User: "u", Password: secret},
			[]bus.Config{{}, {User: "u", Password: secret + "?"}, {User: "v", Password: secret}},
		},
		"token over TLS": {
			bus.Config{Token: secret, CertFile: serverCert, KeyFile: serverKey},
			fmt.Sprintf("%s}\nauthorization {token: %q, timeout: 60}", tlsConfig, secret),
			bus.Config{Token: secret, CAFile: serverCert},
			[]bus.Config{{CAFile: serverCert}, {Token: secret}, {Token: secret, CAFile: otherCert}},
		},
		"client certificate": {
			bus.Config{CAFile: clientCert, CertFile: serverCert, KeyFile: serverKey},
			fmt.Sprintf("%s, ca_file: %q, verify: true}", tlsConfig, clientCert),
			bus.Config{CAFile: serverCert, CertFile: clientCert, KeyFile: clientKey},
			[]bus.Config{{CAFile: serverCert}, {CAFile: serverCert, CertFile: otherCert, KeyFile: otherKey}},
		},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			c.embedded.Listen, c.embedded.StoreDir = "127.0.0.1:0", t.TempDir()
			embedded, said := logged(c.embedded)
			must(t, bus.Host, embedded)
			for _, url := range []string{said.await(t, "serving NATS at "), bustest.Start(t, bustest.Options{Config: c.separate}).URL} {
				c.good.URL = url
				remember(t, must(t, bus.Join, c.good))
				for _, bad := range c.bad {
					bad.URL = url
					refused(t, bus.Join, bad, url)
				}
			}
		})
	}
}

func TestACredsFileGetsIn(t *testing.T) {
	operator, system, account := sure(nkeys.CreateOperator()), sure(nkeys.CreateAccount()), sure(nkeys.CreateAccount())
	claims := jwt.NewAccountClaims(sure(account.PublicKey()))
	claims.Limits.DiskStorage = jwt.NoLimit
	systemClaims := jwt.NewAccountClaims(sure(system.PublicKey()))
	server := bustest.Start(t, bustest.Options{Config: fmt.Sprintf("operator: %q\nsystem_account: %q\nresolver: MEMORY\nresolver_preload: {%[2]q: %q, %q: %q}",
		sure(jwt.NewOperatorClaims(sure(operator.PublicKey())).Encode(operator)),
		systemClaims.Subject, sure(systemClaims.Encode(operator)), claims.Subject, sure(claims.Encode(operator)))})
	credsFrom := func(issuer nkeys.KeyPair) string {
		user := sure(nkeys.CreateUser())
		return write(t, sure(jwt.FormatUserConfig(sure(jwt.NewUserClaims(sure(user.PublicKey())).Encode(issuer)), sure(user.Seed()))))
	}
	remember(t, must(t, bus.Join, bus.Config{URL: server.URL, CredsFile: credsFrom(account)}))
	refused(t, bus.Join, bus.Config{URL: server.URL, CredsFile: credsFrom(sure(nkeys.CreateAccount()))}, "refused the credentials")
	refused(t, bus.Join, bus.Config{URL: server.URL, CredsFile: write(t, []byte(secret))}, "")
	refused(t, bus.Join, bus.Config{URL: server.URL}, "refused the credentials")
}

func TestThePrivateServerIsOnlyForThoseWithItsKey(t *testing.T) {
	dir := filepath.Join(t.TempDir(), "store")
	must(t, bus.Host, bus.Config{StoreDir: dir})
	address := string(sure(os.ReadFile(filepath.Join(dir, "address"))))
	if !strings.HasPrefix(address, "127.0.0.1:") {
		t.Errorf("it listens at %s", address)
	}
	for _, path := range []string{dir, filepath.Join(dir, "identity.pem")} {
		if mode := sure(os.Stat(path)).Mode(); mode.Perm()&0o077 != 0 {
			t.Errorf("%s has mode %v", path, mode)
		}
	}
	// These clients trust the server, so it is the server that refuses.
	own := sure(tls.LoadX509KeyPair(filepath.Join(dir, "identity.pem"), filepath.Join(dir, "identity.pem")))
	trusted := x509.NewCertPool()
	trusted.AddCert(own.Leaf)
	for i, certificates := range [][]tls.Certificate{{own}, nil, {sure(tls.LoadX509KeyPair(certificate(t)))}} {
		conn, err := nats.Connect(address, nats.Timeout(patience), nats.Secure(&tls.Config{RootCAs: trusted, ServerName: own.Leaf.DNSNames[0], Certificates: certificates}))
		if conn.Close(); (err == nil) != (i == 0) {
			t.Errorf("client %d: %v", i, err)
		}
	}
}

func TestBadSettingsAreRefusedBeforeAnythingListensOrConnects(t *testing.T) {
	server := bustest.Start(t, bustest.Options{})
	busy := t.TempDir()
	must(t, bus.Host, bus.Config{StoreDir: busy})
	missing, host := filepath.Join(t.TempDir(), "missing"), strings.TrimPrefix(server.URL, "nats://")
	for reason, config := range map[string]bus.Config{
		"needs credentials":      {Listen: "127.0.0.1:0"},
		"takes HOST:PORT":        {Listen: "4222", Token: secret},
		"address already in use": {Listen: host, Token: secret},
		"another command":        {Listen: "127.0.0.1:0", Token: secret, StoreDir: busy},
		"only one of them":       {Listen: "127.0.0.1:0", URL: server.URL},
		"need a server":          {Token: secret},
		"not in the URL":         {URL: "nats://u:" + secret + "@" + host},
		"takes nats://HOST:PORT": {URL: "http://" + host},
		"one kind":               {URL: server.URL, Token: secret, User: "u", Password: secret},
		"user and password go":   {URL: server.URL, Password: secret},
		"--nats-key go together": {URL: server.URL, CertFile: missing},
		"--nats-creds":           {URL: server.URL, CredsFile: missing},
		"missing: no such file":  {URL: server.URL, CAFile: missing},
	} {
		if config.StoreDir == "" {
			config.StoreDir = t.TempDir()
		}
		refused(t, bus.Host, config, reason)
	}
}

func TestSecretsDoNotPrint(t *testing.T) {
	config := bus.Config{Token: secret, Password: secret}
	if text := fmt.Sprintf("%v %+v %#v %s", config, config, config, sure(json.Marshal(config.Token))); strings.Contains(text, secret) {
		t.Error(text)
	}
}
