#!/bin/sh
# Packs a Debian package: deb.sh BUILT ARCH FILE, where BUILT holds the program and the plug-in for ARCH.
set -eu
built=$1 arch=$2 package=$3
plugin=$built/soapy/librelaysimSupport.so
if [ ! -f "$plugin" ]; then
	echo "The package holds the relaysim plug-in, which needs SoapySDR's headers; 'make deps' installs them." >&2
	exit 1
fi
umask 022
root=$(mktemp -d)
trap 'rm -rf "$root"' EXIT
chmod 755 "$root"
SOURCE_DATE_EPOCH=${SOURCE_DATE_EPOCH:-$(git log -1 --format=%ct 2>/dev/null || date +%s)}
export SOURCE_DATE_EPOCH

# v1.2.0-3-gabcdef0 becomes 1.2.0+3+gabcdef0. Without a tag, versions sort by their commit's time.
case ${VERSION:-} in
v[0-9]* | [0-9]*.*) version=${VERSION#v} ;;
*) version=0~$(date -u -d "@$SOURCE_DATE_EPOCH" +%Y%m%d%H%M%S)${VERSION:+.$VERSION} ;;
esac
version=$(echo "$version" | sed 's/-\(alpha\|beta\|rc\)/~\1/; s/-/+/g')

triplet=$("$CXX" -print-multiarch)
DESTDIR=$root PREFIX=/usr packaging/install.sh "$built"
"$("$CXX" -print-prog-name=strip)" --strip-unneeded "$root/usr/bin/relaynode" "$root/usr/lib/relaynode/librelaysimSupport.so"
gzip -9n "$root"/usr/share/man/man1/*
mv "$root/usr/share/zsh/site-functions" "$root/usr/share/zsh/vendor-completions"
{
	cat LICENSE
	printf '\nThe live page includes uPlot, under this licence:\n\n'
	cat internal/live/page/uplot/LICENSE
} >"$root/usr/share/doc/relaynode/copyright"
# Other SoapySDR programs find the plug-in here.
mkdir -p "$root/usr/lib/$triplet/SoapySDR/modules0.8"
ln -s ../../../relaynode/librelaysimSupport.so "$root/usr/lib/$triplet/SoapySDR/modules0.8/"

glibc=$(readelf -V "$built/relaynode" "$plugin" | grep -o 'GLIBC_[0-9.]*[0-9]' | cut -d_ -f2 | sort -V | tail -n 1)
size=$(du -sk "$root" | cut -f1)
mkdir "$root/DEBIAN"
sed -e '/^#/d' -e "s/@VERSION@/$version/; s/@ARCH@/$arch/; s/@SIZE@/$size/; s/@GLIBC@/$glibc/; s/@GCC@/$("$CXX" -dumpversion)/" \
	packaging/debian/control >"$root/DEBIAN/control"
install -m 755 packaging/debian/postinst packaging/debian/prerm packaging/debian/postrm "$root/DEBIAN"
(cd "$root" && find usr -type f -print0 | sort -z | xargs -0 md5sum >DEBIAN/md5sums)
dpkg-deb --root-owner-group -Zgzip -z6 --build "$root" "$package"
