#!/bin/sh
# Installs or upgrades metsquitter from the bundle that holds this script.
# With `--switch-to FOLDER`, it goes back to a release that an upgrade has kept.
#
# The release in use is not touched until the new one is complete and accepts the configuration.
# Whatever needs room on the disk is done by then too: the switch, and its undoing, only rename files.
# Options are the short ones, which BusyBox has too.
set -eu
umask 022
PATH=$PATH:/usr/sbin:/sbin
home=/opt/metsquitter
config=/etc/metsquitter/config.toml
names=/etc/udev/rules.d/70-metsquitter-names.rules
python=${PYTHON:-/usr/bin/python3}
switched="$home/current /usr/local/bin/metsquitter /usr/local/bin/metsquitter-bench
    /etc/systemd/system/metsquitter.service /etc/systemd/system/metsquitter-can@.service
    /etc/udev/rules.d/71-metsquitter.rules"

fail() { echo "install.sh: $*" >&2; exit 1; }

unit() { systemctl show --value -p "$1" metsquitter; }

as_service() { runuser -u metsquitter -- "$new/bin/python" -I -m firmware_py "$@"; }

check_bundle() {
    [ -f SHA256SUMS ] || fail "this is not an unpacked bundle; build one with \`make bundle\`"
    sha256sum -c SHA256SUMS >/dev/null || fail "the bundle is damaged; copy and unpack it again"
    version=$("$python" -c 'import sys; print("%d.%d" % sys.version_info[:2])') ||
        fail "$python does not run; install Python, or set PYTHON to its path"
    [ "$(cat built-for)" = "$(uname -m) with Python $version" ] ||
        fail "this bundle is for $(cat built-for); build one with \`make bundle BOX_ARCH=$(uname -m) BOX_PYTHON=$version\`"
}

copy_bundle() {
    echo "Copying and byte-compiling..."
    chmod 755 "$new"
    "$python" -m venv --without-pip "$new"
    cp -Rp packages/. "$new/lib/python$version/site-packages"
    cp -R ./*.service 71-metsquitter.rules install.sh uninstall.sh docs c_receiver "$new"
    chown -Rh 0:0 "$new"
    chmod -R a+rX,go-w "$new"
    "$new/bin/python" -I -m compileall -q -j 0 "$new/lib"
    systemd-sysusers --inline 'g dialout -' 'u metsquitter - "metsquitter service"'
    install -m 644 config.example.toml /etc/metsquitter/
    [ -e $names ] || install -m 644 70-metsquitter-names.rules $names
}

# Beside each file goes its successor, and a second name for the file itself, to go back to.
prepare_switch() {
    clear_up
    for file in $switched; do
        case $file in
            */current) ln -s "$new" "$file.new" && { [ -z "$old" ] || ln -s "$old" "$file.old"; } ;;
            */bin/metsquitter) write_command firmware_py "$file.new" ;;
            */bin/metsquitter-bench) write_command hwtest "$file.new" ;;
            *) cp "$new/${file##*/}" "$file.new" ;;
        esac || fail "cannot write $file.new; is the disk full?"
        [ ! -f "$file" ] || ln "$file" "$file.old"
    done
    sync # a power cut must not leave half a file: systemd takes an empty unit for a masked one
}

write_command() {
    printf '#!/bin/sh\nexec %s -I -m %s "$@"\n' $home/current/bin/python "$1" >"$2" && chmod 755 "$2"
}

# Takes "new" or "old".
switch_to() {
    for file in $switched; do
        [ ! -e "$file.$1" ] || mv -fT "$file.$1" "$file"
    done
    sync
    systemctl daemon-reload
    udevadm control --reload
}

clear_up() {
    for file in $switched; do rm -f "$file.new" "$file.old"; done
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
    trap '' HUP INT PIPE TERM # a second Ctrl-C must not leave the box between two releases
    set +e
    if [ -n "$old" ] && $is_switching; then
        switch_to old
        [ "$state" = inactive ] || systemctl restart metsquitter
    fi
    clear_up
    [ -n "$kept" ] || [ "$(readlink $home/current)" = "$new" ] || rm -rf "$new"
    [ -z "$old" ] || echo "install.sh: the previous release is kept; its service is $(unit ActiveState)" >&2
}

kept=
if [ $# = 2 ] && [ "$1" = --switch-to ]; then
    kept=$home/$(basename "$2")
    if [ -L "$kept" ] || [ ! -x "$kept/bin/python" ]; then fail "$2 is not a release-* folder in $home"; fi
elif [ $# != 0 ]; then
    fail "it takes no arguments, or --switch-to FOLDER"
fi
for tool in find flock install mktemp runuser seq sha256sum systemctl systemd-sysusers udevadm; do
    command -v $tool >/dev/null || fail "the box lacks the tool $tool; install it"
done
[ "$(id -u)" = 0 ] || fail "run it as root"
[ -d /run/systemd/system ] || fail "systemd is not running"
cd "$(dirname "$0")"
[ -n "$kept" ] || check_bundle

mkdir -p $home /etc/metsquitter /etc/udev/rules.d /usr/local/bin
exec 9<$home
flock -n 9 || fail "another installation is under way"
old=$(readlink $home/current || true)
state=$(unit ActiveState)
is_switching=false
new=${kept:-$(mktemp -d $home/release-XXXXXX)}
trap undo EXIT
trap 'trap "" HUP INT PIPE TERM; exit 1' HUP INT PIPE TERM

[ -n "$kept" ] || copy_bundle
release=$(as_service --version) || fail "the new release does not run as the user metsquitter"
[ ! -e $config ] || as_service check --config $config >/dev/null ||
    fail "$release does not accept $config; mend it, or move it away, and install again"

prepare_switch
is_switching=true
[ -z "$old" ] || systemctl stop metsquitter
switch_to new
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
clear_up
[ "$outcome" != running ] || find $home -maxdepth 1 -name 'release-*' ! -path "$new" -exec rm -rf {} +
sync
echo "$release is installed and $outcome."
if [ -d "$old" ] && [ -z "$kept" ]; then
    echo "It has not run yet, so the previous release is kept. To go back to that:"
    echo "    sh $new/install.sh --switch-to $old"
fi
