"""Run geobeta or its tests from a fresh clone, in a virtual environment that this script makes.

python start.py run sugar-creek    any geobeta command
python start.py test               the tests; further arguments go to pytest
"""

import hashlib
import os
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent
ENVIRONMENT = ROOT / ".venv"
PROGRAMS = ENVIRONMENT / ("Scripts" if os.name == "nt" else "bin")


def install(extras: str) -> None:
    """Install the tested versions, unless they are there from an earlier call."""
    wanted = b"".join((ROOT / name).read_bytes() for name in ("pyproject.toml", "setup.py", "constraints.txt"))
    wanted += bytes(ROOT)
    marker = ENVIRONMENT / f"installed{extras}-{hashlib.sha256(wanted).hexdigest()[:12]}"
    if marker.exists():
        return
    print(f"Installing geobeta into {ENVIRONMENT}. The first time takes a few minutes.", file=sys.stderr)
    if not any(PROGRAMS.glob("pip*")):
        venv.create(ENVIRONMENT, with_pip=True)
    pip = [str(PROGRAMS / "python"), "-m", "pip", "install", "--quiet", "--disable-pip-version-check"]
    # Most of the packages' modules are never imported, and compiling them all would take half of the time.
    if subprocess.call(
        [*pip, "--no-compile", "-c", "constraints.txt", "-e", f".{extras}"], cwd=ROOT, stdout=sys.stderr
    ):
        sys.exit("The installation failed; pip's message is above.")
    marker.touch()


def main(arguments: list[str]) -> int:
    if sys.version_info < (3, 11):  # noqa: UP036 - this script runs before pip can check
        sys.exit("geobeta needs Python 3.11 or later.")
    # The packages are installed uncompiled. Containers often set this, and each process would then compile them again.
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
    if arguments[:1] == ["test"]:
        install("[test]")
        return subprocess.call([str(PROGRAMS / "python"), "-m", "pytest", "-n", "auto", *arguments[1:]], cwd=ROOT)
    install("")
    return subprocess.call([str(PROGRAMS / "geobeta"), *arguments])


if __name__ == "__main__":
    try:
        sys.exit(main(sys.argv[1:]))
    except KeyboardInterrupt:
        sys.exit(130)
