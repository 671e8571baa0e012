#!/bin/sh
# Installs from a clone of the last commit, removes the clone, and uses what was installed.
set -eu
. packaging/tests/common.sh
prefix="$scratch/a prefix"

git clone --quiet "file://$PWD" "$scratch/clone"
make -s -C "$scratch/clone" install PREFIX="$prefix"
# Once all is built, installing needs no Go.
make -s -C "$scratch/clone" install DESTDIR="$scratch/staged" GO=false
rm -rf "$scratch/clone"

check_installation "" "$prefix"
says '^ExecStart="/usr/local/bin/relaynode"' cat "$scratch/staged/usr/local/lib/systemd/system/relaynode-worker.service"

calibration=$prefix/share/relaynode/calibration
touch "$calibration"
make -s uninstall PREFIX="$prefix"
rm "$calibration" || fail "uninstalling removed a user's file"
leaves_nothing "$prefix"
make -s uninstall DESTDIR="$scratch/staged"
leaves_nothing "$scratch/staged"
echo "ok: make install"
