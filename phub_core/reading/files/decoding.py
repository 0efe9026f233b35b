"""Bytes → text, whatever the encoding and line ends."""

import codecs
import re
import unicodedata
from collections.abc import Iterable

from charset_normalizer import from_bytes

from phub_core.errors import InputError

_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_CODE_PAGES = [f"cp{page}" for page in (1252, 1250, 1254, 1251, 1253, 1257, 1255, 1256, 932, 949, 950)]
# A few names are too little for statistics to tell these from their neighbours.
_ALPHABETS = {"cp1254": "çğıöşüâîûÇĞİÖŞÜÂÎÛ", "cp1250": "ąćęłńóśźżĄĆĘŁŃÓŚŹŻ"}
_CONTROL_BYTES = re.compile(rb"[\x00-\x08\x0e-\x19\x1c-\x1f]")
_WORD_BEYOND_ASCII = re.compile(rb"[A-Za-z]{0,20}[\x80-\xff][\x40-\xff ]*")
# What other code pages look like in cp1252: runs of accents, symbols in words, rare letters.
_NOT_WESTERN = re.compile(r"[^\x00-\x7f]{3}|[ðþýÐÞÝ\ufffd]|[A-Za-z][£¥¯¹³¼¾¿][A-Za-z]|[£¥¯¹¼¾][a-z]")
_STRAY_BYTE = re.compile("[\udc80-\udcff]")
_INVISIBLE = ("\x00", "\x1a", "\ufeff", "\u200b", "\u200e", "\u200f")


def is_binary(content: bytes) -> bool:
    head = content[:4096]
    if _marked_encoding(head):
        return False
    return head.startswith(b"%PDF") or len(_CONTROL_BYTES.findall(head)) > max(2, len(head) // 25)


def guess_code_page(contents: Iterable[bytes]) -> str:
    """One code page for all the files that are not Unicode, so that a name reads the same in each."""
    legacy = [content for content in contents if not _marked_encoding(content) and not _is_utf8(content)]
    words = dict.fromkeys(word for content in legacy for word in _WORD_BEYOND_ASCII.findall(content[: 2**20]))
    sample = b" ".join(list(words)[:2000])
    if not _NOT_WESTERN.search(sample.decode("cp1252", "replace")):
        return "cp1252"
    for page, alphabet in _ALPHABETS.items():
        if all(letter.isascii() or letter in alphabet for letter in sample.decode(page, "replace")):
            return page
    if best := from_bytes(sample, cp_isolation=[*_CODE_PAGES, "gb18030"]).best():
        return best.encoding
    fitting = (page for page in ("cp1252", "cp932", "gb18030") if "\ufffd" not in sample.decode(page, "replace"))
    return next(fitting, "cp1252")


def decode(name: str, content: bytes, encoding: str | None, code_page: str) -> tuple[str, str]:
    """The tidied text, and a notice if its encoding was guessed."""
    known = _marked_encoding(content) or encoding or ("utf-8" if _is_utf8(content) else None)
    if known:
        return tidy(_decode_strictly(name, content, known)), ""
    text = content.decode("utf-8", "surrogateescape")
    strays = len(_STRAY_BYTE.findall(text))
    if len(text) - len(text.encode("ascii", "ignore")) >= 2 * strays:
        text = _STRAY_BYTE.sub(lambda stray: bytes([ord(stray[0]) & 0xFF]).decode("cp1252", "replace"), text)
        return tidy(text), "a few letters are not UTF-8 like the rest, and were read as cp1252."
    notice = f"the text is not UTF-8 and was read as {code_page}. If names look wrong, set --encoding."
    return tidy(_decode_strictly(name, content, code_page)), notice


def _decode_strictly(name: str, content: bytes, encoding: str) -> str:
    try:
        return content.decode(encoding)
    except UnicodeError as error:
        line = content.count(b"\n", 0, getattr(error, "start", 0)) + 1
        raise InputError(
            f"{name}, row {line}: the text is not valid {encoding}. Save it as UTF-8, or set --encoding."
        ) from error


def _marked_encoding(content: bytes) -> str | None:
    for mark, encoding in _BYTE_ORDER_MARKS:
        if content.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows in the zero half of each ASCII character.
    even, odd = content[:200:2], content[1:200:2]
    for zeros, letters, encoding in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if zeros.count(0) > 0.7 * len(zeros) and 0 not in letters:
            return encoding
    return None


def _is_utf8(content: bytes) -> bool:
    try:
        content.decode("utf-8")
    except UnicodeDecodeError:
        return False
    return True


def tidy(text: str) -> str:
    """Text as it looks: no invisible characters, and one form of line ends, spaces and accents."""
    for character in _INVISIBLE:
        text = text.replace(character, "")
    text = text.replace("\r\n", "\n").replace("\r", "\n").replace("\xa0", " ")
    return unicodedata.normalize("NFC", text)
