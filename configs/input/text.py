"""Reading a user's file as text or TOML, with size limits and detection of its encoding."""

import codecs
import contextlib
import re
import tomllib
from itertools import islice
from pathlib import Path
from typing import Any

from configs.input.errors import error_at
from configs.input.finding import Answer, Finding, Warn, place_of
from configs.input.wording import log_warning

MAX_FILE_BYTES = 100_000_000
_MAX_CONFIG_BYTES = 1_000_000
MAX_NESTING = 20

# The legacy Windows code pages of the countries that have fabs.
_CODE_PAGES = ["cp1252", "cp1250", "cp1251", "cp1255", "cp932", "gb18030", "big5", "cp949"]
# Windows and browsers mean these larger sets by the older names.
_SUPERSETS = {
    "big5": "cp950",
    "big5hkscs": "cp950",
    "iso8859-1": "cp1252",
    "shift_jis": "cp932",
    "gb2312": "gb18030",
    "euc_kr": "cp949",
}

# Byte-order marks. That of UTF-32 LE begins with that of UTF-16 LE, so it is tried first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_bytes(path: Path, most: int = MAX_FILE_BYTES) -> bytes:
    try:
        with path.open("rb") as file:
            # Read in chunks: `read(most)` would allocate the whole limit at once, and the size
            # cannot be looked up first, because the file may be a pipe.
            content = b"".join(islice(iter(lambda: file.read(10**6), b""), most // 10**6 + 1))
    except FileNotFoundError:
        raise error_at(path, "no such file; check the path", kind="missing") from None
    except OSError as error:
        raise error_at(path, f"cannot be read: {error.strerror}", kind="unreadable") from None
    except ValueError as error:
        raise error_at(repr(str(path)), f"is no path: {error}") from None
    if len(content) > most:
        raise error_at(path, f"is larger than the limit of {most // 10**6} MB", kind="too_large")
    return content


def _unicode_encoding(content: bytes) -> str:
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    # Without a byte-order mark, detect UTF-16 by the zero byte in each ASCII character.
    head = content[:400]
    if head[1::2].count(0) > len(head) // 4:
        return "utf-16-le"
    if head[0::2].count(0) > len(head) // 4:
        return "utf-16-be"
    return "utf-8"


def code_page_named(name: str, content: bytes) -> str | None:
    """The legacy encoding of that name, if there is one and the content is in it."""
    with contextlib.suppress(LookupError, ValueError):
        known = codecs.lookup(name).name
        encoding = _SUPERSETS.get(known, known)
        if "<a>".encode(encoding) == b"<a>" and content.decode(encoding):
            return encoding
    return None


def _code_page(path: Path, content: bytes, warn: Warn) -> str | None:
    """Guess the legacy encoding and warn about it. Return None for damaged UTF-8 or binary data."""
    import chardet

    # Sample the text around non-ASCII bytes, since only those tell the code pages apart.
    stretches = islice(re.finditer(rb"[\x80-\xff][^\r\n]{0,200}", content), 500)
    sample = b"\n".join(
        content[max(0, s.start() - 20) : s.end()].splitlines()[-1] for s in stretches
    )
    as_utf8 = sample.decode("utf-8", "replace")
    damaged = as_utf8.count("\ufffd")
    if b"\0" in content or sum(letter > "\x7f" for letter in as_utf8) - damaged > 2 * damaged:
        return None
    try:
        ranked = chardet.detect_all(sample, ignore_threshold=True, include_encodings=_CODE_PAGES)
    except RuntimeError:  # chardet 7.2 raises this where no code page fits a very short sample
        ranked = []
    for guess in (*(each["encoding"] or "cp1252" for each in ranked), *_CODE_PAGES):
        name = codecs.lookup(guess).name
        encoding = _SUPERSETS.get(name, name)
        with contextlib.suppress(UnicodeDecodeError):
            content.decode(encoding)
            example = re.search(
                r"[^\W\d_]{0,20}[^\x00-\x7f][^\x00-@]{0,20}", sample.decode(encoding, "ignore")
            )
            text = (
                f"is not Unicode, and is read as {encoding}, as in "
                f"{example[0] if example else ''!r}. If that is garbled, save it as UTF-8"
            )
            answers = (Answer("encoding"),)
            warn(Finding("warning", "encoding", place_of(path), text, answers, "{text}"))
            return encoding
    return None


def decode(
    path: Path, content: bytes, code_page: str | None = None, warn: Warn = log_warning
) -> str:
    """Decode a file's bytes and normalise its line endings.

    Unicode is tried first, then `code_page`. If that is None, a code page is guessed, with a
    warning.
    """
    encoding = _unicode_encoding(content)
    try:
        try:
            text = content.decode(encoding)
        except UnicodeDecodeError:
            if encoding != "utf-8":
                raise
            legacy = code_page or _code_page(path, content, warn)
            if not legacy:
                raise
            encoding = legacy
            text = content.decode(encoding)
    except UnicodeError as error:
        if encoding == "utf-8" and b"\0" in content:
            text = "is neither a workbook nor text; export it as one, or as text in UTF-8"
            raise error_at(path, text, kind="unreadable") from None
        start = getattr(error, "start", 0)
        line = content.count(b"\n", 0, start) + 1
        text = f"byte 0x{content[start]:02x} is not {encoding} text; save the file as UTF-8"
        raise error_at(place_of(path, f"line {line}"), text, kind="encoding") from None
    return text.lstrip("\ufeff").rstrip("\x1a").replace("\r\n", "\n").replace("\r", "\n")


def read_config_text(path: Path, warn: Warn = log_warning) -> str:
    return decode(path, read_bytes(path, _MAX_CONFIG_BYTES), warn=warn)


def read_toml(path: Path, warn: Warn = log_warning) -> dict[str, Any]:
    text = read_config_text(path, warn)
    # Reject very long dotted keys first: tomllib's time is quadratic in the number of their parts.
    if re.search(rf"(?:\.[ \t]*(?:[\w-]++|\"[^\"\n]*+\"|'[^'\n]*+')[ \t]*){{{MAX_NESTING}}}", text):
        raise error_at(
            path, f"is nested deeper than the limit of {MAX_NESTING} levels", kind="too_large"
        )
    try:
        return tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        raise error_at(path, f"is not valid TOML: {error}", kind="unreadable") from None
