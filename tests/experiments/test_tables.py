import io
import math
import zipfile
from contextlib import suppress

import numpy as np
import openpyxl
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from geobeta.experiments.common.errors import InputError
from geobeta.experiments.files import header
from geobeta.experiments.files.reading import read_table
from geobeta.experiments.files.text import decode, read_text
from geobeta.experiments.files.writing import write_table

CLEAN = "site,c,load\nNo. 1,23.125,1200\nNo. 2,-4.5,15000.5\n"
quick = settings(
    derandomize=True, deadline=None, database=None, suppress_health_check=[HealthCheck.function_scoped_fixture]
)


@pytest.fixture
def read(tmp_path):
    def table(content, wanted=()):
        (path := tmp_path / "table.csv").write_bytes(content.encode() if isinstance(content, str) else content)
        return read_table(path, wanted)

    return table


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(content := io.BytesIO())
    return content.getvalue()


@pytest.mark.parametrize("wanted", [(), ("c", "load")])
@pytest.mark.parametrize(
    "content",
    [
        *(CLEAN.encode(encoding) for encoding in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32")),
        *(CLEAN.replace("\n", end) for end in ("\r\n", "\r", "\n\n", ",\n", "\n,,\n", "\n  \n")),
        *(CLEAN.replace(",", separator) for separator in ("\t", ";", "|", " , ")),
        "site;c;load\nNo. 1;23,125;1.200\nNo. 2;-4,5;15.000,5",
        "sep=;\nsite;c;load\nNo. 1;23,125;1 200\nNo. 2;−4,5;15\u202f000,5",
        'site,c,load\n"No. 1","23,125","1\'200"\n"No. 2","-4,5","15\'000,5"',
        'site,c,load\nNo. 1,2.3125D+01,"1,200"\nNo. 2,－４.５,"15,000.5"\x1a',
        "site;c, kPa;load, kN\nNo. 1;23,125;1200\nNo. 2;-4,5;15000,5",
        CLEAN.replace("site,c,load", " SITE , C (kPa),Load [kN]\u00a0"),
        "Direct shear tests, May\n\nProject:,Levee 3\nDate:,2024\n" + CLEAN,
        ",strength,\n" + CLEAN.replace("load\n", "load\n-,kPa,kN/m2\n"),
        "```csv\n" + CLEAN + "```\n",
        CLEAN + "Total,18.625,16200.5\n\nChecked in May\n",
        CLEAN.replace("No. 2", "site,c,load\nNo. 2"),
        workbook(
            Notes=[["See the next sheet"]],
            Tests=[
                ["Title"],
                [],
                [None, "site", "c", "load"],
                [None, "No. 1", 23.125, 1200],
                [None, "No. 2", "-4,5", 15000.5],
            ],
        ),
    ],
    ids=lambda content: "",
)
def test_every_spelling_reads_as_the_clean_file(content, wanted, read):
    table = read(content, wanted)
    assert [table.text(row, "site") for row in table.rows] == ["No. 1", "No. 2"]
    assert [table.numbers(name).tolist() for name in ("c", "load")] == [[23.125, -4.5], [1200, 15000.5]]


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        ("c\n1,5\n2,25\n", [1.5, 2.25]),
        ("Tests, site A\nc\n1.5\n2.25\n", [1.5, 2.25]),
        ("c\n1.234\n1.456\n", [1.234, 1.456]),
        ("  c    load\n  1.5  2 \n 2.25  3\n", [1.5, 2.25]),
        ('c,id\n1.234,"1,5"\n', [1.234]),
        ("c;load\n1,234;2,5\n", [1.234]),
        ("c\n20%\n", [0.2]),
    ],
)
def test_narrow_tables(content, expected, read):
    assert read(content).numbers("c").tolist() == expected


PHRASES = {
    "cp949": ["점착력", "내부마찰각", "좌안", "낙동강 제방", "φ", "단위중량(kN/㎥)"],
    "cp932": ["粘着力", "せん断抵抗角", "ボーリング"],
    "gbk": ["内摩擦角标准值", "重度", "粘聚力"],
    "cp950": ["凝聚力", "內摩擦角"],
    "cp1252": ["Kohäsion", "cohésion", "Größe", "ángulo de fricción", "coesão", "kN/m³", "phi (°)", "Côte", "Süd"],
    "cp1250": ["spójność", "kąt tarcia wewnętrznego", "soudržnost"],
    "cp1251": ["Сцепление", "угол трения"],
    "cp1253": ["Συνοχή", "γωνία τριβής"],
    "cp1254": ["içsel sürtünme açısı"],
}


@pytest.mark.parametrize(("page", "phrase"), [(page, phrase) for page in PHRASES for phrase in PHRASES[page]])
def test_a_code_page_is_known_from_one_phrase(page, phrase):
    text = f"id,{phrase}\n1,2.5\n"
    assert decode(text.encode(page), "file").text == text


