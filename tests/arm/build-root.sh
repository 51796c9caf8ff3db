#!/usr/bin/env bash
# Unpacks this machine's Debian release for an ARM box in build/arm/MACHINE, with what the tests need there.
# No package is configured, since that would need an emulator registered for the whole machine.
set -euo pipefail
machine=${1:?usage: build-root.sh aarch64|armv7l FOLDER} out=${2:?usage: build-root.sh aarch64|armv7l FOLDER}

# shellcheck source-path=SCRIPTDIR source=../support/debian.sh
. "$(dirname "$0")/../support/debian.sh"
[ "$(id -u)" = 0 ] || fail "building the root needs root"
command -v mmdebstrap >/dev/null || fail "mmdebstrap is missing: apt-get install mmdebstrap"
case $machine in
    aarch64) architecture=arm64 ;;
    armv7l) architecture=armhf ;;
    *) fail "$machine is not aarch64 or armv7l" ;;
esac

make_debian_root mmdebstrap --quiet --mode=root --variant=extract --architectures=$architecture --skip=check/qemu \
    --include=base-files,base-passwd,coreutils,dash,findutils,libpam-modules,util-linux,systemd,udev \
    --include=python3,python3-bitstring,python3-greenlet,python3-numpy,python3-pil

# What the packages' own scripts would have done.
cp "$root/usr/share/base-passwd/passwd.master" "$root/etc/passwd"
cp "$root/usr/share/base-passwd/group.master" "$root/etc/group"
echo "127.0.0.1 localhost" >"$root/etc/hosts"
for library in "$root"/usr/lib/*/{blas,lapack}/*.so.3; do ln -sr "$library" "${library%/*/*}"; done
python -m compileall -qq -x '/tests?/' -s "$root" -p / "$root"/usr/lib/python3*

# The tests' other libraries are pure Python, or can do without their C, so they are taken from this machine.
version=$(basename "$(readlink "$root/usr/bin/python3")")
pip freeze | grep -E '^(hypothesis|rs1090)==' | xargs pip install --quiet --disable-pip-version-check --no-deps \
    --root-user-action=ignore --target "$root/opt/test-libraries" --only-binary=:all: \
    --platform "manylinux2014_$machine" --python-version "${version#python}"

rm -rf "$out"
mkdir -p "$(dirname "$out")"
mv "$root" "$out"
touch "$out"
