#!/bin/sh
# Builds the program and the plug-in for another architecture: cross-build.sh ARCH FOLDER, with its compilers in CC and CXX.
set -eu
arch=$1
if ! command -v "$CXX" >/dev/null; then
	echo "Building for $arch needs $CXX; 'make deps' installs the one for arm64." >&2
	exit 1
fi
mkdir -p "$2"
built=$(cd "$2" && pwd)
GOARCH=$arch CGO_ENABLED=1 $GO build -ldflags "$GO_LDFLAGS" -o "$built/relaynode" ./cmd/node

# SoapySDR's headers suit any architecture. Of its library the linker needs only the name,
# so an empty one stands in, and the symbols are found when the plug-in is loaded.
"$CC" -shared -Wl,-soname,libSoapySDR.so.0.8 -x c /dev/null -o "$built/soapy-stub.so"
make --no-print-directory -s -C hw/relaysim OUT="$built/soapy" CXX="$CXX" LDLIBS="-x none -Wl,--no-as-needed '$built/soapy-stub.so'"
