#!/bin/sh
# Installs or upgrades metsquitter from the bundle that holds this script.
# The release in use is not touched until the new one is complete and accepts the configuration.
set -eu
umask 022
PATH=$PATH:/usr/sbin:/sbin
cd "$(dirname "$0")"
home=/opt/metsquitter
config=/etc/metsquitter/config.toml
names=/etc/udev/rules.d/70-metsquitter-names.rules
python=${PYTHON:-/usr/bin/python3}

fail() { echo "install.sh: $*" >&2; exit 1; }

unit() { systemctl show --value -p "$1" metsquitter; }

# A power cut must not leave half a file: systemd takes an empty unit for a masked one.
put() {
    cp "$1" "$2.new"
    sync "$2.new"
    mv "$2.new" "$2"
}

switch_to() {
    ln -sfn "$1" $home/next
    mv -T $home/next $home/current
    for file in "$1"/*.service; do put "$file" "/etc/systemd/system/${file##*/}"; done
    put "$1/71-metsquitter.rules" /etc/udev/rules.d/71-metsquitter.rules
    sync
    systemctl daemon-reload
    udevadm control --reload
}

# Only the loop sends a status line, so this shows more than that the process started.
start() {
    systemctl restart metsquitter || return 1
    invocation=$(unit InvocationID)
    for _ in $(seq 20); do
        sleep 1
        [ "$(unit InvocationID)" = "$invocation" ] || return 1
        [ -z "$(unit StatusText)" ] || return 0
    done
    return 1
}

undo() {
    set +e
    if [ -n "$old" ] && $is_switching; then
        switch_to "$old"
        [ "$state" = inactive ] || systemctl restart metsquitter
    fi
    [ "$(readlink $home/current)" = "$new" ] || rm -rf "$new"
    [ -z "$old" ] || echo "install.sh: the previous release is kept; its service is $(unit ActiveState)" >&2
}

[ $# = 0 ] || fail "it takes no arguments"
[ -f SHA256SUMS ] || fail "this is not an unpacked bundle; build one with \`make bundle\`"
[ "$(id -u)" = 0 ] || fail "run it as root"
[ -d /run/systemd/system ] || fail "systemd is not running"
sha256sum --check --quiet SHA256SUMS || fail "the bundle is damaged; copy and unpack it again"
version=$("$python" -c 'import sys; print("%d.%d" % sys.version_info[:2])') ||
    fail "$python does not run; install Python, or set PYTHON to its path"
[ "$(cat built-for)" = "$(uname -m) with Python $version" ] ||
    fail "this bundle is for $(cat built-for); build one with \`make bundle BOX_ARCH=$(uname -m) BOX_PYTHON=$version\`"

mkdir -p $home /etc/metsquitter /etc/udev/rules.d /usr/local/bin
exec 9<$home
flock --nonblock 9 || fail "another installation is under way"
old=$(readlink $home/current || true)
state=$(unit ActiveState)
is_switching=false
new=$(mktemp -d $home/release-XXXXXX)
trap undo EXIT
trap 'exit 1' HUP INT TERM

echo "Copying and byte-compiling..."
chmod 755 "$new"
"$python" -m venv --without-pip "$new"
cp -R --preserve=timestamps packages/. "$new/lib/python$version/site-packages"
cp -R ./*.service 71-metsquitter.rules uninstall.sh docs "$new"
chmod -R a+rX,go-w "$new"
"$new/bin/python" -I -m compileall -q -j 0 "$new/lib"

systemd-sysusers --inline 'g dialout -' 'u metsquitter - "metsquitter service"'
as_service() { runuser -u metsquitter -- "$new/bin/python" -I -m firmware_py "$@"; }
release=$(as_service --version) || fail "the new release does not run as the user metsquitter"
[ ! -e $config ] || as_service check --config $config >/dev/null ||
    fail "$release does not accept $config; mend it, or move it away, and install again"

sync
is_switching=true
[ -z "$old" ] || systemctl stop metsquitter
switch_to "$new"
printf '#!/bin/sh\nexec %s -I -m firmware_py "$@"\n' $home/current/bin/python >/usr/local/bin/metsquitter
printf '#!/bin/sh\nexec %s -I -m hwtest "$@"\n' $home/current/bin/python >/usr/local/bin/metsquitter-bench
chmod 755 /usr/local/bin/metsquitter /usr/local/bin/metsquitter-bench
install -m 644 config.example.toml /etc/metsquitter/
[ -e $names ] || install -m 644 70-metsquitter-names.rules $names
if [ -z "$old" ]; then
    systemctl --quiet enable metsquitter
    udevadm trigger --subsystem-match=tty --subsystem-match=net
fi

if [ ! -e $config ]; then
    outcome="not started: copy /etc/metsquitter/config.example.toml to $config, edit it, and run \`systemctl start metsquitter\`"
elif [ -n "$old" ] && [ "$state" = inactive ]; then
    outcome="stopped, as it was before"
else
    start || fail "$release does not start; see \`journalctl -u metsquitter\`"
    outcome=running
fi

trap - EXIT
find $home -maxdepth 1 -name 'release-*' ! -path "$new" -exec rm -rf {} +
sync
echo "$release is installed and $outcome."
