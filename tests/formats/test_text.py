import codecs
import gzip

import pytest
from hypothesis import given
from hypothesis import strategies as st

from qiskit_remote_routing.formats.text import read_text

TEXT = "# Größe “µ” 量子\nOPENQASM 2.0;\n\nqreg q[2];\n"
ENCODINGS = ["utf-8", "utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be"]


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    path = tmp_path_factory.mktemp("text") / "sample.txt"

    def read_bytes(data, **options):
        path.write_bytes(data)
        return read_text(path, **options)

    return read_bytes


@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r", "\r\r\n"])
@pytest.mark.parametrize("mark", ["", "\ufeff", "\ufeff\ufeff"])
@pytest.mark.parametrize("encoding", ENCODINGS)
def test_every_unicode_form_gives_the_same_text(read, encoding, mark, ending):
    assert read((mark + TEXT.replace("\n", ending)).encode(encoding)) == TEXT


@given(st.text(st.characters(min_codepoint=32, max_codepoint=255)), st.sampled_from(ENCODINGS))
def test_short_text_needs_no_mark(read, text, encoding):
    assert read(text.encode(encoding)) == text


def test_legacy_bytes_are_latin_1(read):
    assert read(b"# Gr\xf6\xdfe \x81\nx") == "# Größe \x81\nx"
    assert read(codecs.BOM_UTF8 + b"# Gr\xf6\xdfe") == "# Größe"


def test_dos_end_of_file_is_dropped(read):
    assert read(b"a\r\n\x1a") == "a\n"


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (gzip.compress(TEXT.encode(), mtime=0), "not text"),
        (b"first\nsecond line \0 of a damaged file\n", "line 2: a NUL byte"),
        (bytes(64), "not text"),
        (TEXT.encode("utf-16")[:-1], "UTF-16.*truncated"),
    ],
)
def test_what_is_not_text_is_refused_in_one_line(read, data, cause):
    with pytest.raises(ValueError, match=rf"sample\.txt.*{cause}") as caught:
        read(data)
    assert "\n" not in str(caught.value)


def test_size_limit(read):
    assert read(b"12345", max_bytes=5) == "12345"
    with pytest.raises(ValueError, match="limit of 5 bytes"):
        read(b"123456", max_bytes=5)
