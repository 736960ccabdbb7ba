"""Becomes one of Postgres's programs, tied to the life of its parent and never as root.

Postgres refuses to run as root, but root's Python and data folder are often closed to everyone else.
So root becomes `nobody` and keeps one privilege, that of passing file permissions. No folder has to
be opened up, and other processes of `nobody` gain nothing.
"""

import ctypes
import os
import pwd
import signal
import sys

_SET_PARENT_DEATH_SIGNAL, _SET_SECUREBITS, _AMBIENT, _AMBIENT_RAISE = 1, 28, 47, 2
_NO_SETUID_FIXUP = 1 << 2
_DAC_OVERRIDE = 1
_CAPABILITY_VERSION = 0x20080522


def stand_in() -> pwd.struct_passwd | None:
    """The account that Postgres runs under, if not our own."""
    return pwd.getpwnam("nobody") if os.geteuid() == 0 else None


def _call(function: str, *arguments: object) -> None:
    values = (ctypes.c_ulong(each) if isinstance(each, int) else each for each in arguments)
    if getattr(ctypes.CDLL(None, use_errno=True), function)(*values):
        sys.exit(
            f"{function} failed: {os.strerror(ctypes.get_errno())}. Run Fairkeep as a user other than root."
        )


def _become(account: pwd.struct_passwd) -> None:
    if sys.platform != "linux":
        sys.exit("Run Fairkeep as a user other than root.")
    _call("prctl", _SET_SECUREBITS, _NO_SETUID_FIXUP, 0, 0, 0)
    os.setgroups([])
    os.setgid(account.pw_gid)
    os.setuid(account.pw_uid)
    kept = 1 << _DAC_OVERRIDE
    _call("capset", (ctypes.c_uint32 * 2)(_CAPABILITY_VERSION, 0), (ctypes.c_uint32 * 6)(kept, kept, kept))
    _call("prctl", _AMBIENT, _AMBIENT_RAISE, _DAC_OVERRIDE, 0, 0)


def main() -> None:
    parent, command = int(sys.argv[1]), sys.argv[2:]
    if account := stand_in():
        _become(account)
    if sys.platform == "linux":
        _call("prctl", _SET_PARENT_DEATH_SIGNAL, signal.SIGQUIT.value, 0, 0, 0)
    signal.signal(signal.SIGQUIT, signal.SIG_DFL)
    if os.getppid() == parent:
        os.execv(command[0], command)


if __name__ == "__main__":
    main()
