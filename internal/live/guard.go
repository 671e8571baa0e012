package live

import (
	"cmp"
	"crypto/sha256"
	"crypto/subtle"
	"errors"
	"fmt"
	"net"
	"net/http"
	"net/netip"
	"strconv"
	"strings"
)

// minTokenLength keeps a token beyond guessing.
const minTokenLength = 16

// ErrNeedsToken refuses an address that other hosts could reach.
var ErrNeedsToken = errors.New("other hosts could read the page there, so it needs a token")

// contentPolicy lets the page load nothing but its own files, and lets no text become markup.
const contentPolicy = "default-src 'none'; script-src 'self'; style-src 'self'; connect-src 'self'; img-src 'self'; " +
	"base-uri 'none'; form-action 'none'; frame-ancestors 'none'; require-trusted-types-for 'script'"

// listenAddress reads PORT, :PORT or HOST:PORT. It looks no name up, so a name other than localhost counts as exposed.
func listenAddress(text, token string) (string, error) {
	host, port, err := net.SplitHostPort(text)
	if err != nil {
		host, port = "", text
	}
	if _, err := strconv.ParseUint(port, 10, 16); err != nil {
		return "", fmt.Errorf("%.80q is not PORT or HOST:PORT, with a port up to 65535", text)
	}
	if host == "" || strings.EqualFold(host, "localhost") {
		host = "127.0.0.1"
	}
	switch {
	case token == "" && !isLoopback(host):
		return "", fmt.Errorf("%.80s: %w", text, ErrNeedsToken)
	case token != "" && len(token) < minTokenLength:
		return "", fmt.Errorf("the token is too short; give it at least %d characters", minTokenLength)
	case strings.ContainsFunc(token, func(r rune) bool { return r <= ' ' || r > '~' }):
		return "", errors.New("the token must be one word of printable ASCII")
	}
	return net.JoinHostPort(host, port), nil
}

func isLoopback(host string) bool {
	address, err := netip.ParseAddr(strings.Trim(host, "[]"))
	return err == nil && address.IsLoopback() || strings.EqualFold(host, "localhost")
}

// guard admits a request that bears the token. With no token it admits one that is addressed to
// loopback, since a page from elsewhere can point its own name there but cannot change its Host.
func guard(token string, next http.Handler) http.Handler {
	want := sha256.Sum256([]byte(token))
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		header := w.Header()
		header.Set("Content-Security-Policy", contentPolicy)
		header.Set("Cross-Origin-Resource-Policy", "same-origin")
		header.Set("X-Content-Type-Options", "nosniff")
		header.Set("Referrer-Policy", "no-referrer")
		header.Set("Cache-Control", "no-store")

		host, _, _ := net.SplitHostPort(r.Host)       // it may have no port
		got := sha256.Sum256([]byte(offeredToken(r))) // digests, so that not even the length shows in the timing
		switch {
		case token == "" && !isLoopback(cmp.Or(host, r.Host)):
			http.Error(w, "Without a token, this page answers only to localhost or a loopback address.", http.StatusMisdirectedRequest)
		case token != "" && subtle.ConstantTimeCompare(got[:], want[:]) != 1:
			header.Set("WWW-Authenticate", `Basic realm="relaynode"`)
			http.Error(w, "Give the token as the password, with any user name.", http.StatusUnauthorized)
		default:
			next.ServeHTTP(w, r)
		}
	})
}

func offeredToken(r *http.Request) string {
	if scheme, token, _ := strings.Cut(r.Header.Get("Authorization"), " "); strings.EqualFold(scheme, "Bearer") {
		return token
	}
	_, password, _ := r.BasicAuth()
	return password
}
