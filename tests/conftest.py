import gc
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
# With torch imported, each search for cycles is slow.
gc.set_threshold(50_000, 20, 20)

# A job that a shell started in the background ignores Ctrl-C, and some tests press it.
signal.signal(signal.SIGINT, signal.default_int_handler)

CASES = Path(__file__).parents[1] / "experiments" / "cases"
COMPILING = ("solvers/", "experiments/test_generated_sections", "experiments/test_ground_by_slices")
WITHOUT_KERNELS = (
    "surrogate/",
    "reliability/",
    *(f"experiments/test_{name}.py" for name in ("tracking", "mlflow_database", "interruptions", "workers", "tables")),
)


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
def geobeta(folder, capfd, monkeypatch):
    """Run a command in the working folder. With --json, `data` holds what it printed.

    A new process spends seconds on its imports, so the installed program is started only if an `env` is given.
    """

    def in_this_process(line):
        from geobeta.experiments.cli import main

        monkeypatch.setattr(sys, "argv", line)
        capfd.readouterr()
        with pytest.raises(SystemExit) as ended:
            main()
        return subprocess.CompletedProcess(line, ended.value.code or 0, *capfd.readouterr())

    def command(*arguments, status=0, env=None):
        line = [str(Path(sys.executable).with_name("geobeta")), *map(str, arguments)]
        if env is None:
            done = in_this_process(line)
        else:
            done = subprocess.run(line, capture_output=True, encoding="utf-8", env=os.environ | env)
        assert "Traceback" not in done.stderr, done.stderr
        assert done.returncode == status, done.stderr
        done.data = json.loads(done.stdout) if "--json" in line and status == 0 else None
        return done

    return command


def pytest_addoption(parser):
    parser.addoption("--slow", action="store_true", help="also run the slow tests, and the manual exactly as written")


def pytest_collection_modifyitems(config, items):
    """Two workers each start on half of the list. Only the first should compile the kernels, while the other works."""
    if not config.getoption("--slow"):
        config.hook.pytest_deselected(items=[item for item in items if item.get_closest_marker("slow")])
        items[:] = [item for item in items if not item.get_closest_marker("slow")]

    def within(*places):
        return [item for place in places for item in items if item.nodeid.startswith(f"tests/{place}")]

    compiling, plain = within(*COMPILING), within(*WITHOUT_KERNELS)
    placed = {*compiling, *plain}
    ordered = compiling + [item for item in items if item not in placed]
    items[:] = ordered[: len(items) // 2] + plain + ordered[len(items) // 2 :]
