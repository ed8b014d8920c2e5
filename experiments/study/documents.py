"""Changes to a study's document, which is the plain data of its file. Each returns a copy."""

from collections.abc import Collection, Mapping
from copy import deepcopy
from typing import Any, TypeAlias

from ...solvers.gradient import Key
from ..common.spelling import suggestion
from .expressions.parsing import normal_name
from .fields import KeyProblem, keyword
from .keys import SLOPE
from .material_schema import PRECONSOLIDATION_KEYS
from .model_schema import is_in_group

Document: TypeAlias = dict[str, Any]

# The tables whose keys are the user's own names, and what each of those is.
_NAMED = {"parameters": "parameter", "variables": "variable", "materials": "material", "modes": "mode", "sweep": ""}
# Giving one key of a set drops the others, as they are ways to say the same thing.
_ALTERNATIVES = {
    "variables": ("cov", "std", "typical_cov"),
    "water": ("table", "depth"),
    "target": ("beta", "pf"),
}
# These keys are replaced whole, as a mixture of two values means nothing.
_WHOLE = ("surface", "initial")
# For these keys, false is a value.
_SWITCHES = ("impenetrable", "davis_reduction", "janbu_correction")


def with_constants(document: Mapping[str, Any], values: Mapping[str, float | str]) -> Document:
    """These names are parameters with these values, whatever they were, and in every scenario."""
    changed = _without(document, values)
    changed["parameters"] = {**changed.get("parameters", {}), **values}
    if stored := changed.get("imported", {}).get("values"):
        kept = {name: value for name, value in stored.items() if name not in values}
        changed["imported"] = {**changed["imported"], "values": kept}
    if "scenarios" in changed:
        changed["scenarios"] = {name: _without(folded(each), values) for name, each in changed["scenarios"].items()}
    return changed


def without_in_scenarios(document: Mapping[str, Any], table: str, keys: Collection[str]) -> Document:
    """No scenario overrides these keys of the table, so that what a flag gives them holds in all."""
    scenarios = {name: folded(changes) for name, changes in document.get("scenarios", {}).items()}
    for changes in scenarios.values():
        if isinstance(changes.get(table), dict):
            changes[table] = {key: value for key, value in changes[table].items() if key not in keys}
    return {**document, "scenarios": scenarios} if scenarios else dict(document)


def with_lists(document: Mapping[str, Any]) -> Document:
    """With a list for each tuple, as a file gives, so that every part can be changed."""

    def listed(value: Any) -> Any:
        if isinstance(value, list | tuple):
            return [listed(item) for item in value]
        return with_lists(value) if isinstance(value, dict) else value

    return {key: listed(value) for key, value in document.items()}


def in_scenario(document: Mapping[str, Any], name: str) -> Document:
    """Raises `KeyProblem`, with a key within the scenario, for a name that the study does not have."""
    changes = folded(document["scenarios"][name])
    if "scenarios" in changes:
        raise KeyProblem(("scenarios",), "a scenario cannot have scenarios of its own")
    if not isinstance(changes.pop("optional", False), bool):
        raise KeyProblem(("optional",), "it must be true or false")
    base = {key: value for key, value in document.items() if key != "scenarios"}
    if isinstance(parameters := changes.get("parameters"), dict):
        base = with_constants(base, {key: 0.0 for key in parameters if key in base.get("variables", {})})
    for table, kind in _NAMED.items():
        given = changes.get(table)
        for key in given if kind and isinstance(given, dict) else ():
            if key not in (known := base.get(table, {})):
                raise KeyProblem((table, key), f"the study has no such {kind} to override{suggestion(key, known)}")
    return _overlaid(base, changes, ())


def in_mode(document: Mapping[str, Any], name: str) -> Document:
    """The mode's keys become the [model], in the study and in each of its scenarios."""
    left_out = {"modes", "system"} | (set() if is_in_group(document["modes"][name]["solver"], SLOPE) else {"crest"})

    def narrowed(table: Mapping[str, Any]) -> Document:
        own = (table.get("modes") or {}).get(name)
        return {key: value for key, value in table.items() if key not in left_out} | ({"model": own} if own else {})

    scenarios = {key: narrowed(folded(changes)) for key, changes in document.get("scenarios", {}).items()}
    return narrowed(document) | ({"scenarios": scenarios} if scenarios else {})


def folded(table: Mapping[str, Any], key: Key = ()) -> Document:
    """With each keyword in small letters and each name in its one spelling, as in a study that has been checked."""
    are_names = (len(key) == 1 and key[0] in _NAMED) or key == ("water", "lines")
    result: Document = {}
    for given, value in table.items():
        name = normal_name(str(given)) if are_names else keyword(given)
        if name in result:
            raise KeyProblem((*key, given), "it is given twice")
        result[name] = folded(value, (*key, name)) if isinstance(value, dict) else value
    return result


def _overlaid(base: Mapping[str, Any], changes: Mapping[str, Any], key: Key) -> Document:
    """Tables merge key by key, anything else is replaced, and false removes a key."""
    alternatives = _ALTERNATIVES.get(str(key[0]), ()) if key and len(key) == 1 + (key[0] in _NAMED) else ()
    alternatives = PRECONSOLIDATION_KEYS if _is_strength(key) else alternatives
    dropped = alternatives if any(changes.get(name, False) is not False for name in alternatives) else ()
    merged = {name: value for name, value in base.items() if name not in dropped}
    for name, value in changes.items():
        if value is False and name not in _SWITCHES:
            if name not in base:
                raise KeyProblem((*key, name), f"the study has no such key to remove{suggestion(name, base)}")
            merged.pop(name, None)
        elif isinstance(value, dict) and isinstance(base.get(name), dict) and _merges((*key, name), base[name], value):
            merged[name] = _overlaid(base[name], value, (*key, name))
        else:
            merged[name] = value
    return merged


def _merges(key: Key, base: Mapping[str, Any], changes: Mapping[str, Any]) -> bool:
    """Another model of strength has other keys."""
    is_other_model = _is_strength(key) and keyword(changes.get("model", base["model"])) != base["model"]
    is_whole = key[-1] in _WHOLE and not (len(key) == 2 and key[0] in _NAMED)
    return not (is_whole or is_other_model)


def _is_strength(key: Key) -> bool:
    """A variable or a soil may be named "strength" too."""
    return key[::2] in (("materials", "strength"), ("materials", "strength_above_water")) and len(key) == 3


def _without(document: Mapping[str, Any], names: Collection[str]) -> Document:
    """With nothing said of these names as parameters or as variables."""
    changed = deepcopy(dict(document))
    for table in ("parameters", "variables", "sweep"):
        if isinstance(changed.get(table), dict):
            changed[table] = {name: value for name, value in changed[table].items() if name not in names}
    if "correlations" in changed:
        changed["correlations"] = [
            each for each in changed["correlations"] if not set(map(normal_name, folded(each)["between"])) & set(names)
        ]
    return changed
