import numpy as np
import pytest

import mctui
from mctui.errors import InputError
from mctui.files.tables import read_table
from tests.helpers import warning

CLEAN = "y,group\n1.5,a b\n-2,c\n"


def read(tmp_path, text):
    (path := tmp_path / "t.csv").write_text(text, encoding="utf-8")
    return read_table(str(path))


@pytest.mark.parametrize(
    "text",
    [
        CLEAN,
        "y;group\n1,5;a b\n-2;c\n",
        "y\tgroup\n1.5\ta b\n−2\tc",
        '  y   group\n1.5 "a b"\n -2 c\n',
        "My results\n\n y , group \n\n1.5, a b\n-2,c\n,\n",
        '"","y","group"\n"1",1.5,"a b"\n"2",-2,"c"\n',
        '"y" "group"\n"1" 1.5 "a b"\n"2" -2 "c"\n',
        'sep=,\ny,group,\n"1,5",a b,\n-2,c,\n',
    ],
)
def test_a_table_is_read_as_people_save_it(tmp_path, text):
    columns = read(tmp_path, text).columns
    assert {name: list(cells) for name, cells in columns.items()} == {
        "y": [1.5, -2],
        "group": ["a b", "c"],
    }


def test_one_column_with_decimal_commas(tmp_path):
    np.testing.assert_array_equal(read(tmp_path, "y\n1,5\n2,25\n3\n").columns["y"], [1.5, 2.25, 3])


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("", "no data"),
        ("1,2\n3,4\n", "should name the columns"),
        ("y,y\n1,2\n", "two columns called `y`"),
        ("x,y\n1,2\n3,4,5\n6,7\n", "Line 3"),
    ],
)
def test_a_bad_table_is_refused(tmp_path, text, words):
    with pytest.raises(InputError, match=words):
        read(tmp_path, text)


def test_a_preset_finds_its_data_and_drops_only_rows_that_it_needs(tmp_path):
    (tmp_path / "d.csv").write_text("y,other\n1,NA\nNA,2\n3,\n")
    (path := tmp_path / "p.toml").write_text(
        '[target]\ndata = "d.csv"\nmodel = """m in real\ny ~ normal(m, 1)"""'
    )
    result = mctui.run(path)
    assert result.estimates["m"].truth == pytest.approx(2)
    assert "1 of 3 rows" in warning(result, "dropped-rows")
    assert mctui.run(result.preset).estimates == result.estimates
