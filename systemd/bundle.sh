#!/bin/sh
# Builds the archive that installs metsquitter on a box with no network, no pip and no compiler.
set -eu
[ $# = 3 ] || { echo "usage: bundle.sh ARCHITECTURE PYTHON_VERSION FOLDER" >&2; exit 2; }
architecture=$1 python_version=$2
case $architecture in
    aarch64 | armv7l | x86_64) ;;
    *) echo "bundle.sh: $architecture is not aarch64, armv7l or x86_64; see uname -m on the box" >&2; exit 2 ;;
esac
echo "$python_version" | grep -qxE '3\.(1[1-9]|[2-9][0-9])' ||
    { echo "bundle.sh: $python_version is not a Python version like 3.11, the oldest that serves" >&2; exit 2; }
mkdir -p "$3"
out=$(cd "$3" && pwd)
cd "$(dirname "$0")/.."

work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
pip() { "$work/venv/bin/pip" --quiet --disable-pip-version-check "$@"; }
"${PYTHON:-python3}" -m venv "$work/venv"

# From a copy, because setuptools litters the tree that it builds in.
mkdir "$work/source"
cp -R pyproject.toml README.md docs examples systemd arinc registers firmware_py ground hwtest "$work/source"
pip wheel --no-deps --wheel-dir "$work" "$work/source"
version=$(basename "$work"/metsquitter-*.whl | cut -d- -f2)

name=metsquitter-$version-$architecture-py$python_version
bundle=$work/$name
pip install --target "$bundle/packages" --no-compile --only-binary=:all: --root-user-action=ignore \
    --platform "manylinux2014_$architecture" --python-version "$python_version" "$work"/metsquitter-*.whl
rm -r "$bundle/packages/bin" # these scripts name this machine's Python
cp systemd/*.service systemd/*.rules systemd/install.sh systemd/uninstall.sh "$bundle"
cp -R docs hwtest/c_receiver "$bundle"
# With no address it fails `check`, so a copy cannot transmit as somebody else's aircraft.
sed 's/^address = "ABC123"/address = ""      /' examples/aircraft.toml >"$bundle/config.example.toml"
echo "$architecture with Python $python_version" >"$bundle/built-for"
(cd "$bundle" && find . -type f -exec sha256sum {} +) >"$work/SHA256SUMS"
mv "$work/SHA256SUMS" "$bundle"

tar -czf "$out/$name.tar.gz" --owner=0 --group=0 --mode=a+rX -C "$work" "$name"
echo "$out/$name.tar.gz"
