#!/bin/sh
# Installs a package into a root of its own, uses it, and removes it: deb.sh FILE.
set -eu
. packaging/tests/common.sh
package=$(realpath "$1")
arch=$(dpkg-deb --field "$package" Architecture)
root=$scratch/root
PATH=$PATH:/usr/sbin:/sbin

# The root has none of the libraries that the package depends on; this machine's serve.
dpkg_in_root() {
	dpkg --root="$root" --log=/dev/null --force-not-root,script-chrootless,depends,architecture "$@"
}

# check_plan asks apt what it would install on a machine that has nothing. It installs nothing.
check_plan() {
	if [ -z "$(apt-cache -o Dir::State::status=/dev/null pkgnames libsoapysdr0.8)" ]; then
		echo "skipped: apt has no package lists, so cannot say what it would install"
		return
	fi
	says '^Inst libsoapysdr0.8 ' apt-get --simulate --install-recommends -o Dir::State::status=/dev/null install "$package"
	! grep '^Inst soapysdr.*module' "$scratch/said" || fail "installing would bring hardware modules"
}

# check_emulated has no SoapySDR for arm64 to load the plug-in with, so it only looks at that.
check_emulated() {
	says '"packets_delivered":20,' qemu-aarch64 -L /usr/aarch64-linux-gnu "$root/usr/bin/relaynode" \
		sim "$root/usr/share/relaynode/examples/three-processes.toml" --set traffic.packets=20 --json
	says 'CGO_ENABLED=1' go version -m "$root/usr/bin/relaynode"
	says 'Machine: +AArch64' readelf -h "$root/usr/lib/relaynode/librelaysimSupport.so"
	says 'NEEDED.*libSoapySDR.so.0.8' readelf -d "$root/usr/lib/relaynode/librelaysimSupport.so"
}

[ -z "$(dpkg-deb --field "$package" Recommends)" ] || fail "the package recommends others"
mkdir -p "$root/var/lib/dpkg" "$root/etc"
says 'Setting up relaynode' dpkg_in_root --install "$package"
says '^relaynode:' cat "$root/etc/passwd"
[ ! -e "$root/etc/systemd" ] || fail "installing enabled a unit"
says librelaysim ls -L "$root"/usr/lib/*/SoapySDR/modules0.8/librelaysimSupport.so

if [ "$arch" = "$(dpkg --print-architecture)" ]; then
	check_installation "$root" /usr
	check_plan
else
	check_emulated
fi

says 'Removing relaynode' dpkg_in_root --purge "relaynode:$arch"
[ ! -e "$root/usr" ] || leaves_nothing "$root/usr"
echo "ok: $1"
