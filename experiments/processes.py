"""What differs between systems when a child process is started."""

import subprocess
import sys
from typing import Any


def detached() -> dict[str, Any]:
    """Arguments of `Popen` for a child in a process group of its own, so that Ctrl-C reaches only its parent."""
    if sys.platform == "win32":
        return {"creationflags": subprocess.CREATE_NEW_PROCESS_GROUP}
    return {"start_new_session": True}
