# What the tests of an installation share. They start in the checkout.
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
# SoapySDR sees no hardware module, and the program gets no hint of where its plug-in is.
export SOAPY_SDR_ROOT="$scratch" XDG_DATA_HOME="$scratch/data" XDG_STATE_HOME="$scratch/state"
unset SOAPY_SDR_PLUGIN_PATH RELAYNODE

fail() {
	echo "FAIL: $*" >&2
	exit 1
}

# says PATTERN COMMAND... runs a command, which must succeed and print a match.
says() {
	pattern=$1
	shift
	"$@" >"$scratch/said" 2>&1 && grep -Eq -- "$pattern" "$scratch/said" && return
	cat "$scratch/said" >&2
	fail "'$*' failed, or did not say '$pattern'"
}

# leaves_nothing FOLDER allows only empty folders.
leaves_nothing() {
	left=$(find "$1" ! -type d)
	[ -z "$left" ] || fail "left behind: $left"
}

# check_installation DESTDIR PREFIX uses an installation from an empty folder, as a user would.
check_installation() (
	prefix=$1$2
	PATH=$prefix/bin:$PATH
	mkdir "$scratch/work"
	cd "$scratch/work"

	says 'The relay cuts the loss' relaynode demo
	says '"packets_delivered":1000,' "$prefix/share/relaynode/examples/three-processes.sh" --json

	relaynode schemes --json | sed 's/.*"example":"\([^"]*\)".*/\1/' >examples
	[ -s examples ] || fail "no scheme is listed"
	while read -r example; do
		says . relaynode run "$example" --check
	done <examples
	says '^# ' cat "$prefix/share/doc/relaynode/docs/tutorial.md"

	says '--link' man -M "$prefix/share/man" relaynode-sim
	says 'SEE ALSO' man -M "$prefix/share/man" relaynode
	says '__start_relaynode' bash -c '. "$0" && complete -p relaynode' "$prefix/share/bash-completion/completions/relaynode"
	says '^sweep' relaynode __complete swe

	[ -z "$(find "$prefix" -name '*.wants')" ] || fail "a unit is enabled"
	for unit in "$prefix"/lib/systemd/system/*.service; do
		check_unit "$unit" "$1" "$prefix"
	done
)

# check_unit FILE DESTDIR PREFIX has systemd read a unit, and the program its command line.
check_unit() {
	copy=$PWD/$(basename "$1" | sed 's/@\./@s./')
	sed "s|^ExecStart=\"|&$2|" "$1" >"$copy"
	complaints=$(MANPATH=$3/share/man systemd-analyze verify "$copy" 2>&1) || fail "$complaints"
	# A setting that it cannot read is only a warning to systemd.
	case $complaints in *relaynode*) fail "$complaints" ;; esac
	says '^User=relaynode$' cat "$copy"
	# Exposure runs from 0 to 100, and systemd calls up to 50 "OK".
	says . systemd-analyze security --offline=true --threshold=30 "$copy"
	says '^Usage:' env OPTIONS=--help sh -c "$(sed -n 's/^ExecStart=//p' "$copy")"
}
