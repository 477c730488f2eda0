"""The one place that decodes users' text files."""

import codecs
import os

import chardet

from .limits import MAX_BYTES

# A program has too few words to tell code pages apart, so only the two commonest are offered.
_ENCODINGS = [
    "ascii",
    "utf-8",
    "cp1252",
    "latin-1",
    *(f"utf-{bits}{order}" for bits in (16, 32) for order in ("", "-le", "-be")),
]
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
    encoding = chardet.detect(data, max_bytes=max(len(data), 1), include_encodings=_ENCODINGS)["encoding"]
    try:
        text = data.decode(encoding or "utf-8").replace("\ufeff", "")
    except UnicodeDecodeError:
        raise ValueError(f"{name}: this is not text. Unpack it, or save it again as UTF-8.") from None
    # A CRLF file that went through a second Windows text-mode write has two carriage returns.
    text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    if "\0" in text:
        line = text.count("\n", 0, text.index("\0")) + 1
        raise ValueError(f"{name}, line {line}: a NUL byte, so this is not text. Unpack or export it first.")
    return text.removesuffix(_DOS_END_OF_FILE)