def test_a_wanted_name_settles_the_code_page_and_a_guess_is_reported(read):
    table = read("角,c\n1,2\n".encode("gbk"), ["角"])
    assert table.numbers("角").tolist() == [1]
    assert "read as gbk" in table.warnings[0]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("c;load\n1.234;2\n", r"line 2, column 'c': '1.234' could mean 1.234 or 1234"),
        ('c,load\n"1,234",2\n', "could mean"),
        ("id;c\n1.1;1,234\n", "could mean"),
        ("c,load\n1,5,2,5\n", "line 2: it has 4 cells and the header has 2"),
        ('c,load\n1,2\n"3,4\n5,6\n', "line 3: a quote"),
        ("c,c\n1,2\n", "could both be it"),
        ("cc,load\n1,2\n", "no column 'c'; did you mean 'cc'"),
        ("1.5,2\n3,4\n", "no line above it names the columns"),
        ("c,load\n", "no rows below the header"),
        (" \n", "it is empty"),
        ("c\ninf\n", "not a number"),
        ("c\n1e999\n", "not a number"),
        ("c\n10²\n", "not a number"),
        ("c (%)\n20%\n", "percentage or a fraction"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "not (a )?text|not valid"),
        (b"\xd0\xcf\x11\xe0....", "xls workbook"),
        (workbook(A=[["c"], [1]])[:-40], "damaged"),
        (workbook(A=[["c"], ["=1+1"]]), "has no saved value"),
        (workbook(A=[["c"], [1]], B=[["c"], [2]]), "sheets 'A' and 'B' could both"),
    ],
    ids=lambda value: value[:20] if isinstance(value, str) else "bytes",
)
def test_what_cannot_be_read_is_refused_with_its_cause(content, message, read):
    with pytest.raises(InputError, match=message):
        read(content, ["c"]).numbers("c")


def test_a_separator_that_is_inferred_from_other_cells_is_reported(read):
    table = read("c;load\n1.200;2,5\n", ["c"])
    assert "'1.200' is read as 1200" in table.warnings[0]


def test_a_bad_cell_spoils_only_its_row_and_names_its_line(read):
    table = read('Title\n\nnote,c\n"two\nlines",1\n\nx,about 2\ny,n/a\nz,3\n', ["c"])
    assert [row.line for row in table.rows] == [4, 7, 8, 9]
    with pytest.raises(InputError, match="line 7, column 'c': 'about 2' is not a number"):
        table.number(table.rows[1], "c")
    assert table.is_blank(table.rows[2], "c")
    assert table.number(table.rows[3], "c") == 3


def test_names_that_differ_only_in_case_keep_their_own_columns(read):
    assert read("C,c\n1,2\n", ["c", "C"]).numbers("c").tolist() == [2]
    assert read("C,d\n1,2\n", ["c", "C"]).find("c") is None


def test_a_sheet_is_chosen_after_the_file(tmp_path):
    (tmp_path / "book.xlsx").write_bytes(workbook(A=[["c"], [1]], B=[["c"], [2]]))
    assert read_table(f"{tmp_path}/book.xlsx#b").numbers("c").tolist() == [2]


def test_limits(read, tmp_path, monkeypatch):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr("xl/workbook.xml", bytes(101_000_000))
    with pytest.raises(InputError, match="unpacks to more than the limit of 100 MB"):
        read(content.getvalue())
    with pytest.raises(InputError, match="limit of 5,000 columns"):
        read("c," * 6000 + "\n" + "1," * 6000)
    with pytest.raises(InputError, match="larger than the limit"):
        read_text(tmp_path / "table.csv", most_bytes=1000)
    monkeypatch.setattr(header, "MOST_ROWS", 200)
    with pytest.raises(InputError, match="limit of 200 rows"):
        read("c,d\n" + "1,2\n" * 300)


TEXTS = st.text(st.sampled_from("=+-@'\",;\t\n 가φab1."), min_size=1, max_size=8).map(str.strip)
NUMBERS = st.floats(allow_nan=False, allow_infinity=False)


@pytest.mark.parametrize("name", ["out.csv", "out.tsv", "out.xlsx"])
@settings(quick, max_examples=60)
@given(rows=st.lists(st.tuples(TEXTS, NUMBERS), min_size=1, max_size=4))
def test_what_is_written_reads_back_unchanged(name, rows, tmp_path):
    write_table(tmp_path / name, ["=note", "값"], rows)
    table = read_table(tmp_path / name, ["값"])
    assert table.columns == ("=note", "값")
    assert [(table.text(row, 0), table.number(row, 1)) for row in table.rows] == rows


