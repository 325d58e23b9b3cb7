"""Which files are on a network drive, where SQLite's WAL mode doesn't work."""

import os
from pathlib import Path, PurePath

import psutil

_NETWORK_FILE_SYSTEMS = {
    *("nfs", "nfs4", "cifs", "smb3", "smbfs", "afpfs", "afs", "webdav", "davfs", "sshfs", "rclone"),
    *("beegfs", "ceph", "glusterfs", "gpfs", "lustre"),  # of clusters
    *("9p", "drvfs", "vboxsf", "vmhgfs-fuse"),  # a virtual machine's view of its host
}


def is_on_network(path: Path) -> bool:
    """Whether it is on a Windows share, by name or drive letter, or on a mount of NFS, SMB or the
    like.
    """
    real = Path(os.path.realpath(path))  # on Windows, this gives a mapped drive's share
    if _names_a_share(path) or _names_a_share(real):
        return True
    return os.name != "nt" and _file_system(real) in _NETWORK_FILE_SYSTEMS


def _names_a_share(path: PurePath) -> bool:
    return path.anchor.startswith(("//", "\\\\"))


def _file_system(path: Path) -> str:
    """The file system of the nearest mount point; of several mounts there, the last."""
    try:
        mounts = {each.mountpoint: each.fstype for each in psutil.disk_partitions(all=True)}
    except OSError:  # a sandbox may hide them
        return ""
    kinds = (mounts[place] for place in map(str, (path, *path.parents)) if place in mounts)
    return next(kinds, "").removeprefix("fuse.")
