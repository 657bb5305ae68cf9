"""A real littlefs, as on a Pico, kept in a file so that it outlives the process."""

import os

import vfs

_BLOCK = 4096


class _Device:
    def __init__(self, file, blocks):
        self._file = file
        self._blocks = blocks

    def readblocks(self, block, data, offset=0):
        self._file.seek(block * _BLOCK + offset)
        self._file.readinto(data)

    def writeblocks(self, block, data, offset=0):
        self._file.seek(block * _BLOCK + offset)
        self._file.write(data)

    def ioctl(self, operation, argument):
        return {4: self._blocks, 5: _BLOCK}.get(operation, 0)


def mount(image, size_kib):
    """Make it the working folder. A new image is formatted."""
    new = image not in os.listdir()
    file = open(image, "w+b" if new else "r+b")  # noqa: SIM115
    device = _Device(file, size_kib * 1024 // _BLOCK)
    if new:
        file.seek(size_kib * 1024 - 1)
        file.write(b"\0")
        vfs.VfsLfs2.mkfs(device, progsize=256)
    vfs.mount(vfs.VfsLfs2(device, progsize=256), "/flash")
    os.chdir("/flash")
