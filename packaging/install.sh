#!/bin/sh
# Lays out an installation: install.sh BUILT, with PREFIX and DESTDIR as for make.
# BUILT holds the program and its plug-in. Man pages and completions come from bin/relaynode, which runs on this machine.
set -eu
built=$1
root=${DESTDIR:-}$PREFIX
case $PREFIX in
/*) ;;
*) echo "PREFIX must be an absolute path, not '$PREFIX'." >&2 && exit 2 ;;
esac
umask 022

# put FILE PATH installs a file at a path under the prefix, and makes it executable if the original is.
put() {
	mode=644
	[ ! -x "$1" ] || mode=755
	install -D -m $mode "$1" "$root/$2"
}

# An older version may have had files that this one lacks.
packaging/uninstall.sh

put "$built/relaynode" bin/relaynode
if [ -f "$built/soapy/librelaysimSupport.so" ]; then
	install -D -m 644 "$built/soapy/librelaysimSupport.so" "$root/lib/relaynode/librelaysimSupport.so"
else
	echo "The relaysim plug-in was not built, so separate processes cannot share a simulated air." >&2
fi

find examples -type f \( -name '*.toml' -o -name '*.sh' -o -name '*.go' \) | while read -r file; do
	put "$file" "share/relaynode/$file"
done
find README.md LICENSE docs -type f | while read -r file; do
	put "$file" "share/doc/relaynode/$file"
done
ln -s ../../relaynode/examples "$root/share/doc/relaynode/examples"

mkdir -p "$root/share/man/man1" "$root/share/bash-completion/completions" "$root/share/zsh/site-functions" "$root/share/fish/vendor_completions.d"
bin/relaynode man "$root/share/man/man1"
bin/relaynode completion bash >"$root/share/bash-completion/completions/relaynode"
bin/relaynode completion zsh >"$root/share/zsh/site-functions/_relaynode"
bin/relaynode completion fish >"$root/share/fish/vendor_completions.d/relaynode.fish"

# The prefix is escaped for systemd's quotes and specifiers, and then for sed.
program=$(printf '%s' "$PREFIX/bin/relaynode" | sed 's/[\\"]/\\&/g; s/%/%%/g; s/[\\&|]/\\&/g')
mkdir -p "$root/lib/systemd/system"
for unit in packaging/systemd/*.service; do
	# Each unit's [Service] section ends with what all have in common.
	sed -e "s|@PROGRAM@|$program|" -e '/^@COMMON@$/{r packaging/systemd/common.conf' -e 'd;}' "$unit" >"$root/lib/systemd/system/${unit##*/}"
done
put packaging/systemd/sysusers.conf lib/sysusers.d/relaynode.conf
