import codecs
import gzip

import pytest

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


@pytest.mark.parametrize("encoding", ENCODINGS)
@pytest.mark.parametrize(
    "text",
    [
        "[[0,1],[1,2]]",
        "rz(f" + "+f" * 999 + ") q; ",
        "qubit q;" + "U(π/2,-π,θ) q;\n" * 300,
        "// ┌───┐ ─┤ H ├──■── |ψ⟩\nqreg q[1];",
    ],
)
def test_text_that_is_nothing_like_prose_needs_no_mark(read, text, encoding):
    assert read(text.encode(encoding)) == text


def test_valid_utf_8_is_never_taken_for_a_code_page(read):
    assert read("OPENQASM 3;\u22120.5".encode()) == "OPENQASM 3;\u22120.5"


def test_code_pages_keep_the_program(read):
    assert read("// Größe café\ninclude “a”;".encode("cp1252")) == "// Größe café\ninclude “a”;"
    assert read(b"# Gr\xf6\xdfe \x81\nx") == "# Größe \x81\nx"
    assert read(codecs.BOM_UTF8 + b"# Gr\xf6\xdfe") == "# Größe"
    for comment, encoding in (("Схема", "cp1251"), ("量子回路", "shift_jis")):
        program = "\nOPENQASM 2.0;\nqreg q[2];\n"
        assert read(f"// {comment}{program}".encode(encoding)).endswith(program)


def test_dos_end_of_file_is_dropped(read):
    assert read(b"a\r\n\x1a") == "a\n"


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (gzip.compress(TEXT.encode(), mtime=0), "not text"),
        (b"first\nsecond line \0 of a damaged file\n", "line 2: a NUL byte"),
        (bytes(64), "not text"),
        (TEXT.encode("utf-16")[:-1], "not text"),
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
