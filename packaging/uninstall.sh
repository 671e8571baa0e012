#!/bin/sh
# Removes what install.sh laid out under DESTDIR and PREFIX. Settings, state and results stay.
set -eu
root=${DESTDIR:-}${PREFIX:?}
[ -d "$root" ] || exit 0
cd "$root"
rm -rf lib/relaynode share/relaynode/examples share/doc/relaynode
rm -f bin/relaynode share/man/man1/relaynode.1 share/man/man1/relaynode-*.1 \
	share/bash-completion/completions/relaynode share/zsh/site-functions/_relaynode share/fish/vendor_completions.d/relaynode.fish \
	lib/systemd/system/relaynode-node@.service lib/systemd/system/relaynode-agent.service lib/systemd/system/relaynode-worker.service \
	lib/sysusers.d/relaynode.conf
# With the prefix ~/.local, this folder also holds the user's calibrations.
[ ! -d share/relaynode ] || rmdir --ignore-fail-on-non-empty share/relaynode
