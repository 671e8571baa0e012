#!/bin/sh
# Installs whichever Debian packages the plug-in and the tests still lack.
set -eu
packages="chromium g++ libsoapysdr-dev soapysdr-tools python3-soapysdr python3-numpy iproute2 iputils-ping iperf3 tshark"
# For checking the packages, and for arm64.
packages="$packages git systemd man-db qemu-user"
[ "$(uname -m)" = aarch64 ] || packages="$packages g++-aarch64-linux-gnu"

if ! command -v dpkg-query >/dev/null; then
	echo "This is not Debian; install your system's counterparts of: $packages" >&2
	exit 0
fi
missing=
for package in $packages; do
	dpkg-query -W -f '${Status}' "$package" 2>/dev/null | grep -q 'ok installed' || missing="$missing $package"
done
[ -n "$missing" ] || exit 0

sudo=
[ "$(id -u)" = 0 ] || sudo=sudo
echo "Installing$missing" >&2
$sudo apt-get update -qq
# SoapySDR recommends every hardware module, and some of those search the network.
# Unasked, iperf3 starts no service and tshark gains no privilege.
# shellcheck disable=SC2086
$sudo env DEBIAN_FRONTEND=noninteractive apt-get install -qq -y --no-install-recommends $missing
