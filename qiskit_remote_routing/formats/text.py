"""The one place that decodes users' text files."""

import codecs
import os
from math import inf

from charset_normalizer import from_bytes

from .limits import MAX_BYTES

# A program has too few words to tell code pages apart. These two keep different bytes different.
_NARROW = ["utf_8", "cp1252", "latin_1"]
_WIDE = ["utf_16", "utf_16_le", "utf_16_be", "utf_32", "utf_32_le", "utf_32_be"]
_DOS_END_OF_FILE = "\x1a"


def read_bytes(path: str | os.PathLike[str], max_bytes: int = MAX_BYTES) -> bytes:
    with open(path, "rb") as file:
        data = file.read(max_bytes + 1)
    if len(data) > max_bytes:
        raise ValueError(f"{os.fspath(path)}: the file is over the limit of {max_bytes:,} bytes. Split it.")
    return data


def read_text(path: str | os.PathLike[str], *, max_bytes: int = MAX_BYTES) -> str:
    """The text of a file, without byte-order marks and with every line ending as ``"\\n"``.

    Raises:
        OSError: if the file cannot be opened.
        ValueError: if it is not text, or is larger than ``max_bytes``.
    """
    name, data = os.fspath(path), read_bytes(path, max_bytes).removeprefix(codecs.BOM_UTF8)
    # The library ranks readings by how much they look like prose, which a program does not. Left to itself it
    # takes a long sum for Chinese, and some valid UTF-8 for a code page. Wide text always has zero bytes.
    may_be_wide = b"\0" in data
    encodings = _NARROW + _WIDE if may_be_wide else _NARROW
    readings = from_bytes(data, cp_isolation=encodings, threshold=inf, preemptive_behaviour=False)
    best = max(
        readings, key=lambda one: not may_be_wide and "utf_8" in one.could_be_from_charset, default=None
    )
    if best is None:
        raise ValueError(f"{name}: this is not text. Unpack it, or save it again as UTF-8.")
    text = str(best).replace("\ufeff", "")
    # A CRLF file that went through a second Windows text-mode write has two carriage returns.
    text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    if "\0" in text:
        line = text.count("\n", 0, text.index("\0")) + 1
        raise ValueError(f"{name}, line {line}: a NUL byte, so this is not text. Unpack or export it first.")
    return text.removesuffix(_DOS_END_OF_FILE)
