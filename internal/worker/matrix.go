package worker

import (
	"context"
	"errors"
	"fmt"
	"regexp"
	"time"

	"github.com/nats-io/nats.go/jetstream"

	"github.com/relaynode/relaynode/fec"
	"github.com/relaynode/relaynode/fec/ldpc"
	"github.com/relaynode/relaynode/internal/textfile"
)

const (
	maxMatrixBytes = 32 << 20
	transferLimit  = time.Minute
)

// A matrixRef stands for a matrix file in a job. The file may outgrow a message, so it goes through the object store.
type matrixRef struct {
	Name   string // its path on the controller, which results quote and a worker never opens
	Digest string

	text []byte
}

var matrixSpelling = regexp.MustCompile(`(?s)^matrix:file=(.*?)(,crc=\d+)?$`)

// matrixPath returns the file from which code was read, or "".
func matrixPath(code fec.Code) string {
	if match := matrixSpelling.FindStringSubmatch(code.String()); match != nil {
		return match[1]
	}
	return ""
}

// readMatrix returns nil for a code that needs no file.
func readMatrix(code fec.Code) (matrix *matrixRef, err error) {
	if path := matrixPath(code); path != "" {
		matrix = &matrixRef{Name: path}
		if matrix.text, err = textfile.Read(path, maxMatrixBytes); err != nil {
			return nil, err
		}
		matrix.Digest = digest(matrix.text)
	}
	return matrix, nil
}

// upload stores a matrix unless the server has it.
func (c *Controller) upload(ctx context.Context, matrix *matrixRef) error {
	c.uploading.Lock()
	defer c.uploading.Unlock()
	return c.persist(ctx, func(ctx context.Context) error {
		ctx, cancel := context.WithTimeout(ctx, transferLimit)
		defer cancel()
		info, err := c.matrices.GetInfo(ctx, matrix.Digest)
		if errors.Is(err, jetstream.ErrObjectNotFound) || err == nil && time.Since(info.ModTime) > retention/2 {
			_, err = c.matrices.PutBytes(ctx, matrix.Digest, matrix.text)
		}
		return err
	})
}

// errTryLater marks a job that failed for want of the server, and that its controller will offer again.
var errTryLater = errors.New("cannot fetch the matrix")

// matrixOf returns what builds the code of a job's matrix.
func (t *thread) matrixOf(ctx context.Context, matrix *matrixRef) func() (fec.Code, error) {
	return func() (fec.Code, error) {
		if matrix == nil {
			return nil, errors.New("the job names a matrix file but does not bring it, and a worker opens no file")
		}
		if t.matrix.Digest != matrix.Digest {
			ctx, cancel := context.WithTimeout(ctx, transferLimit)
			defer cancel()
			text, err := t.matrices.GetBytes(ctx, matrix.Digest)
			if err != nil {
				return nil, fmt.Errorf("%w: %w", errTryLater, err)
			}
			t.matrix = matrixRef{Digest: matrix.Digest, text: text}
		}
		return ldpc.Parse(matrix.Name, t.matrix.text)
	}
}
