"""An edit changes one thing in a study's text, and saving changes nothing else in its file."""

import codecs
import os
import tomllib
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from geobeta import InputError
from geobeta.experiments.study.loading import parsed_document
from geobeta.experiments.web.editing import Edit, edited, edited_document
from geobeta.experiments.web.saving import ChangedElsewhere, read_study, save_study

BUNDLED = sorted((Path(__file__).parents[2] / "experiments").rglob("*.toml"))
AWKWARD = '''# The top = [ of the file
Title = """Two
lines # and no comment"""   # but this is
parameters.h = 1_0.50
parameters."a b" = 'c:\\[x]'

[[regions]]  # first
material = "점토"
polygon = [
    [0, 0],  # the corner
    [0,   "h"],
    [ 30 , 0 ]  # no comma
]

[Materials.점토]
cohesion   =   5.0e0  # kPa
strength = {model="bedded", dip=20 , a.b = 1, a.c = 2}
empty = {}

# The second
[[regions]]
material = 'sand'
polygon = [[0, 0], [1, 1], [2, 0],]
[regions.more]
when = 1979-05-27 07:32:00

[variables]
φ = { distribution = "normal", mean = 30, std = 2 }

[[stages]]
[[stages.loads]]
x = [1, 2]
[[stages]]
water.lines.deep = [[0, 1]]
[model]
solver = "lem"'''


def changed(text, *edits):
    return edited(
        text, [Edit(action=action, key=key, value=rest[0] if rest else None) for action, key, *rest in edits], "s"
    )


def nodes(node, key=()):
    children = node.items() if isinstance(node, dict) else enumerate(node) if isinstance(node, list) else ()
    for name, child in children:
        yield (*key, name), child
        yield from nodes(child, (*key, name))


