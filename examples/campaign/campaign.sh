#!/bin/sh
# Runs a 12-point campaign on one computer: the simulated air, three agents and the controller.
# The results go to campaign.jsonl in the working directory, and a second run skips the points there.
# Arguments, such as --set traffic.packets=100, go to the controller, and each --set of an air key to the air too.
set -eu
here=$(cd "$(dirname "$0")" && pwd)
relaynode=${RELAYNODE:-$here/../../bin/relaynode}
[ -x "$relaynode" ] || relaynode=$(command -v "${RELAYNODE:-relaynode}")
relaynode=$(realpath "$relaynode")

scratch=$(mktemp -d)
started=
# shellcheck disable=SC2086
trap 'kill $started 2>/dev/null || true; wait; rm -rf "$scratch"' EXIT
trap 'exit 1' INT TERM
# The simulated radio needs none of SoapySDR's hardware modules, and the embedded server is this run's own.
export SOAPY_SDR_ROOT="$scratch" RELAYNODE_NATS_STORE="$scratch/nats"
unset RELAYNODE_NATS

# Each has a session of its own, so that Ctrl-C reaches only the controller.
background() {
	log=$1
	shift
	(cd "$scratch" && exec setsid "$relaynode" "$@" >/dev/null 2>"$log") &
	started="$! $started"
}
# The air must know of air.impose, or the links would fade twice.
start_air() {
	previous=
	for argument; do
		shift
		case "$previous $argument" in
		"--set air."*) set -- "$@" --set "$argument" ;;
		*" --set=air."*) set -- "$@" "$argument" ;;
		esac
		previous=$argument
	done
	background air.log air "$here/testbed.toml" --socket air.sock "$@"
}
start_air "$@"
until [ -S "$scratch/air.sock" ]; do
	kill -0 $! 2>/dev/null || { cat "$scratch/air.log" >&2; exit 1; }
	sleep 0.05
done
for node in s r d; do
	background $node.log agent "$here/$node.toml"
done

"$relaynode" sweep "$here/testbed.toml" --on testbed \
	--vary 'link.code=nr:n=2048,k=1024,lte:k=1024' --vary nodes.s.tx_gain_db=50:5:60 --vary link.scheme=direct,df \
	--min-errors 50 --turn 100 --out campaign.jsonl "$@"
echo "For a report: relaynode report campaign.jsonl --out campaign.html" >&2
