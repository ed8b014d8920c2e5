"""Find the bundled studies, and copy one out to edit."""

import shutil
import tomllib
from pathlib import Path

from ..common.errors import InputError
from ..common.spelling import suggestion

_FOLDER = Path(__file__).parent


def example_paths() -> dict[str, Path]:
    return {path.stem: path for path in sorted(_FOLDER.glob("*.toml"), key=lambda path: path.stem)}


def example_titles() -> dict[str, str]:
    return {name: tomllib.loads(path.read_text("utf-8"))["title"] for name, path in example_paths().items()}


def copy_example(name: str, folder: Path) -> list[Path]:
    """Copy a study with its other files, which are named NAME.*, and never over a file that exists."""
    if name not in example_paths():
        raise InputError(name, "", f"there is no such example{suggestion(name, example_paths())}")
    if blocking := next((each for each in (folder, *folder.parents) if each.is_file()), None):
        raise InputError(folder, "--out", f"the example cannot be copied there, as {blocking} is not a folder")
    copies = {path: folder / path.name for path in sorted(_FOLDER.glob(f"{name}.*"))}
    for copy in copies.values():
        if copy.exists():
            raise InputError(copy, "", "it exists already; move it, or copy the example to another folder")
    folder.mkdir(parents=True, exist_ok=True)
    for path, copy in copies.items():
        shutil.copyfile(path, copy)
    return list(copies.values())