def test_each_bundled_study_saves_as_it_was_and_one_edit_changes_only_its_value(tmp_path):
    assert len(BUNDLED) > 150
    for path in BUNDLED:
        copy = tmp_path / "study.toml"
        copy.write_bytes(before := path.read_bytes())
        text, stamp = read_study(copy)
        assert save_study(copy, text, stamp) == (stamp, "") and copy.read_bytes() == before
        numbers = [(key, value) for key, value in nodes(tomllib.loads(text)) if type(value) in (int, float)]
        for key, value in (numbers[len(numbers) // 3], numbers[-1]):
            stamp = save_study(copy, changed(text, ("set", key, 98765.25)), stamp)[0]
            head, tail = copy.read_bytes().split(b"98765.25")
            assert before.startswith(head) and before.endswith(tail), (path, key)
            assert float(before[len(head) : len(before) - len(tail)]) == value
            assert dict(nodes(tomllib.loads(copy.read_text("utf-8"))))[key] == 98765.25


@pytest.mark.parametrize(
    ("edit", "old", "new"),
    [
        (("set", ("materials", "점토", "cohesion"), 7), "=   5.0e0  #", "=   7  #"),
        (("set", ("materials", "점토", "cohesion"), 5), "5.0e0", "5.0e0"),
        (("set", ("variables", "φ", "mean"), "2 * h"), "mean = 30", 'mean = "2 * h"'),
        (("set", ("title",), 'a "b"\n# c'), '"""Two\nlines # and no comment"""', r'"a \"b\"\n# c"'),
        (("set", ("regions", 0, "polygon"), [[0, 0], [0, "h"], [31, 0]]), "[ 30 ,", "[ 31 ,"),
        (("set", ("parameters", "k"), 2), "'c:\\[x]'\n", "'c:\\[x]'\nparameters.k = 2\n"),
        (("set", ("variables", "φ", "lower"), 0), "std = 2 }", "std = 2, lower = 0 }"),
        (("set", ("model", "face"), "left"), '"lem"', '"lem"\nface = "left"\n'),
        (("set", ("seismic", "kh"), 0.1), '"lem"', '"lem"\n\n[seismic]\nkh = 0.1\n'),
        (("set", ("materials", "a b"), {"ru": 0}), "empty = {}\n", 'empty = {}\n\n[Materials."a b"]\nru = 0\n'),
        (("insert", ("regions", 0, "polygon", 1), [0, 2]), '[0,   "h"]', '[0, 2],\n    [0,   "h"]'),
        (("insert", ("regions", 0, "polygon", 3), [9, 0]), "]  # no comma", "],  # no comma\n    [9, 0]"),
        (("insert", ("regions", 1), {"material": "x"}), "empty = {}\n", 'empty = {}\n\n[[regions]]\nmaterial = "x"\n'),
        (("remove", ("regions", 0, "polygon", 0)), "    [0, 0],  # the corner\n", ""),
        (("remove", ("regions", 1, "polygon", 1)), "[1, 1], ", ""),
        (("remove", ("variables", "φ", "std")), ", std = 2", ""),
        (("rename", ("materials", "점토"), "clay"), "Materials.점토", "Materials.clay"),
    ],
)
def test_an_edit_keeps_comments_order_and_spelling(edit, old, new):
    assert AWKWARD.count(old) == 1
    assert changed(AWKWARD, edit) == AWKWARD.replace(old, new)


def pruned(node):
    if isinstance(node, dict):
        return {name: pruned(each) for name, each in node.items() if pruned(each) not in ({}, [])}
    return list(map(pruned, node)) if isinstance(node, list) else node


@settings(max_examples=300, deadline=None, derandomize=True, database=None)
@given(st.data())
def test_any_edits_read_back_as_they_do_on_plain_data(data):
    text = AWKWARD
    for _ in range(3):
        document = parsed_document(text, "s")
        key, node = data.draw(st.sampled_from(list(nodes(document))))
        value = data.draw(st.sampled_from([1.5, "a'\"#]", [[0, 1], [2, "x"]], {"p": 1, "q": {"r": [1]}}, [{"t": 1}]]))
        edits = [Edit(action="remove", key=key)]
        edits += [Edit(action="set", key=(*key, "new"), value=value)] * isinstance(node, dict)
        if isinstance(key[-1], str):
            edits.append(Edit(action="set", key=key, value=value))
            edits.append(Edit(action="rename", key=key, value=f"{key[-1]} 2"))
        else:
            edits.append(Edit(action="insert", key=(*key[:-1], key[-1] + data.draw(st.integers(0, 1))), value={"u": 1}))
        edit = data.draw(st.sampled_from(edits))
        before, text = parsed_document(text, "s"), edited(text, [edit], "s")
        assert pruned(parsed_document(text, "s")) == pruned(edited_document(document, [edit], "s"))
        assert document == before


@pytest.mark.parametrize(
    "edit",
    [
        ("set", ("regions", 7, "material"), "x"),
        ("set", ("title", "x"), 1),
        ("rename", ("variables",), "model"),
        ("set", ("a",)),
        ("set", ("regions", 0), 1),
    ],
)
def test_an_edit_that_does_not_fit_is_refused(edit):
    with pytest.raises(InputError, match="does not fit"):
        changed(AWKWARD, edit)


STUDY = '# Böschung\ntitle = "Süd"\n\n[parameters]\nh = 10  # Höhe\nb = 2'


@pytest.mark.parametrize(
    "saved",
    [
        lambda text: text.replace("\n", "\r\n").encode(),
        lambda text: codecs.BOM_UTF8 + text.replace("\n", "\r\n").encode(),
        lambda text: text.replace("\n", "\r\n", 2).encode(),
        lambda text: text.replace("\n", "\r").encode(),
        lambda text: text.replace("\n", "\r\n").encode("utf-16"),
        lambda text: text.encode("cp1252"),
    ],
    ids=["crlf", "bom", "mixed", "cr", "utf-16", "cp1252"],
)
def test_a_file_keeps_its_encoding_and_line_endings(saved, tmp_path):
    (path := tmp_path / "a.toml").write_bytes(saved(STUDY))
    text, stamp = read_study(path)
    assert text == STUDY
    save_study(path, changed(text, ("set", ("parameters", "h"), 12.5)), stamp)
    assert path.read_bytes() == saved(STUDY.replace("10", "12.5"))


def test_a_letter_that_the_code_page_lacks_is_not_lost(tmp_path):
    (path := tmp_path / "a.toml").write_bytes(STUDY.encode("cp1252"))
    assert "UTF-8" in save_study(path, STUDY + "  # 제방", read_study(path)[1])[1]
    assert path.read_text("utf-8") == STUDY + "  # 제방"


def test_an_edit_made_elsewhere_is_noticed_even_with_the_same_size_and_time(tmp_path):
    (path := tmp_path / "a.toml").write_text("a = 1")
    stamp, times = read_study(path)[1], path.stat()
    path.write_text("a = 2")
    os.utime(path, ns=(times.st_atime_ns, times.st_mtime_ns))
    for known in (stamp, None):
        with pytest.raises(ChangedElsewhere) as noticed:
            save_study(path, "a = 3", known)
    assert path.read_text() == "a = 2"
    save_study(path, "a = 3", noticed.value.stamp)
    assert path.read_text() == "a = 3"


def test_a_save_that_fails_halfway_leaves_the_old_file(tmp_path, monkeypatch):
    (path := tmp_path / "a.toml").write_text("a = 1")
    write = Path.write_bytes

    def half(target, content):
        write(target, content[:2])
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(Path, "write_bytes", half)
    with pytest.raises(InputError, match="No space"):
        save_study(path, "a = 2", read_study(path)[1])
    assert list(tmp_path.iterdir()) == [path] and path.read_text() == "a = 1"


def test_saving_keeps_a_link_and_the_permissions(tmp_path):
    (path := tmp_path / "a.toml").write_text("a = 1")
    (link := tmp_path / "link.toml").symlink_to(path)
    path.chmod(0o600)
    stamp = save_study(link, "a = 2", read_study(link)[1])[0]
    assert link.is_symlink() and path.read_text() == "a = 2" and path.stat().st_mode & 0o777 == 0o600
    path.chmod(0o400)
    with pytest.raises(InputError, match="read-only"):
        save_study(path, "a = 3", stamp)
