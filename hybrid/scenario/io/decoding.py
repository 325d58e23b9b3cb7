"""From a text file's bytes to its text."""

import codecs
import re
from collections.abc import Callable
from contextlib import suppress
from functools import cached_property

from hybrid.scenario.tables.findings import Findings, Unreadable
from hybrid.scenario.tables.spelling import quote

CODE_PAGES = (
    *("cp1252", "cp1250", "cp1251", "cp932", "gbk", "cp949", "cp950"),
    *("cp1253", "cp1254", "cp1255", "cp1256", "cp1257", "cp1258", "cp874"),
)
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_SAMPLE = 100_000  # bytes of each file
_STRAY = re.compile("[\udc80-\udcff]")
_FOREIGN_CELL = re.compile(r'[^,;\t"\r\n]{0,30}[^\x00-\x7f][^,;\t"\r\n]{0,30}')
# In Western European text, accents are sparse and symbols stand apart from words.
_NOT_WESTERN = re.compile(r"[À-ÿ]{3}|[¡-¿×÷ƒ†‡ˆ‰‹›˜Ÿ](?<![®°ºª´²³«·¡¿µ])[^\W\d]|[^\W\d][¹³¿¾¼]")
_SAVE_AS_UTF8 = "Save it as CSV UTF-8."


class Decoder:
    """Decodes the files of one scenario, which share a code page if they have one."""

    def __init__(self, files: Callable[[], list[bytes]], declared: str | None = None) -> None:
        self._files = files
        self._declared = declared

    def text(self, data: bytes, table: str, findings: Findings) -> str:
        if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
            raise Unreadable("The file is a workbook under a CSV file's name.", _SAVE_AS_UTF8)
        encoding = _unicode_encoding(data) or self._declared or self._code_page
        try:
            text = data.decode(encoding, "surrogateescape" if encoding == "utf-8-sig" else "strict")
        except UnicodeError as error:
            remedy = "Save it as CSV UTF-8, or name its code page in the setting encoding."
            raise Unreadable(f"The file is not {encoding} text.", remedy) from error
        if stray := _STRAY.search(text):
            line = len(text[: stray.end()].splitlines())
            problem = "The file is UTF-8, but this line has a letter in another encoding."
            raise Unreadable(problem, "Type that letter again, and save as CSV UTF-8.", line)
        if not (encoding.startswith("utf") or self._declared):
            example = _FOREIGN_CELL.search(text)
            findings.notice(
                table,
                f"The file is not Unicode, and was read in the code page {encoding}"
                f"{f', as in {quote(example[0])}' if example else ''}. If that looks wrong, "
                "save it as CSV UTF-8, or name its code page in the setting encoding.",
            )
        return text

    @cached_property
    def _code_page(self) -> str:
        """The code page under which names match the Unicode files, or else the likeliest."""
        unicode_text, foreign_lines = "", b""
        for data in self._files():
            if encoding := _unicode_encoding(data):
                unicode_text += data[:_SAMPLE].decode(encoding, "ignore")
            else:
                lines = dict.fromkeys(line for line in data.splitlines() if not line.isascii())
                foreign_lines += b"\n".join([*lines][:1000]) + b"\n"
        readings = {}
        for page in CODE_PAGES:
            with suppress(UnicodeError):
                readings[page] = foreign_lines.decode(page)
        names = {name.strip() for name in _FOREIGN_CELL.findall(unicode_text)}
        matches = {
            page: len(names & {name.strip() for name in _FOREIGN_CELL.findall(text[:_SAMPLE])})
            for page, text in readings.items()
        }
        best = [page for page in readings if matches[page] == max(matches.values())]
        if "cp1252" in best and (matches["cp1252"] or not _NOT_WESTERN.search(readings["cp1252"])):
            return "cp1252"
        return _likeliest_page(foreign_lines[:_SAMPLE], best) if best else "cp1252"


def _likeliest_page(sample: bytes, pages: list[str]) -> str:
    from charset_normalizer import from_bytes

    match = from_bytes(sample, cp_isolation=pages).best()
    return match.encoding if match and not match.encoding.startswith("utf") else pages[0]


def _unicode_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    start = data[:200]
    if start.count(0) > len(start) / 4:  # UTF-16 without a mark: headers are in Latin letters
        return "utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"
    if data.isascii() or data.startswith(codecs.BOM_UTF8):
        return "utf-8-sig"
    text = data.decode("utf-8", "ignore")
    stray_bytes = len(data) - len(text.encode())
    good_letters = len(text) - len(text.encode("ascii", "ignore"))
    # Two-byte code pages form valid UTF-8 by chance, but hardly in whole lines.
    if stray_bytes and not any(map(_is_foreign_utf8, data[:_SAMPLE].splitlines())):
        return None
    return "utf-8-sig" if good_letters >= stray_bytes else None


def _is_foreign_utf8(line: bytes) -> bool:
    return not line.isascii() and line.decode("utf-8", "ignore").encode() == line
