# shellcheck shell=bash
# For the scripts that build a root from this machine's Debian release.

fail() { echo "$(basename "$0"): $*" >&2; exit 1; }

# Makes it in $root, which is removed at the exit. The arguments are the mmdebstrap command and its options.
make_debian_root() {
    local file sources=()
    for file in /etc/apt/sources.list /etc/apt/sources.list.d/debian.sources; do
        if grep -qsE '^(deb|Types:)' $file; then sources+=("$file"); fi
    done
    [ ${#sources[@]} != 0 ] || fail "no Debian source in /etc/apt/sources.list or sources.list.d/debian.sources"

    work=$(mktemp -d)
    trap 'rm -rf --one-file-system "$work"' EXIT
    chmod 755 "$work" # apt downloads as its own user
    root=$work/root
    "$@" "$(sed -n 's/^VERSION_CODENAME=//p' /etc/os-release)" "$root" "${sources[@]}"
}
