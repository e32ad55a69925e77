"""Text tables and workbooks as people save them."""

import pandas as pd
import pytest

from ppselect.errors import InputError, PPSelectWarning
from ppselect.files import read_points
from ppselect.files.text.decoding import read_text

CLEAN = "sp,x,y\nAcér,1.5,1234.25\nAcér,-2,0.125\noak,7,8\n"
XY = [[1.5, 1234.25], [-2, 0.125]]
EUROPEAN = CLEAN.replace(",", ";").replace(".", ",")


@pytest.fixture
def read(tmp_path):
    def read_content(content, **options):
        path = tmp_path / "trees.csv"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_points(path, **options)

    return read_content


SAME_AS_CLEAN = {
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.encode("utf-16"),
    "utf-16 with no mark": CLEAN.encode("utf-16-le"),
    "utf-32": CLEAN.encode("utf-32"),
    "decomposed accents": CLEAN.replace("é", "e\u0301"),
    "windows line ends": CLEAN.replace("\n", "\r\n"),
    "old mac line ends": CLEAN.replace("\n", "\r"),
    "no final line end": CLEAN.strip(),
    "tabs": CLEAN.replace(",", "\t"),
    "aligned with spaces": " " + CLEAN.replace(",", "   "),
    "spaces around fields": CLEAN.replace(",", " , "),
    "semicolons and decimal commas": EUROPEAN,
    "thousands points": EUROPEAN.replace("1234", "1.234"),
    "thousands spaces": EUROPEAN.replace("1234", "1\u00a0234"),
    "thousands commas": CLEAN.replace("1234.25", '"1,234.25"'),
    "typographic minus": CLEAN.replace("-", "−"),
    "exponents": CLEAN.replace("1234.25", "1.23425E+03"),
    "title": '"Trees, plot 5\n\n' + CLEAN,
    "separator line": "sep=;\n" + EUROPEAN,
    "blank rows": CLEAN.replace("\n", "\n\n,,\n  \n"),
    "trailing separator": CLEAN.replace("\n", ",\n"),
    "two files joined": CLEAN + "sp,x,y\noak,9,9\n",
    "write.table": '"sp" "x" "y"\n"1" "Acér" 1.5 1234.25\n"2" "Acér" -2 0.125\n',
    "row numbers headed X": "X,sp,x,y\n1,Acér,1.5,1234.25\n2,Acér,-2,0.125\n",
}


@pytest.mark.parametrize("form", SAME_AS_CLEAN)
def test_form_gives_the_clean_result(read, form):
    points = read(SAME_AS_CLEAN[form], where={"sp": "Acér"})
    assert points.xy.tolist() == XY
    assert points.notes == ()


@pytest.mark.parametrize(
    "header",
    ["X,Y", "gx,gy", "Easting,Northing", "x (m),y (m)", "POINT_X,POINT_Y", "UTM_E,UTM_N"],
)
def test_usual_headers(read, header):
    assert read(f"{header}\n1,2\n").xy.tolist() == [[1, 2]]


def test_columns_go_by_name_not_position(read):
    assert read("Northing,Easting\n1,2\n").xy.tolist() == [[2, 1]]
    assert read("Plot 5\nb,a\n1,2\n", x="a", y="b").xy.tolist() == [[2, 1]]


@pytest.mark.parametrize(
    ("content", "note"),
    [
        (CLEAN.encode("cp1252"), "cp1252, giving 'Acér'"),
        (CLEAN.encode().replace("é".encode(), b"\xe9", 1), "mixed"),
        (CLEAN.replace("y\n", "y\n,m,m\n"), "row 2 was taken for units"),
        (CLEAN + "Total,6.5,1242.375\n", "row 5 was taken for totals"),
    ],
)
def test_guess_is_warned_of_and_noted(read, content, note):
    with pytest.warns(PPSelectWarning, match=note) as caught:
        points = read(content, where={"sp": "Acér"})
    assert points.xy.tolist() == XY
    assert points.notes == (str(caught[0].message),)


def test_cyrillic_code_page(read):
    name = "Берёза повислая обыкновенная"
    content = CLEAN.replace("Acér", name).encode("cp1251")
    assert read(content, where={"sp": name}, encoding="cp1251").xy.tolist() == XY
    with pytest.warns(PPSelectWarning, match="cp1251"):
        assert read(content, where={"sp": name}).xy.tolist() == XY


