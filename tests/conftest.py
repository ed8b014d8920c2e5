import json
import os
import signal
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest

# The tests run in several processes already.
for variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"):
    os.environ.setdefault(variable, "1")
os.environ.pop("MLFLOW_TRACKING_URI", None)

# A job that a shell started in the background ignores Ctrl-C, and some tests press it.
signal.signal(signal.SIGINT, signal.default_int_handler)

CASES = Path(__file__).parents[1] / "experiments" / "cases"


@pytest.fixture
def case():
    """A bundled case, such as "srm/acads-1a-srm", as a dictionary to change."""
    return lambda name: tomllib.loads((CASES / f"{name}.toml").read_text("utf-8"))


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """An empty working folder."""
    monkeypatch.chdir(tmp_path)
    return tmp_path


@pytest.fixture
def geobeta(folder):
    """Run the installed command in the working folder. With --json, `data` holds what it printed."""

    def command(*arguments, status=0, env=None):
        line = [str(Path(sys.executable).with_name("geobeta")), *map(str, arguments)]
        done = subprocess.run(line, capture_output=True, encoding="utf-8", env={**os.environ, **(env or {})})
        assert "Traceback" not in done.stderr, done.stderr
        assert done.returncode == status, done.stderr
        done.data = json.loads(done.stdout) if "--json" in line and status == 0 else None
        return done

    return command


def pytest_addoption(parser):
    parser.addoption("--slow", action="store_true", help="also run the manual's slow snippets")
