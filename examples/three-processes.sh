#!/bin/sh
# Runs three-processes.toml as an air and three nodes, and shows the destination's report.
# Arguments, such as --set air.snr_db=-5, go to all four.
set -eu
examples=$(cd "$(dirname "$0")" && pwd)
# The program is the checkout's, the installation's, or the one on the path.
for relaynode in "$examples/../bin/relaynode" "$examples/../../../bin/relaynode" relaynode; do
	[ ! -x "$relaynode" ] || break
done
relaynode=${RELAYNODE:-$relaynode}
testbed=$examples/three-processes.toml

scratch=$(mktemp -d)
started=
# shellcheck disable=SC2086
trap 'kill $started 2>/dev/null || true; wait; rm -rf "$scratch"' EXIT
trap 'exit 1' INT TERM
cd "$scratch"
# The simulated radio needs none of SoapySDR's hardware modules.
export SOAPY_SDR_ROOT="$scratch"

echo "Three processes on simulated SoapySDR radios, with the direct link blocked:"
echo
# Each has a session of its own, so that Ctrl-C stops the destination first and its report is whole.
setsid "$relaynode" air "$testbed" --socket air.sock "$@" >/dev/null 2>air.log &
started=$!
until [ -S air.sock ]; do
	kill -0 "$started" 2>/dev/null || { cat air.log >&2; wait "$started"; exit; }
	sleep 0.05
done
grep warning air.log >&2 || true
for node in s r; do
	setsid "$relaynode" run "$testbed" --node $node "$@" >/dev/null 2>$node.log &
	started="$! $started"
done
setsid "$relaynode" run "$testbed" --node d "$@" &
destination=$!
trap 'kill $destination; wait $destination; exit' INT TERM
status=0
wait $destination || status=$?
grep -h '^relaynode:' s.log r.log | sort -u >&2
exit $status
