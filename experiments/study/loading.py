"""Make a study from a file, a bundled example, a dictionary or a Python function."""

import os
import re
import tomllib
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any, TypeAlias

from ..common.errors import InputError
from ..common.spelling import suggestion
from ..examples.catalogue import example_paths
from ..files.text import read_text
from ..importing.draft import Request
from .formats import import_file, is_importable, split_analysis
from .study import Study

StudyLike: TypeAlias = str | os.PathLike[str] | Mapping[str, Any] | Study

MOST_BYTES = 2_000_000
# TOML wants quotes round a key such as φ or 점착력. This finds bare words outside text and comments, to add them.
_KEY_OR_TEXT = re.compile(
    r"""\"\"\"(?:\\.|[^\\])*?\"\"\"|\'\'\'.*?\'\'\'|"(?:\\.|[^"\\\n])*+"?|'[^'\n]*+'?|\#[^\n]*"""
    r"""|(?P<word>[^\s"'#=.,\[\]{}]+)""",
    re.DOTALL,
)


def load_study(study: StudyLike) -> Study:
    """Read and check a study.

    Args:
        study: A path, the name of a bundled example, a dictionary shaped like the file, or a `Study`.

    Returns:
        The checked study.

    Raises:
        InputError: With the file, the key and the cause.

    Example:
        >>> import geobeta
        >>> geobeta.load_study("two-layer-normal").means["c1"]
        38.31
    """
    if isinstance(study, Study):
        return study
    if isinstance(study, Mapping):
        return Study.of(study, "study", Path.cwd())
    source = os.fspath(study)
    if is_importable(source):
        file, analysis = split_analysis(source)
        return study_of_text(import_file(file, Request(analysis)).text, file, Path(file).resolve().parent)
    path = _locate(source)
    return study_of_text(read_text(path, most_bytes=MOST_BYTES), source, path.resolve().parent)


def study_of_text(text: str, source: str, folder: Path) -> Study:
    return Study.of(parsed_document(text, source), source, folder, text=text)


def function_study(
    function: Callable[..., Any],
    variables: Mapping[str, Mapping[str, Any]],
    *,
    correlations: Sequence[Mapping[str, Any]] = (),
    fails_below: float | None = None,
    fails_above: float | None = None,
    title: str | None = None,
    vectorised: bool = False,
) -> Study:
    """A study of any function.

    Args:
        function: It is called with one keyword argument for each variable.
        variables, correlations: Shaped as in a study file.
        fails_below, fails_above: The limit of its value, as one or the other. By default it fails at zero or below.
        title: By default, the function's name.
        vectorised: It takes an array of samples for each variable, and returns an array, with NaN for no value.

    Returns:
        The checked study.

    Example:
        >>> import geobeta
        >>> r = {"distribution": "lognormal", "mean": 300, "cov": 0.15}
        >>> print(f"{geobeta.solve(geobeta.function_study(lambda r: r / 150, {'r': r}, fails_below=1)).value:.1f}")
        2.0
    """
    limits = {"fails_below": fails_below, "fails_above": fails_above}
    failure = {key: limit for key, limit in limits.items() if limit is not None} or {"fails_below": 0}
    name = getattr(function, "__name__", "function").strip("<>")
    document = {
        "title": title or name,
        "variables": {variable: dict(table) for variable, table in variables.items()},
        "correlations": [dict(table) for table in correlations],
        "model": {"solver": "function", **failure},
    }
    return Study.of(document, name, Path.cwd(), function=function, vectorised=vectorised)


def _locate(source: str) -> Path:
    if os.path.isfile(source):  # noqa: PTH113 - unlike Path.is_file, it takes a name that is too long
        return Path(source)
    examples = example_paths()
    if source in examples:
        return examples[source]
    if os.path.isdir(source):  # noqa: PTH112
        raise InputError(source, "", "it is a folder, not a study file")
    beside = [path.name for path in Path().glob("*.toml")]
    raise InputError(source, "", f"there is no such file or bundled example{suggestion(source, [*beside, *examples])}")


def parsed_document(text: str, source: str) -> dict[str, Any]:
    # A word processor or a web page puts in no-break spaces.
    text = text.replace("\u00a0", " ")
    try:
        return tomllib.loads(_KEY_OR_TEXT.sub(_quote_key, text))
    except RecursionError:
        raise InputError(source, "", "its brackets are nested too deeply") from None
    except ValueError as error:
        cause, _, where = str(error).rpartition(" (at ")
        where = where.rstrip(")") if cause else ""
        found = re.match(r"line (\d+)", where)
        line = text.split("\n")[int(found[1]) - 1].strip() if found else ""
        cause = f"it is not valid TOML: {(cause or str(error)).lower()}" + (f", in `{line[:80]}`" if line else "")
        raise InputError(source, where, cause + _hint(line)) from None


def _quote_key(match: re.Match[str]) -> str:
    word = match["word"]
    return f'"{word}"' if word and not word.isascii() and word.replace("-", "_").isidentifier() else match.group()


def _hint(line: str) -> str:
    if line.startswith("```"):
        return "; remove the lines of backticks that came with the copy"
    if re.fullmatch(r"\[\[[\w.]+\]\]", line):
        return "; a table that is repeated needs double brackets every time"
    if re.search("[“”‘’]", line):
        return '; use straight quotes, "'
    if re.search(r"=\s*-?\d+,\d", line):
        return "; write decimals with a point"
    if re.search(r"=\s*(True|False|TRUE|FALSE)\b", line):
        return "; write true and false in small letters"
    if re.search(r"=\s*-?(\.\d|\d+\.(?!\d))", line):
        return "; a decimal point needs a digit on each side"
    if re.search(r"=\s*[^\W\d]", line):
        return "; put names and formulas in quotes"
    return ""
