"""The import command, and its readers on files from strangers."""

import json
import random
import tomllib
import zipfile
from pathlib import Path

import pytest
from stix_files import CIRCLE, DAILY, FLOOD, SOILS, calculation, entries, levee, point, state_line, write_stix

from geobeta.experiments import InputError, load_study, run, solve
from geobeta.experiments.benchmarks.imported_models import agreement
from geobeta.experiments.cli.app import app
from geobeta.experiments.examples.catalogue import example_paths
from geobeta.experiments.files import archive
from geobeta.experiments.importing.draft import Request
from geobeta.experiments.study.formats import import_file


@pytest.fixture
def command(folder, capsys):
    write_stix("levee.stix", levee(stored_value=1.25))

    def printed(*arguments):
        app(list(arguments), standalone_mode=False)
        text = capsys.readouterr().out
        return json.loads(text) if "--json" in arguments else text

    return printed


def test_list_import_and_solve(command):
    first, second = command("import", "levee.stix", "--list", "--json")["analyses"]
    assert first == {"name": "High water / One circle", "method": "Bishop", "stored_value": 1.25, "stored_beta": None}
    assert second["stored_value"] is None and "1.250" in command("import", "levee.stix", "--list")
    written = command("import", "levee.stix", "--analysis", "1", "--surface", "stored", "--json")
    assert written.keys() == {"file", "number", "analysis", "warnings", "notes"} and not written["warnings"]
    stored, searched = command("solve", "levee.toml", "--json"), command("solve", "levee.stix", "--json")
    assert stored["stored_value"] == 1.25 and 0.8 * stored["value"] < searched["value"] < stored["value"]
    assert "stored" in command("solve", "levee.toml") and "--surface stored" in searched["warnings"][0]
    before = Path("levee.toml").read_text("utf-8")
    with pytest.raises(InputError, match="exists already"):
        command("import", "levee.stix")
    assert Path("levee.toml").read_text("utf-8") == before


def test_an_analysis_is_chosen_by_number_or_name(command):
    titles = {load_study(f"levee.stix#{each}").title for each in ("2", "High water / Uplift", "high water/uplift")}
    assert (
        titles
        == {command("check", "levee.stix", "--analysis", "2", "--json")["title"]}
        == {"levee: High water / Uplift"}
    )
    for wrong, phrase in (("0", "run from 1 to 2"), ("3", "run from 1 to 2"), ("High water / Uplifd", "did you mean")):
        with pytest.raises(InputError, match=phrase):
            load_study(f"levee.stix#{wrong}")
    with pytest.raises(InputError, match="no stored slip surface"):
        command("import", "levee.stix#2", "--surface", "stored")
    assert "This is analysis 2 of 2" in load_study(write_stix("unsolved.stix")).warnings[0]


def test_the_report_sets_our_f_beside_the_stored_one_and_repeats_what_was_left_out(folder):
    flood = {**FLOOD, "loads": {"<b>Cranes</b>": [{}]}}
    solved = calculation("Circle", "Bishop", CIRCLE, {**CIRCLE, "FactorOfSafety": 1.25})
    write_stix("levee.stix", entries(SOILS, [DAILY, flood], [solved]))
    Path("levee.toml").write_text(import_file("levee.stix", Request(stored_surface=True)).text, "utf-8")
    result = run("levee.toml", surrogate=False, methods=["fosm"], track=False, workers=1)
    page, ours = Path(result.report).read_text("utf-8"), solve("levee.toml").value
    assert "Stored by D-Stability" in page and f"{ours / 1.25 - 1:+.1%}" in page and ours < result.value_at_means
    assert "Cranes" in result.warnings[0] and "<b>Cranes" not in page


def test_text_stays_text(folder):
    label = "a\"\n[model]\nsolver = \"command\" # \x1b[31m \\ \ud800 ''' 점토"
    soils = [{**each, "Code": label, "Name": label} for each in SOILS]
    write_stix("levee.stix", entries(soils, [{**DAILY, "Label": label}, FLOOD], [calculation(label, "Bishop", CIRCLE)]))
    study = load_study("levee.stix")
    assert study.solver == "lem" and len(study.written.materials) == 3 and study.title.isprintable()


def test_the_bundled_levee_is_as_it_is_written_and_imported():
    study = example_paths()["polder-levee"]
    with zipfile.ZipFile(study.with_suffix(".stix")) as bundled:
        assert {name: json.loads(bundled.read(name)) for name in bundled.namelist()} == levee()
    imported = tomllib.loads(import_file(str(study.with_suffix(".stix")), Request("2")).text)
    assert tomllib.loads(study.read_text("utf-8")) | {"title": ""} == imported | {"title": ""}


def test_entries_may_have_backslashes_and_byte_order_marks(folder):
    files = {name.replace("/", "\\"): json.dumps(each).encode("utf-8-sig") for name, each in levee().items()}
    first = load_study(write_stix("levee.stix", files | {"../../outside.json": b"{}"})).document
    assert first == load_study(write_stix("levee.stix")).document
    assert [each.name for each in folder.iterdir()] == ["levee.stix"]


