#!/usr/bin/env bash
# Builds the guest's disk, kernel and initrd in the given folder, from this machine's Debian release.
# The guest has no pip and no python3-venv, because a box need not have them.
set -euo pipefail
out=${1:?usage: build-guest.sh FOLDER}

# shellcheck source-path=SCRIPTDIR source=../support/debian.sh
. "$(dirname "$0")/../support/debian.sh"
[ "$(id -u)" = 0 ] || fail "building the guest needs root"
for tool in mmdebstrap mke2fs qemu-system-x86_64; do
    command -v $tool >/dev/null || fail "$tool is missing: apt-get install mmdebstrap e2fsprogs qemu-system-x86"
done

make_debian_root unshare --mount mmdebstrap --mode=root --variant=apt --dpkgopt=force-unsafe-io \
    --include=systemd-sysv,udev,dbus,kmod,iproute2,can-utils,busybox,python3,qemu-guest-agent \
    --include=linux-image-amd64,tiny-initramfs

kernel=$(ls "$root/lib/modules")
chroot "$root" mktirfs -o /boot/initrd -m no -M no \
    --include-modules=virtio_pci,virtio_blk,crc32c_generic,ext4 "$kernel"
echo "share /mnt 9p trans=virtio,ro,msize=262144 0 0" >"$root/etc/fstab"
echo "127.0.0.1 localhost" >"$root/etc/hosts"

mkdir -p "$out"
cp "$root/boot/vmlinuz-$kernel" "$out/kernel"
cp "$root/boot/initrd" "$out/initrd"
mke2fs -q -F -t ext4 -d "$root" "$out/root.part" 1200M
mv "$out/root.part" "$out/root.img"
