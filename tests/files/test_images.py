import sys

import numpy as np
import pytest
from PIL import Image

from mctui.errors import InputError
from mctui.files.images import read_image

DARK = np.array([[1, 0, 0], [0, 1, 1]])


def read(tmp_path, raw):
    (tmp_path / "picture").write_bytes(raw)
    return read_image(str(tmp_path / "picture"))


@pytest.mark.parametrize(
    "raw",
    [
        b"P1\n# a comment\n3 2\n1 0 0\n011",
        b"P2\r\n3 2\r\n9\r\n0 9 9 # a row\r\n9 0 0\r\n",
        b"P4 3 2\n\x80\x60",
        b"P5\n3 2 255\n\x00\xff\xff\xff\x00\x00",
        b"P5 3 2 1000\n" + (1000 * (1 - DARK)).astype(">u2").tobytes(),
    ],
)
def test_pbm_and_pgm(tmp_path, raw):
    np.testing.assert_array_equal(read(tmp_path, raw), DARK)


def test_png_needs_pillow(tmp_path, monkeypatch):
    Image.fromarray((255 * (1 - DARK)).astype(np.uint8)).save(path := tmp_path / "p.png")
    np.testing.assert_array_equal(read_image(str(path)), DARK)
    monkeypatch.setitem(sys.modules, "PIL", None)
    with pytest.raises(InputError, match="pip install pillow"):
        read_image(str(path))


@pytest.mark.parametrize(
    ("raw", "words"),
    [
        (b"P5 3 2 255\n\x00\xff\xff\xff", "1 of its 2 rows"),
        (b"P1 3 2\n1 0 x", "other than pixel values"),
        (b"P2 3", "header"),
        (b"P4 900000 900000\n", "pixels"),
        (b"hello", "not a picture"),
    ],
)
def test_a_bad_picture_is_refused(tmp_path, raw, words):
    with pytest.raises(InputError, match=words):
        read(tmp_path, raw)
