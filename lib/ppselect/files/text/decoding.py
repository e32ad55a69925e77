"""Decoding text files."""

import codecs
import re

from ppselect.errors import InputError, warn
from ppselect.files.disk.limits import require_text_fits
from ppselect.files.disk.local import FilePath, local_file

# UTF-32 comes first, because its little-endian mark starts with that of UTF-16.
MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}
CONTROL = re.compile(r"[\x01-\x08\x0e-\x19\x1c-\x1f]")
UNDECODED = re.compile("[\udc80-\udcff]")
SAMPLE_LENGTH = 65536


def read_text(path: FilePath, encoding: str | None = None) -> str:
    """The file's text with `\\n` line ends. Warns if its encoding had to be guessed."""
    return read_text_with_notes(path, encoding)[0]


def read_text_with_notes(source: FilePath, encoding: str | None) -> tuple[str, tuple[str, ...]]:
    path = local_file(source)
    require_text_fits(path)
    data = path.read_bytes()
    known = marked_encoding(data) or encoding
    _require_text(path.name, data[:SAMPLE_LENGTH], known)
    notes: tuple[str, ...] = ()
    try:
        text = data.decode(known or "utf-8")
    except UnicodeError as error:
        if known and known != "utf-8-sig":
            raise InputError(
                f"{path.name} is cut off, or is not in the encoding {known}. "
                "Give its encoding=, or save it again as UTF-8."
            ) from error
        text, guess = _decode_legacy(data.removeprefix(codecs.BOM_UTF8))
        notes = (_warn_of_guess(path.name, guess, text),)
    # Fixed-width exports pad with NUL, and DOS ends a file with Ctrl-Z.
    text = text.lstrip("\ufeff").replace("\0", "").rstrip("\x1a")
    return text.replace("\r\n", "\n").replace("\r", "\n"), notes


def marked_encoding(data: bytes) -> str | None:
    """The encoding that a byte-order mark shows, or the zero bytes of UTF-16 without one."""
    for mark, encoding in MARKS.items():
        if data.startswith(mark):
            return encoding
    even, odd = data[0:16:2], data[1:16:2]
    if all(even) and odd and not any(odd):
        return "utf-16-le"
    return "utf-16-be" if all(odd) and odd and not any(even) else None


def _require_text(name: str, head: bytes, encoding: str | None) -> None:
    try:
        sample = head.decode(encoding or "latin-1", errors="replace")
    except (LookupError, TypeError, UnicodeError) as error:
        raise InputError(
            f"Cannot read {name}: {encoding!r} is not an encoding. Give one such as 'cp1252'."
        ) from error
    if len(CONTROL.findall(sample)) > 0.01 * len(sample):
        raise InputError(
            f"{name} is not a text file. Give it the suffix of its format, or export it as text."
        )


def _decode_legacy(data: bytes) -> tuple[str, str]:
    """The likeliest text of bytes that are not UTF-8, and the name of that reading."""
    text = data.decode("utf-8", errors="surrogateescape")
    stray = len(UNDECODED.findall(text))
    if len(text) - len(text.encode("ascii", errors="ignore")) >= 2 * stray:
        return UNDECODED.sub(_as_western, text), "UTF-8 mixed with cp1252"
    # Western accents stand alone among ASCII letters, which gives a detector too little to go by.
    encoding = _detect(data) if re.search(rb"[\x80-\xff]{3}", data) else "cp1252"
    return data.decode(encoding, errors="replace"), encoding


def _as_western(stray: re.Match[str]) -> str:
    return stray[0].encode("utf-8", errors="surrogateescape").decode("cp1252", errors="replace")


def _detect(data: bytes) -> str:
    import charset_normalizer

    words = re.findall(rb"[\x40-\x7e]{0,20}[\x80-\xff][\x40-\xff]*", data)
    code_pages = ["cp1250", "cp1251", "cp1252", "cp1253", "cp1255", "cp1256", "cp874"]
    code_pages += ["cp932", "cp949", "cp950", "gb18030"]
    best = charset_normalizer.from_bytes(b" ".join(words[:2000]), cp_isolation=code_pages).best()
    return best.encoding if best else "cp1252"


def _warn_of_guess(name: str, guess: str, text: str) -> str:
    example = re.findall(r"\w{0,20}[^\x00-\x7f]\w{0,20}", text)[:1]
    return warn(
        f"{name} is not UTF-8 and was read as {guess}, giving {''.join(example)!r}. "
        "If that is wrong, give encoding=."
    )
