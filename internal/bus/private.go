package bus

import (
	"crypto/ed25519"
	"crypto/rand"
	"crypto/tls"
	"crypto/x509"
	"encoding/pem"
	"errors"
	"fmt"
	"io/fs"
	"net"
	"os"
	"syscall"
	"time"

	"github.com/nats-io/nats-server/v2/server"
	"github.com/nats-io/nats.go"

	"github.com/relaynode/relaynode/internal/atomicfile"
)

const privateName = "relaynode.invalid"

// privateRoute leads to a server on a loopback port that the system picks. Any user of the host can
// reach such a port, or take it once it is free, so both sides prove by TLS that they hold the store's key.
func (s *store) privateRoute(hosting bool) (route, error) {
	identity, err := s.identity()
	if err != nil {
		return route{}, err
	}
	dial := func(network, _ string) (net.Conn, error) {
		if hosting {
			if err := s.servePrivately(identity); err != nil && !errors.Is(err, errStoreBusy) {
				return nil, startError{fmt.Errorf("cannot start the embedded NATS server in %s: %w", s.dir, err)}
			}
		}
		address, err := s.privateAddress()
		if err != nil {
			return nil, err
		}
		return dialTCP(network, address)
	}
	return route{name: "the embedded NATS server", url: "tls://" + privateName, dial: dial, options: []nats.Option{nats.Secure(identity)}}, nil
}

func (s *store) servePrivately(identity *tls.Config) error {
	options := &server.Options{Host: "127.0.0.1", Port: server.RANDOM_PORT, TLSConfig: identity.Clone(), TLSVerify: true}
	return s.serve(options, func(srv *server.Server) error {
		return atomicfile.Write(s.path(addressFile), []byte(srv.Addr().String()))
	})
}

// privateAddress ignores the address that a killed server left, since its port may be another program's by now.
func (s *store) privateAddress() (string, error) {
	lock, err := s.tryLock(syscall.LOCK_SH)
	if err == nil {
		_ = lock.Close() // nothing was written
	} else if address, err := os.ReadFile(s.path(addressFile)); err == nil {
		return string(address), nil
	}
	return "", fmt.Errorf("no controller is serving from %s", s.dir)
}

// identity returns the TLS settings of both sides, and makes their key on first use.
func (s *store) identity() (*tls.Config, error) {
	path := s.path(identityFile)
	info, err := os.Stat(path)
	if errors.Is(err, fs.ErrNotExist) {
		err = s.createIdentity()
	} else if err == nil && info.Mode().Perm()&0o007 != 0 {
		err = errors.New("every user may open it; delete it, and a new one is made")
	}
	var certificate tls.Certificate
	if err == nil {
		certificate, err = tls.LoadX509KeyPair(path, path)
	}
	if err != nil {
		return nil, fmt.Errorf("the embedded NATS server's key %s: %w", path, err)
	}
	trusted := x509.NewCertPool()
	trusted.AddCert(certificate.Leaf)
	return &tls.Config{
		Certificates: []tls.Certificate{certificate}, RootCAs: trusted, ClientCAs: trusted,
		ServerName: privateName, ClientAuth: tls.RequireAndVerifyClientCert, MinVersion: tls.VersionTLS13,
	}, nil
}

func (s *store) createIdentity() error {
	identity, err := selfSigned()
	if err != nil {
		return err
	}
	file, err := os.CreateTemp(s.dir, ".identity")
	if err != nil {
		return err
	}
	defer os.Remove(file.Name())
	_, err = file.Write(identity)
	if err := errors.Join(err, file.Sync(), file.Close()); err != nil {
		return err
	}
	// Unlike a rename, a link lets the first of two racing commands win.
	if err := os.Link(file.Name(), s.path(identityFile)); !errors.Is(err, fs.ErrExist) {
		return err
	}
	return nil
}

// selfSigned returns a new key and its certificate, which is valid at any date: small boards often boot without one.
func selfSigned() ([]byte, error) {
	public, private, err := ed25519.GenerateKey(nil)
	if err != nil {
		return nil, err
	}
	template := &x509.Certificate{DNSNames: []string{privateName}, NotBefore: time.Unix(0, 0), NotAfter: time.Date(9999, 12, 31, 23, 59, 59, 0, time.UTC)}
	template.Subject.CommonName = privateName
	certificate, err := x509.CreateCertificate(rand.Reader, template, template, public, private)
	if err != nil {
		return nil, err
	}
	key, err := x509.MarshalPKCS8PrivateKey(private)
	return append(pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: certificate}), pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: key})...), err
}
