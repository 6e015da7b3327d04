"""A tiny process that kills a child, and all that it started, once the child's parent is gone.

A thread inside the child could not do the killing, since compiled code that never returns may keep
the interpreter's lock. This file runs as a script, so it imports only the standard library.
"""

import os
import shutil
import signal
import subprocess
import sys
from contextlib import suppress


def kill_tree(pid: int) -> None:
    """Kill the process `pid`, which leads a process group, and the processes that it started."""
    with suppress(OSError):
        if sys.platform != "win32" and hasattr(os, "killpg"):
            os.killpg(pid, signal.SIGKILL)
        else:
            subprocess.run(["taskkill", "/F", "/T", "/PID", str(pid)], capture_output=True)


if __name__ == "__main__":
    sys.stdin.buffer.read()  # The parent writes nothing, so this returns when the parent ends.
    kill_tree(int(sys.argv[1]))
    shutil.rmtree(sys.argv[2], ignore_errors=True)
