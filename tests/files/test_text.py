import pytest

from mctui.errors import InputError
from mctui.files.text import read_text
from mctui.files.writing import write_text

TEXT = 'title = "Café ± 2"\nseed = 1\n'


@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_text_is_read_as_people_save_it(tmp_path, encoding, line_end):
    (path := tmp_path / "file").write_bytes(TEXT.replace("\n", line_end).encode(encoding))
    assert read_text(path, 1000) == TEXT


def test_what_is_not_text_is_refused(tmp_path):
    (path := tmp_path / "file").write_bytes(bytes(range(256)))
    with pytest.raises(InputError, match="not a text file"):
        read_text(path, 1000)
    with pytest.raises(InputError, match="larger than"):
        read_text(path, 100)
    with pytest.raises(InputError, match="directory"):
        read_text(tmp_path, 100)


def test_a_failed_write_leaves_the_old_file_whole(tmp_path):
    write_text(path := tmp_path / "file", "old")
    with pytest.raises(InputError, match="cannot be written"):
        write_text(path, "new \ud800")
    assert [each.read_text() for each in tmp_path.iterdir()] == ["old"]


@pytest.mark.parametrize("raw", ["\nВыборка".encode("cp1251"), "\ncafé".encode() + b" \xe9"])
def test_an_unclear_encoding_is_not_guessed(tmp_path, raw):
    (path := tmp_path / "file").write_bytes(raw)
    with pytest.raises(InputError, match="line 2"):
        read_text(path, 1000)