@pytest.mark.parametrize(
    ("change", "phrase"),
    [
        ({"projectinfo.json": {"ContentVersion": "3"}}, "version 3, and this geobeta reads versions 1 and 2"),
        ({"soils.json": b"{"}, "soils.json: the file is damaged .it is not valid JSON"),
        ({"soils.json": b"[" * 100_000}, "damaged"),
        ({"soils.json": {"Soils": []}}, "has no soil"),
        ({"soils.json": b" " * 200_000}, "unpacks to more than the limit"),
        ({f"results/{each}.json": b"{}" + b" " * 99_000 for each in range(9)}, "unpacks to more than the limit"),
        (dict.fromkeys(map(str, range(100)), b""), "limit of 100 entries"),
        ({"geometries/entry_1.json": {"Id": "none"}}, "geometries: the file is damaged .nothing there has the id"),
    ],
)
def test_a_bad_file_gets_one_message(folder, monkeypatch, change, phrase):
    for limit, value in (("MOST_ENTRIES", 100), ("MOST_ENTRY_BYTES", 150_000), ("MOST_UNPACKED_BYTES", 500_000)):
        monkeypatch.setattr(archive, limit, value)
    with pytest.raises(InputError, match=rf"^levee\.stix: .*{phrase}"):
        load_study(write_stix("levee.stix", levee() | change))


def test_an_entry_that_understates_its_size_is_not_unpacked_in_full(folder):
    with zipfile.ZipFile("levee.stix", "w", zipfile.ZIP_DEFLATED) as file:
        file.writestr("soils.json", b" " * 1_000_000)
        file.infolist()[0].file_size = 10
    with pytest.raises(InputError, match="damaged"):
        archive.Archive("levee.stix", "a zip").read("soils.json")


def test_damaged_bytes_are_read_or_refused(folder):
    whole, rng = write_stix("whole.stix").read_bytes(), random.Random(1)
    refused = 0
    for trial in range(150):
        content = bytearray(whole[: rng.randrange(len(whole))] if trial % 5 == 0 else whole)
        for _ in range(rng.randint(1, 4) * bool(content)):
            content[rng.randrange(len(content))] = rng.randrange(256)
        Path("levee.stix").write_bytes(content)
        refused += not is_read("levee.stix")
    assert 50 < refused < 150


def is_read(path):
    try:
        load_study(path)
    except InputError as error:
        assert error.file == path
        return False
    return True


def with_everything():
    degrees = [{"LayerId": "cover", "Degree": 40}]
    nail = {"Location": point(43, 2), "Direction": 15, "Length": 6, "HorizontalSpacing": 2, "MaxPullForce": 90}
    nail |= {"GroutDiameter": 0.2, "UseShearStress": True, "ShearStresses": [{"Distance": 0, "Stress": 50}]}
    segment = {"Start": point(25, 0.5), "End": point(45, 0.5), "TensileStrength": 60, "ReductionArea": 3}
    flood = FLOOD | {
        "states": {"StateLines": [state_line([(0, 0)], (9, 0, 10), (70, 0, 50)), state_line([(0, -4)], (9, 30, 7))]},
        "decorations": {"Excavations": [{"Points": [point(55, 0), point(57, -2), point(62, 0)]}]},
        "reinforcements": {"Nails": [nail], "Geotextiles": [segment], "ForbiddenLines": [segment]},
        "loads": {
            "UniformLoads": [{"Start": 33, "End": 36, "Magnitude": 9, "Consolidations": degrees}],
            "LayerLoads": [{"LayerId": "dike", "Consolidations": degrees}],
            "Trees": [{"Location": point(70, 8), "Force": 10, "RootZoneWidth": 4}],
        },
    }
    grid = {"SearchGrid": {"BottomLeft": point(40, 8)}, "TangentLines": {"BottomTangentLineZ": -4, "Space": 1}}
    return entries(SOILS, [DAILY, flood], [calculation("Grid", "BishopBruteForce", grid)])


def places_in(node):
    children = node.items() if isinstance(node, dict) else enumerate(node) if isinstance(node, list) else ()
    return [place for key, child in children for place in [(node, key), *places_in(child)]]


ODD = (None, "NaN", "", "x", 0, -1, 1e-300, 1e9, -1e9, 1e308, 10**400, float("inf"), True, [], {}, [None], "cover")


@pytest.mark.parametrize(("files", "trials"), [(levee(1), 200), (levee(2, 1.2), 200), (with_everything(), 100)])
def test_odd_values_are_read_or_refused(folder, files, trials):
    rng, read = random.Random(trials), 0
    for _ in range(trials):
        changed = json.loads(json.dumps(files))
        node, key = rng.choice(places_in(changed))
        node[key] = rng.choice([*ODD, *(rng.uniform(-20, 90) for _ in range(9))])
        read += is_read(str(write_stix("levee.stix", changed)))
    assert trials / 10 < read < trials


def test_the_benchmark_counts_agreement(folder):
    Path("study.toml").write_text(import_file(str(write_stix("a.stix")), Request("1", True)).text, "utf-8")
    ours = solve("study.toml").value
    write_stix("a.stix", levee(stored_value=ours * 1.005))
    write_stix("b.stix", levee(stored_value=ours * 1.05))
    body, missed = agreement(folder)
    assert "1 of 2" in body and "b.stix" in body and "a.stix" not in body and missed
