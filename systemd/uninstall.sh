#!/bin/sh
# Removes metsquitter. The configuration, the devices' names, the recordings and their owner stay.
set -eu
[ $# = 0 ] || { echo "uninstall.sh: it takes no arguments" >&2; exit 1; }
[ "$(id -u)" = 0 ] || { echo "uninstall.sh: run it as root" >&2; exit 1; }

if [ -e /etc/systemd/system/metsquitter.service ]; then
    systemctl --quiet disable --now metsquitter
    systemctl reset-failed metsquitter 2>/dev/null || true
fi
rm -f /etc/systemd/system/metsquitter.service /etc/systemd/system/metsquitter-can@.service \
    /etc/udev/rules.d/71-metsquitter.rules /etc/metsquitter/config.example.toml \
    /usr/local/bin/metsquitter /usr/local/bin/metsquitter-bench
rm -rf /opt/metsquitter
systemctl daemon-reload
udevadm control --reload
echo "metsquitter is removed. Kept: /etc/metsquitter, /var/lib/metsquitter and 70-metsquitter-names.rules."
