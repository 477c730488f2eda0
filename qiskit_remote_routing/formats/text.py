"""The one place that decodes users' text files."""

import codecs
import os

from .limits import MAX_BYTES

# UTF-32's little-endian mark starts with UTF-16's, so it comes first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
)
_SAMPLE_BYTES = 4096
_DOS_END_OF_FILE = "\x1a"


def read_text(path: str | os.PathLike[str], *, max_bytes: int = MAX_BYTES) -> str:
    """The text of a file, without byte-order marks and with every line ending as ``"\\n"``.

    Reads UTF-8, and UTF-16 and UTF-32 with or without a mark. Other bytes are taken as Latin-1, which
    keeps different bytes different: in the formats read here, they occur only in comments and names.

    Raises:
        OSError: if the file cannot be opened.
        ValueError: if it is not text, or is larger than ``max_bytes``.
    """
    name = os.fspath(path)
    with open(name, "rb") as file:
        data = file.read(max_bytes + 1)
    if len(data) > max_bytes:
        raise ValueError(f"{name}: the file is over the limit of {max_bytes:,} bytes. Split it.")
    text = _decode(data, name).replace("\ufeff", "")
    # A CRLF file that went through a second Windows text-mode write has two carriage returns.
    text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    if "\0" in text:
        line = text.count("\n", 0, text.index("\0")) + 1
        raise ValueError(f"{name}, line {line}: a NUL byte, so this is not text. Unpack or export it first.")
    return text.removesuffix(_DOS_END_OF_FILE)


def _decode(data: bytes, name: str) -> str:
    marked = next((encoding for mark, encoding in _MARKS if data.startswith(mark)), None)
    encoding = marked or _unmarked_wide_encoding(data[:_SAMPLE_BYTES])
    try:
        return data.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        if encoding is None:
            return data.removeprefix(codecs.BOM_UTF8).decode("latin-1")
        raise ValueError(
            f"{name}: starts as {encoding.upper()} text, but byte {error.start} is not ({error.reason}). "
            "Save it again as UTF-8."
        ) from None


def _unmarked_wide_encoding(sample: bytes) -> str | None:
    """Mostly-ASCII text in a wide encoding has its zero bytes at fixed offsets."""
    columns = [sample[offset::4] for offset in range(4)]
    if sample.count(0) == 0:
        return None
    zeros = [column.count(0) / max(len(column), 1) for column in columns]
    if min(zeros[2:]) > 0.9 > zeros[0]:
        return "utf-32-le"
    if min(zeros[:2]) > 0.9 > zeros[3]:
        return "utf-32-be"
    even, odd = sample[::2].count(0), sample[1::2].count(0)
    if max(even, odd) >= len(sample) / 8 and max(even, odd) > 4 * min(even, odd):
        return "utf-16-le" if odd > even else "utf-16-be"
    return None
