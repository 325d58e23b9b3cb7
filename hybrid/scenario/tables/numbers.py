"""Numbers as people write them: 1,234.5, 1.234,5, € 12, 95%, (40)."""

import re
import unicodedata
from typing import NamedTuple

POINT, COMMA = "point", "comma"
CURRENCY = (
    r"(?:[A-Z]{0,2}[$¢£¥฿\u20a0-\u20c0]|USD|EUR|GBP|CHF|JPY|CNY|RMB|INR|CAD|AUD|NZD|SEK|NOK|DKK"
    r"|PLN|CZK|HUF|BRL|MXN|ZAR|KRW|kr\.?|zł|Kč|Ft|Rs\.?|Fr\.|円|元)"
)

_WHOLE = re.compile(r"-?[0-9]{1,30}")
_DRESSED = re.compile(
    rf"(?P<open>\()?(?P<sign>[-+]?) ?(?P<before>{CURRENCY})? *(?P<late_open>\()?(?P<late>-?)"
    r"(?P<digits>[0-9.,](?:[0-9.,' ]*[0-9.,])?)(?P<exponent>[eE][-+]?[0-9]{1,3})?"
    rf" ?(?:(?P<percent>%)|(?P<after>{CURRENCY}))?(?P<last>-?)(?P<close>\))?"
)
_GROUPED = r"[1-9][0-9]{{0,2}}(?:[{0}' ][0-9]{{3}})+"
_LAKHS = r"[1-9][0-9]?(?:,[0-9]{2})+,[0-9]{3}"
_DIGITS = {
    POINT: re.compile(rf"([0-9]*|{_GROUPED.format(',')}|{_LAKHS})(?:\.([0-9]*))?"),
    COMMA: re.compile(rf"([0-9]*|{_GROUPED.format('.')})(?:,([0-9]*))?"),
}
_TYPOGRAPHY = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)} | {  # full-width forms
    ord(fancy): ord(plain) for fancy, plain in ("−-", "–-", "’'", "￥¥", "\u3000 ")
}
_LONGEST = 80


class Numeral(NamedTuple):
    """A text read as a number.

    `values` has it under each decimal mark that can read it; none if it is no number.
    """

    values: dict[str, float]
    percent: bool = False
    currency: str | None = None


def ascii_digits(text: str) -> str:
    if text.isascii():
        return text
    return "".join(str(unicodedata.decimal(sign, sign)) for sign in text.translate(_TYPOGRAPHY))


def numeral(text: str) -> Numeral:
    if _WHOLE.fullmatch(text):
        return Numeral(dict.fromkeys(_DIGITS, float(text)))
    parts = _DRESSED.fullmatch(ascii_digits(text)) if len(text) <= _LONGEST else None
    if not parts:
        return Numeral({})
    opened = parts["open"] or parts["late_open"]
    minuses = (parts["sign"] == "-") + bool(parts["late"]) + bool(parts["last"]) + bool(opened)
    if minuses > 1 or bool(opened) != bool(parts["close"]):
        return Numeral({})
    # Scaling the exponent, not the float, makes 7% exactly the number that 0.07 is.
    exponent = int((parts["exponent"] or "e0")[1:]) - (2 if parts["percent"] else 0)
    values = {}
    for mark, pattern in _DIGITS.items():
        found = pattern.fullmatch(parts["digits"])
        if found and any(found.groups()):
            whole = found[1] if found[1].isdigit() else re.sub("[^0-9]", "", found[1])
            if whole == found[1] or not parts["exponent"]:
                values[mark] = float(f"{'-' * minuses}0{whole}.{found[2] or 0}e{exponent}")
    return Numeral(values, bool(parts["percent"]), parts["before"] or parts["after"])