def test_text_never_becomes_a_formula(tmp_path):
    for name in ("out.csv", "out.xlsx"):
        write_table(tmp_path / name, ["a", "b", "c", "d"], [["=1+1", "@x", np.float64(-1.5), math.nan]])
    assert (tmp_path / "out.csv").read_text().splitlines()[1] == "'=1+1,'@x,-1.5,"
    cells = openpyxl.load_workbook(tmp_path / "out.xlsx").active[2]
    assert [(cell.value, cell.data_type) for cell in cells[:3]] == [("=1+1", "s"), ("@x", "s"), (-1.5, "n")]


def test_a_write_that_fails_leaves_nothing_behind(tmp_path):
    (tmp_path / "out.csv").mkdir()
    with pytest.raises(InputError, match="cannot be written"):
        write_table(tmp_path / "out.csv", ["a"], [[1]])
    assert [path.name for path in tmp_path.iterdir()] == ["out.csv"]


@settings(quick, max_examples=300)
@given(
    values=st.lists(st.lists(st.integers(-(10**8), 10**8), min_size=2, max_size=2), min_size=1, max_size=4),
    decimals=st.integers(0, 4),
    separator=st.sampled_from(",;\t"),
    marks=st.sampled_from([(".", ""), (".", ","), (".", " "), (",", ""), (",", "."), (",", "\u00a0")]),
)
def test_a_number_is_read_rightly_or_not_in_silence(values, decimals, separator, marks, read):
    numbers = np.array(values) / 10**decimals
    local = str.maketrans({".": marks[0], ",": marks[1]})
    lines = [separator.join('"' + f"{value:,.{decimals}f}".translate(local) + '"' for value in row) for row in numbers]
    table = read("\n".join([f"c{separator}d", *lines]))
    try:
        found = np.column_stack([table.numbers("c"), table.numbers("d")])
    except InputError as error:
        assert "could mean" in error.cause
    else:
        # Commas between cells with points between thousands is no country's custom.
        assert np.array_equal(found, numbers) or table.warnings or (separator, marks[1]) == (",", ".")


PIECES = st.sampled_from([*",;\t|\"\n\r .-+e%#='\0", "c", "1", "234", "sep=", "Total", "kPa", "가", "\ufeff", "\n\n"])


@settings(quick, max_examples=600)
@given(
    content=st.binary(max_size=60)
    | st.builds(
        lambda pieces, encoding: "".join(pieces).encode(encoding, "replace"),
        st.lists(PIECES, max_size=40),
        st.sampled_from(["utf-8", "utf-16", "cp949"]),
    ),
    wanted=st.sampled_from([(), ("c",)]),
)
def test_any_bytes_give_a_table_or_a_message(content, wanted, read):
    with suppress(InputError):
        table = read(content, wanted)
        for row in table.rows:
            assert len(row.cells) == len(table.columns)
            for index in range(len(table.columns)):
                with suppress(InputError):
                    assert math.isfinite(table.number(row, index))


def written_by_xlsxwriter(fill, calculation="auto"):
    import xlsxwriter

    with xlsxwriter.Workbook(content := io.BytesIO(), {"in_memory": True}) as book:
        book.set_calc_mode(calculation)
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, ["a", "c"])
        sheet.write_column(1, 0, [0, 2])
        fill(sheet)
    return content.getvalue()


@pytest.mark.parametrize("calculation", ["auto", "manual"])
@pytest.mark.parametrize(
    "fill",
    [
        lambda sheet: sheet.write_column(1, 1, ["=A2+1", "=A3+1"]),
        lambda sheet: [sheet.write_formula(row, 1, "=1+1", None, "") for row in (1, 2)],
        lambda sheet: sheet.write_array_formula("B2:B3", "{=A2:A3+1}"),
    ],
    ids=["zero", "empty", "array"],
)
def test_a_formula_that_was_never_computed_is_neither_zero_nor_blank(read, fill, calculation):
    table = read(written_by_xlsxwriter(fill, calculation))
    assert table.numbers("a").tolist() == [0, 2]
    for row in table.rows:
        assert not table.is_blank(row, "c")
        with pytest.raises(InputError, match=f"line {row.line}, column 'c': the formula .* has no saved value"):
            table.number(row, "c")


def test_a_value_that_no_spreadsheet_computed_is_read_with_a_warning(read):
    table = read(written_by_xlsxwriter(lambda sheet: [sheet.write_formula(row, 1, "=1+2", None, 3) for row in (1, 2)]))
    assert table.numbers("c").tolist() == [3, 3]
    assert "saved without calculating" in table.warnings[0]


def test_a_zero_that_a_spreadsheet_computed_is_read(read):
    content = written_by_xlsxwriter(lambda sheet: sheet.write_column(1, 1, ["=A2", "=A3-2"]))
    with zipfile.ZipFile(io.BytesIO(content)) as source, zipfile.ZipFile(saved := io.BytesIO(), "w") as target:
        for name in source.namelist():
            target.writestr(name, source.read(name).replace(b' fullCalcOnLoad="1"', b""))
    table = read(saved.getvalue())
    assert (table.numbers("c").tolist(), table.warnings) == ([0, 0], ())