@pytest.mark.parametrize(
    ("content", "decimal", "xy"),
    [
        ("x;y\n1.234;5.678\n", ".", [1.234, 5.678]),
        ("x;y\n1.234;5.678\n", ",", [1234, 5678]),
        ("x\ty\n1,234\t5,678\n", ",", [1.234, 5.678]),
        ('x,y\n"1,234",5.5\n', ".", [1234, 5.5]),
    ],
)
def test_ambiguous_numbers_need_decimal(read, content, decimal, xy):
    with pytest.raises(InputError, match=r"trees.csv: '1.234'.*decimal="):
        read(content)
    assert read(content, decimal=decimal).xy.tolist() == [xy]


def test_another_column_settles_the_decimal_mark(read):
    assert read("x;y\n1,234;5,5\n").xy.tolist() == [[1.234, 5.5]]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("x,y,gx,gy\n1,2,3,4\n", "x='x', y='y' or x='gx', y='gy'"),
        ("size_x,size_y\n1,2\n", "no coordinate columns; its columns are 'size_x', 'size_y'"),
        ("x,y\n1,2\n\nabout 3,4\n", "row 4: 'about 3' in column 'x'"),
        ("x,y\n1_0,2\n", "'1_0' in column 'x'"),
        ("x,y\n1,5,2,5\n", "row 2 has 4 fields"),
        ("x,y,sp\n1,2,oak\n3,4", "row 3 has only 2 of 3 fields"),
        ("tag x y h\n1 2 3 4\n5 6 7\n", "row 3 has only 3 of 4 fields"),
        ('x,y,sp\n1,2,"oak\n3,4,ash\n', "row 2: a quoted value"),
        ("x,y,x\n1,2,3\n", "two columns named 'x'"),
        ("x,y\n", "no points"),
    ],
)
def test_refusal_names_file_and_cause(read, content, message):
    with pytest.raises(InputError, match=f"trees.csv.*{message}"):
        read(content)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"encoding": "klingon"}, "not an encoding"),
        ({"encoding": "ascii"}, "not in the encoding ascii"),
        ({"decimal": ";"}, "decimal must be"),
        ({"crs": "UTM"}, "not a known CRS"),
        ({"x": "a", "y": "b"}, "no pair of columns 'a', 'b'"),
        ({"where": "sp=oak"}, "where must map"),
    ],
)
def test_bad_option(read, options, message):
    with pytest.raises(InputError, match=message):
        read(CLEAN, **options)


def test_text_is_decoded_with_plain_line_ends(tmp_path):
    (tmp_path / "study.yaml").write_bytes("name: Acér\r\n".encode("utf-16"))
    assert read_text(tmp_path / "study.yaml") == "name: Acér\n"


def test_text_past_the_limit_is_refused(read, monkeypatch):
    monkeypatch.setattr("ppselect.files.disk.limits.MAX_TEXT_BYTES", 10)
    with pytest.raises(InputError, match="limit for text"):
        read(CLEAN)


def write_workbook(path, **sheets):
    with pd.ExcelWriter(path) as book:
        for title, rows in sheets.items():
            pd.DataFrame(rows).to_excel(book, sheet_name=title, header=False, index=False)
    return path


def test_workbook_with_data_on_sheet_two(tmp_path):
    rows = [["Plot 5", ""], ["", ""], ["x", "y"], [1.5, 1234.25], ["", ""], ["-2", "0,125"]]
    path = write_workbook(tmp_path / "trees.xlsx", About=[["Collected in 2010"]], Trees=rows)
    assert read_points(path).xy.tolist() == XY


def test_workbook_with_two_tables_needs_a_sheet(tmp_path):
    path = write_workbook(tmp_path / "t.xlsx", A=[["x", "y"], [1, 2]], B=[["x", "y"], [3, 4]])
    with pytest.raises(InputError, match=r"'A', 'B'.*sheet="):
        read_points(path)
    with pytest.raises(InputError, match="no sheet 0"):
        read_points(path, sheet=0)
    for sheet in ("B", 2, "2"):
        assert read_points(path, sheet=sheet).xy.tolist() == [[3, 4]]
