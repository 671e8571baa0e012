# relaynode. `make help` lists the targets.

GO ?= go
VERSION ?= $(shell git describe --tags --always --dirty 2>/dev/null)
GO_LDFLAGS := -X github.com/relaynode/relaynode/internal/version.stamped=$(VERSION)
# Go's own limit, 10 minutes a package, would fail a busy machine. This one only ends a hang.
GO_TEST := $(GO) test -timeout 60m

PREFIX ?= /usr/local

# ARCH is what `make deb` builds for. Another than this machine's has its own folder and compilers.
HOST_ARCH = $(shell $(GO) env GOHOSTARCH)
ARCH = $(HOST_ARCH)
TRIPLET_amd64 := x86_64-linux-gnu
TRIPLET_arm64 := aarch64-linux-gnu
CROSS_TOOLS = CC=$(TRIPLET_$(ARCH))-gcc CXX=$(TRIPLET_$(ARCH))-g++

LINT_VERSION := v2.15.0
LINT := $(or $(XDG_CACHE_HOME),$(HOME)/.cache)/relaynode/golangci-lint-$(LINT_VERSION)/golangci-lint

# The packages that start goroutines, and those whose kernels depend on the CPU.
CONCURRENT := ./radio/... ./hw/... ./internal/ber/... ./internal/bus/... ./internal/worker/... ./internal/progress/... ./internal/live/... \
	./internal/radiothread/... ./internal/recording/... ./internal/sweep/... ./internal/campaign/... ./internal/reproduce/...
VECTORISED := ./fec/... ./phy/... ./radio/sim/... ./internal/rng/... ./internal/dsp/...

HAS_SOAPY_HEADERS = $(shell $(CXX) -E -x c++ -include SoapySDR/Device.hpp /dev/null >/dev/null 2>&1 && echo yes)

.PHONY: help build demo install uninstall deb deps test test-long test-race test-cpus test-arm64 test-install test-deb \
	test-own-scheme bench lint check-generated clean
.DEFAULT_GOAL := build

help: ## list the targets
	@sed -n 's/^\([a-z0-9-]*\):.*## /\1\t/p' Makefile | expand -t 18

build: ## build bin/relaynode, and the plug-in if SoapySDR's headers are there
	$(GO) build -ldflags '$(GO_LDFLAGS)' -o bin/relaynode ./cmd/node
	@if [ -n "$(HAS_SOAPY_HEADERS)" ]; then $(MAKE) --no-print-directory -s -C hw/relaysim OUT="$(CURDIR)/bin/soapy"; \
	else echo "No SoapySDR headers, so no relaysim plug-in; 'make deps' installs them."; fi

demo: build ## show what a relay gains; with the plug-in, also as three processes
	@if [ -n "$(HAS_SOAPY_HEADERS)" ]; then examples/three-processes.sh && echo; fi
	@bin/relaynode demo

# After `make`, this leaves `sudo make install` nothing to build: root may have no Go.
bin/relaynode: go.mod $(shell find calibration cmd fec hw internal mac phy radio relay -type f)
	@$(MAKE) --no-print-directory build

install: bin/relaynode ## install under PREFIX, by default /usr/local, and DESTDIR if that is set
	PREFIX="$(PREFIX)" DESTDIR="$(DESTDIR)" packaging/install.sh bin

uninstall: ## remove what `make install` put there
	PREFIX="$(PREFIX)" DESTDIR="$(DESTDIR)" packaging/uninstall.sh

deb: build ## build bin/relaynode_ARCH.deb; ARCH is amd64 or arm64, by default this machine's
	$(if $(TRIPLET_$(ARCH)),,$(error ARCH is amd64 or arm64, not '$(ARCH)'))
	@export $(CROSS_TOOLS) GO="$(GO)" GO_LDFLAGS='$(GO_LDFLAGS)' VERSION="$(VERSION)"; built=bin; \
	if [ $(ARCH) != $(HOST_ARCH) ]; then built=bin/$(ARCH); packaging/cross-build.sh $(ARCH) $$built || exit; fi; \
	packaging/deb.sh $$built $(ARCH) bin/relaynode_$(ARCH).deb

deps: ## install the Debian packages that the plug-in and the tests need
	@scripts/install-deps.sh

test: deps ## run the tests
	RELAYNODE_REQUIRE_SOAPY=1 $(GO_TEST) ./...

test-long: deps ## also run the tests that measure whole curves
	RELAYNODE_REQUIRE_SOAPY=1 $(GO_TEST) -tags long ./...

test-race: deps ## test the concurrent packages under the race detector
	RELAYNODE_REQUIRE_SOAPY=1 $(GO_TEST) -race $(CONCURRENT)
	@# The other tests of this package are simulations on one goroutine.
	RELAYNODE_REQUIRE_SOAPY=1 $(GO_TEST) -race -run Panic ./internal/experiment

test-cpus: build ## test the kernels with each instruction set that this CPU has
	@for cpu in generic avx2 avx512; do \
		if RELAYNODE_CPU=$$cpu bin/relaynode version; then RELAYNODE_CPU=$$cpu $(GO_TEST) -count=1 $(VECTORISED) || exit 1; fi; \
	done

test-arm64: ARCH = arm64
test-arm64: deps ## test fec and phy on arm64, under qemu-user
	GOARCH=arm64 CGO_ENABLED=1 $(CROSS_TOOLS) $(GO_TEST) -exec 'qemu-aarch64 -L /usr/$(TRIPLET_arm64)' ./phy/... ./fec/...

test-install: deps ## install from a clone of the last commit, run that, and uninstall it
	packaging/tests/install.sh

test-deb: deps deb ## install the package for ARCH into a root of its own, run it, and remove it
	packaging/tests/deb.sh bin/relaynode_$(ARCH).deb

test-own-scheme: ## build and test the scheme that is a module of its own
	$(GO) -C examples/own-scheme test ./...

bench: deps ## run the benchmarks, the 6 minutes in real time included
	$(GO_TEST) -p 1 -run '^$$' -bench . ./...

lint: $(LINT) ## run go vet and the linter
	$(GO) vet -tags long ./...
	GOARCH=arm64 $(GO) vet ./...
	$(LINT) run --build-tags long ./...
	cd internal/asmgen && $(GO) vet ./... && $(LINT) run ./...
	cd examples/own-scheme && $(GO) vet ./... && $(LINT) run ./...

$(LINT):
	GOBIN="$(dir $@)" $(GO) install github.com/golangci/golangci-lint/v2/cmd/golangci-lint@$(LINT_VERSION)

check-generated: ## fail if regenerating the kernels or tidying the modules changes anything
	@scripts/check-generated.sh

clean: ## remove what was built
	rm -rf bin
