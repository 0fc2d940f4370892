"""Bytes to text, and the small differences in text that carry no meaning."""

import codecs
import re
import unicodedata
from functools import lru_cache

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CODE_PAGES = ["cp1252", "cp1250", "cp1251", "cp1253", "cp850", "mac_roman"]

WESTERN_ERRORS = "rmbs-cp1252"  # an error handler that reads stray bytes as Windows does in Western Europe

SPACES = " \t\r\n\u00a0\u2007\u2009\u202f\u200b\ufeff\x1a\0"

# In RE2's and Python's common syntax. ND1 to ND5 are ESMA's reasons for no data, and ND,1 to ND,7 the ECB's.
NO_VALUE = (
    r"(?i)^(|#?n[/.]?a\.?|<na>|n/d|n\.d\.|nan|nat|null|\(null\)|\\n|none|nil|unknown|missing|no data|k\.a\.|n\.v\.t\.?"
    r"|not (available|applicable)|\(blank\)|[-–—.?]+|nd|nd[,;. -]?[1-7]([-, ]+[0-9-]+)?)$"
)
NOT_APPLICABLE = r"(?i)^(nd[,;. -]?5|not applicable|none|nil)$"


def is_blank(cell: str) -> bool:
    """Whether a cell is empty, or one of the usual ways to say so."""
    return re.match(NO_VALUE, cell.strip(SPACES)) is not None


@lru_cache(maxsize=4096)
def plain(text: str) -> str:
    """Letters and digits only, in lower case and without accents: the form in which names are compared."""
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKD", text.casefold())))


def tidy(text: str) -> str:
    """A name with single spaces, no control characters, and accents stored one way."""
    printable = "".join(letter if letter.isprintable() else " " for letter in unicodedata.normalize("NFC", text))
    return " ".join(printable.split())


def shown(text: str, longest: int = 40) -> str:
    """User text in quotes, made fit for a one-line message."""
    text = "".join(letter if letter.isprintable() else " " for letter in text[: longest + 1])
    return f'"{text[:longest]}…"' if len(text) > longest else f'"{text}"'


def unicode_encoding(start: bytes) -> str:
    """The Unicode encoding that a file's first bytes point to."""
    for mark, encoding in _MARKS:
        if start.startswith(mark):
            return encoding
    # With no mark, UTF-16 still shows in the zero byte beside each Latin letter.
    even = start[:400:2]
    odd = start[1:400:2]
    for zeros, letters, encoding in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if zeros.count(0) > len(zeros) / 2 and letters.count(0) < len(letters) / 10:
            return encoding
    return "utf-8-sig"


def _as_western(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", errors="replace"), error.end


codecs.register_error(WESTERN_ERRORS, _as_western)


def code_page(sample: bytes) -> str:
    """The likeliest encoding of text that is not valid UTF-8, to be used with `WESTERN_ERRORS`.

    Western European text stays "utf-8-sig", as the handler reads it. So does a file pasted together from the two.
    """
    words = b" ".join(dict.fromkeys(re.findall(rb"[A-Za-z]*[\x80-\xff][A-Za-z\x80-\xff]*", sample)))[:20_000]
    has_utf8 = re.search(rb"\xc3[\x80-\xbf]|\xe2[\x80-\x82]|\xef\xbb\xbf", words)
    if has_utf8 or not re.search(rb"[\x81\x8d\x8f\x90\x9d]|[\xc0-\xff]{4}", words):
        return "utf-8-sig"
    from charset_normalizer import from_bytes

    best = from_bytes(words, cp_isolation=_CODE_PAGES, threshold=1.0).best()
    return best.encoding if best else "latin-1"


def decode(data: bytes) -> str:
    """A small file's text, with every line ending as a line feed."""
    try:
        text = data.decode(unicode_encoding(data))
    except UnicodeError:
        text = data.decode(code_page(data), errors=WESTERN_ERRORS)
    return re.sub(r"\r+\n|\r", "\n", text)
