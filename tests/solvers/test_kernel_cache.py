import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

SOLVERS = Path(__file__).parents[2] / "solvers"
CALLER = "from .callee import factor\nfrom .compiled import compiled\n@compiled\ndef twice(): return 2 * factor()\n"
CALLEE = "from .compiled import compiled\n@compiled\ndef factor(): return {}\n"


@pytest.fixture
def package(tmp_path):
    """Our way of compiling, with one kernel that calls another in a second file."""
    folder = tmp_path / "kernels"
    folder.mkdir()
    for name in ("compiled.py", "kernel_cache.py"):
        shutil.copy(SOLVERS / name, folder)
    (folder / "caller.py").write_text(CALLER)
    (folder / "callee.py").write_text(CALLEE.format(1))
    return folder


def call(package):
    """The kernel's value, and whether it came from the cache."""
    program = "from kernels.caller import twice; print(twice(), sum(twice.stats.cache_hits.values()))"
    environment = {name: value for name, value in os.environ.items() if name != "NUMBA_CACHE_DIR"}
    done = subprocess.run(
        [sys.executable, "-B", "-c", program], cwd=package.parent, env=environment, capture_output=True, check=True
    )
    return tuple(map(int, done.stdout.split()))


def test_an_upgrade_of_another_file_compiles_a_kernel_again(package):
    assert [call(package), call(package)] == [(2, 0), (2, 1)]
    (package / "callee.py").write_text(CALLEE.format(7))
    assert call(package) == (14, 0)


def test_an_old_kernel_under_a_new_index_is_not_used(package):
    call(package)
    old = {path: path.read_bytes() for path in package.rglob("*.nbc")}
    (package / "callee.py").write_text(CALLEE.format(7))
    call(package)
    for path, content in old.items():
        path.write_bytes(content)
    assert call(package) == (14, 0)


@pytest.mark.parametrize("pattern", ["*.nbi", "*.nbc"])
def test_an_empty_cache_file_is_written_again(package, pattern):
    call(package)
    for path in package.rglob(pattern):
        path.write_bytes(b"")
    assert [call(package), call(package)] == [(2, 0), (2, 1)]


def test_a_cache_file_that_cannot_be_written_is_passed_over(package):
    call(package)
    for path in list(package.rglob("*.nb[ic]")):
        path.unlink()
        path.mkdir()
    assert call(package) == (2, 0)
