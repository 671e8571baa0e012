#!/bin/sh
# Fails if the committed kernels are not what their generators write, or a go.mod is untidy.
set -eu
sums() { find . -name '*.s' -o -name '*.go' | sort | xargs sha256sum; }

before=$(sums)
go generate ./...
if [ "$before" != "$(sums)" ]; then
	echo "Generated code was out of date and has been rewritten; commit it." >&2
	exit 1
fi
go mod tidy -diff
go -C internal/asmgen mod tidy -diff
go -C examples/own-scheme mod tidy -diff
