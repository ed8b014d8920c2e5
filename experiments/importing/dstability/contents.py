"""The entries of a D-Stability file, joined by their ids."""

import re
from dataclasses import dataclass
from functools import cached_property
from typing import Any, TypeVar

from pydantic import ValidationError

from ...common.errors import InputError
from ...files.archive import Archive
from .records import Calculation, Record, Scenario, Stage
from .search_records import Result, Settings

Kind = TypeVar("Kind", bound=Record)

_VERSIONS = ("1", "2")
_MOST_ANALYSES = 1_000
# Most of a result's bulk.
_UNREAD = ("Slices", "SlipPlaneResults")


@dataclass(frozen=True)
class Case:
    """One calculation, with the stages that lead up to it. The last of them is solved."""

    name: str
    stages: tuple[Stage, ...]
    settings: Settings
    result: Result


class Contents:
    """Each folder is read when it is first needed. Every fault raises `InputError`."""

    def __init__(self, path: str) -> None:
        self.archive = Archive(path, "a D-Stability file")
        self._folders: dict[str, dict[str, tuple[str, Any]]] = {}
        if "projectinfo.json" in self.archive.names:
            self._json("projectinfo.json")
        if "soils.json" not in self.archive.names:
            raise InputError(path, "", "it is a zip file, but not a D-Stability file, as it has no soils.json")

    @cached_property
    def cases(self) -> tuple[Case, ...]:
        """Version 2 has scenarios. Version 1 has one sequence of stages, each with its own calculation."""
        found: list[tuple[str, tuple[Stage, ...], Calculation]] = []
        for name in self._names_in("scenarios"):
            scenario = self.entry(Scenario, name)
            found += [(f"{scenario.label} / {each.label}", scenario.stages, each) for each in scenario.calculations]
        stages = () if found else tuple(self.entry(Stage, name) for name in self._names_in("stages")[:_MOST_ANALYSES])
        found += [(stage.label, stages[: index + 1], stage) for index, stage in enumerate(stages)]
        if len(found) >= _MOST_ANALYSES:
            raise InputError(self.archive.path, "", f"it has too many calculations; the limit is {_MOST_ANALYSES:,}")
        return tuple(
            Case(
                name,
                stages,
                self.find(Settings, "calculationsettings", each.calculation_settings_id),
                self._result(each),
            )
            for name, stages, each in found
        )

    def entry(self, kind: type[Kind], name: str) -> Kind:
        return self._checked(kind, name, self._json(name))

    def find(self, kind: type[Kind], folder: str, identifier: str) -> Kind:
        """The record with this id. With no id, it is an empty one."""
        if not identifier:
            return self._checked(kind, folder, {})
        if identifier not in self._folder(folder):
            raise self.archive.damaged(folder, f"nothing there has the id {identifier[:40]!r}")
        return self._checked(kind, *self._folder(folder)[identifier])

    def _result(self, calculation: Calculation) -> Result:
        """A file may have been stripped of its results."""
        is_stored = calculation.result_id in self._folder("results")
        return self.find(Result, "results", calculation.result_id if is_stored else "")

    def _names_in(self, folder: str) -> list[str]:
        """In the order of their numbers: stage.json, stage_1.json, and so on."""

        def number(name: str) -> int:
            return int(found[1]) if (found := re.search(r"_(\d{1,9})\.json$", name)) else 0

        names = (name for name in self.archive.names if name.startswith(f"{folder}/") and name.endswith(".json"))
        return sorted(names, key=number)

    def _folder(self, folder: str) -> dict[str, tuple[str, Any]]:
        if folder not in self._folders:
            entries = ((name, self._json(name)) for name in self._names_in(folder))
            self._folders[folder] = {str(data.get("Id")): (name, data) for name, data in entries}
        return self._folders[folder]

    def _json(self, name: str) -> dict[str, Any]:
        if not isinstance(data := self.archive.json(name), dict):
            raise self.archive.damaged(name, "it is not a JSON object")
        if str(version := data.get("ContentVersion") or _VERSIONS[0]) not in _VERSIONS:
            raise self.archive.newer(version, f"versions {' and '.join(_VERSIONS)}")
        return {key: value for key, value in data.items() if key not in _UNREAD}

    def _checked(self, kind: type[Kind], name: str, data: Any) -> Kind:
        try:
            return kind.model_validate(data)
        except ValidationError as error:
            fault = error.errors()[0]
        key = "".join(f"[{part + 1}]" if isinstance(part, int) else f".{part}" for part in fault["loc"]).lstrip(".")
        if fault["type"] == "too_long":
            raise InputError(
                self.archive.path, name, f"{key} has more than the limit of {fault['ctx']['max_length']:,}"
            )
        raise self.archive.damaged(name, f"{key}: {fault['msg'].lower()}")
