// Package live serves the live page, the metrics and the health route of a command that is under way.
package live

import (
	"context"
	"embed"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"log/slog"
	"net"
	"net/http"
	"sync"
	"time"

	"github.com/relaynode/relaynode/internal/live/scope"
	"github.com/relaynode/relaynode/internal/progress"
	"github.com/relaynode/relaynode/internal/result"
)

const (
	refreshInterval = 250 * time.Millisecond
	// A client that sends or takes nothing for clientPatience is dropped.
	clientPatience = 30 * time.Second
	// lastWords is how long open pages get to read the final state.
	lastWords = time.Second
)

//go:embed page
var files embed.FS

// A Config says what to serve, and to whom.
type Config struct {
	Address  string // PORT or HOST:PORT
	Token    string // may be empty on loopback
	Command  string
	File     string // the testbed's, if there is one
	Hub      *scope.Hub
	Progress func() progress.Status // of the whole command
}

// A Server serves one command's runs.
type Server struct {
	board   board
	address net.Addr
	http    *http.Server
	serving sync.WaitGroup
	// end stops the refreshing.
	end func()

	visited   chan struct{}
	noteVisit func()
}

// Start listens and serves. Its errors are the fault of the address or the token.
func Start(config Config) (*Server, error) {
	address, err := listenAddress(config.Address, config.Token)
	if err != nil {
		return nil, err
	}
	listener, err := net.Listen("tcp", address)
	if err != nil {
		return nil, err
	}
	s := &Server{
		board:   board{command: config.Command, file: config.File, hub: config.Hub, progress: config.Progress},
		address: listener.Addr(), visited: make(chan struct{}),
	}
	s.noteVisit = sync.OnceFunc(func() { close(s.visited) })
	s.http = &http.Server{
		Handler: guard(config.Token, s.routes()), ErrorLog: slog.NewLogLogger(slog.Default().Handler(), slog.LevelWarn),
		ReadHeaderTimeout: clientPatience, WriteTimeout: clientPatience, IdleTimeout: 4 * clientPatience,
	}
	s.board.refresh(false)
	s.keepFresh()
	s.serving.Go(func() { _ = s.http.Serve(listener) }) // it ends when closed, and logs its own troubles
	return s, nil
}

func (s *Server) keepFresh() {
	stop := make(chan struct{})
	var refreshing sync.WaitGroup
	refreshing.Go(func() {
		ticker := time.NewTicker(refreshInterval)
		defer ticker.Stop()
		for {
			select {
			case <-ticker.C:
				s.board.refresh(false)
			case <-stop:
				return
			}
		}
	})
	s.end = sync.OnceFunc(func() {
		close(stop)
		refreshing.Wait()
		s.board.refresh(true)
	})
}

// URL returns the page's address.
func (s *Server) URL() string { return "http://" + s.address.String() + "/" }

// Visited is closed once a browser has opened the page, or the metrics have been read.
func (s *Server) Visited() <-chan struct{} { return s.visited }

// AddPoint shows a flow that a sweep has measured.
func (s *Server) AddPoint(flow result.SweptFlow) { s.board.add(flow) }

// End says that the runs are over. Their final state is served until Close.
func (s *Server) End() { s.end() }

// Close sends open pages the final state, if they take it promptly, and stops serving.
func (s *Server) Close() {
	s.End()
	ctx, cancel := context.WithTimeout(context.Background(), lastWords)
	defer cancel()
	if s.http.Shutdown(ctx) != nil {
		_ = s.http.Close() // only stalled clients are left
	}
	s.serving.Wait()
}

func (s *Server) routes() http.Handler {
	page, _ := fs.Sub(files, "page") // it is embedded
	metrics := metricsHandler(&s.board)
	routes := http.NewServeMux()
	routes.Handle("GET /", http.FileServerFS(page))
	routes.HandleFunc("GET /events", s.serveEvents)
	routes.HandleFunc("GET /metrics", func(w http.ResponseWriter, r *http.Request) {
		s.noteVisit()
		metrics.ServeHTTP(w, r)
	})
	routes.HandleFunc("GET /healthz", func(w http.ResponseWriter, _ *http.Request) {
		latest := s.board.latest()
		writeJSON(w, map[string]any{"status": "ok", "progress": latest.Status, "ended": latest.Ended})
	})
	return routes
}

func writeJSON(w http.ResponseWriter, value any) {
	w.Header().Set("Content-Type", "application/json")
	_ = json.NewEncoder(w).Encode(value) // the client has gone
}

// serveEvents sends each edition as a server-sent event, up to the last, with the points that are new to this client.
func (s *Server) serveEvents(w http.ResponseWriter, r *http.Request) {
	s.noteVisit()
	w.Header().Set("Content-Type", "text/event-stream")
	control := http.NewResponseController(w)
	for sent := 0; ; {
		latest := s.board.latest()
		data, err := latest.encode()
		points, pointsErr := json.Marshal(append([]point{}, latest.points[sent:]...))
		err = errors.Join(err, pointsErr)
		if err != nil {
			slog.Warn("the live page cannot show this run", "error", err)
			return
		}
		_ = control.SetWriteDeadline(time.Now().Add(clientPatience)) // a failure shows in the flush
		fmt.Fprintf(w, "retry: 1000\ndata: {\"state\":%s,\"first_point\":%d,\"points\":%s}\n\n", data, sent, points)
		sent = len(latest.points)
		if control.Flush() != nil || latest.Ended {
			return
		}
		select {
		case <-latest.stale:
		case <-r.Context().Done():
			return
		}
	}
}
