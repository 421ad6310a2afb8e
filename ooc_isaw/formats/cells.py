"""Text and whole numbers, however an editor or a spreadsheet saved them."""

import codecs
import re
from collections.abc import Collection
from decimal import Decimal

from ooc_isaw.errors import InputError

ROUNDING_REMEDY = (
    "Spreadsheets and floats keep only about 15 digits of a number. Export the table again, "
    "and if it must pass through a spreadsheet or pandas, import every column as text."
)
SPREADSHEET_DIGITS = 15
_SHOWN_WHOLE = 1000  # below this, even the three digits of 1.69E+02 are the whole number
_DOUBLE_BITS = 53
_CONVINCING_BITS = 12
_LONGEST_CELL = 100  # the largest known sum has 37 digits

# UTF-32 comes first because its little-endian mark begins with that of UTF-16.
_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]
_FENCE = re.compile(r"^[ \t]*(?:```|~~~).*$", re.MULTILINE)
GROUPED = re.compile(r"[1-9][0-9]{0,2}([,.'\u2019_\s])(?:[0-9]{2,3}\1)*[0-9]{3}")
_ZERO_FRACTION = re.compile(r"(.+)[.,]0+")
_SCIENTIFIC = re.compile(r"[0-9]+(?:[.,][0-9]*)?[eE][+-]?[0-9]{1,2}")


def decode(data: bytes) -> str:
    """The text of a file, with plain newlines."""
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    if encoding is None and (b"\0" in data[:2]) and data[:2] != b"\0\0":
        encoding = "utf-16-be" if data[0] == 0 else "utf-16-le"
    try:
        text = data.decode(encoding or "utf-8")
    except UnicodeDecodeError:
        if encoding:
            raise InputError(f"it is not valid {encoding.upper()}: it may be cut short. Copy it again.") from None
        # Digits are the same in every code page, so a wrong guess can spoil only a title.
        text = data.decode("cp1252", errors="replace")
    if "\0" in text:
        raise InputError(
            "it is not a text file, or some of it was overwritten with zeros. Check the name, or copy it again."
        )
    return text.replace("\ufeff", "").replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a")


def unfenced(text: str) -> str:
    """What stands within Markdown's code fences, if there are any. Each line keeps its number."""
    parts = _FENCE.split(text)
    if len(parts) == 1 or len(parts) % 2 == 0:  # With a fence lost, there is no telling what was within.
        return "".join(parts)
    return "".join(part if place % 2 else "\n" * part.count("\n") for place, part in enumerate(parts))


def read_number(cell: str, name: str) -> int:
    """The integer in a cell of the column `name`.

    `1.000` is read as a thousand. If it meant one, the totals will not match and the file is refused.
    """
    if len(cell) > _LONGEST_CELL:
        raise InputError(f"{name} is {cell[:20]!r}..., which is far too long. Export the table again.")
    if cell.isdecimal():
        return int(cell)
    text = cell.strip().lstrip("='\"+").rstrip('"')  # the ways to make a spreadsheet keep a number as text
    fraction = _ZERO_FRACTION.fullmatch(text)
    for digits in (text, fraction[1]) if fraction else (text,):
        if digits.isdecimal():
            return int(digits)
        if grouped := GROUPED.fullmatch(digits):
            return int(digits.replace(grouped[1], ""))
    if _SCIENTIFIC.fullmatch(text):
        number = Decimal(text.replace(",", "."))
        lacks_digits = number >= _SHOWN_WHOLE and len(number.as_tuple().digits) <= number.adjusted()
        if lacks_digits or number >= 10**SPREADSHEET_DIGITS:
            raise InputError(f"{name} is {text}, rounded to floating point in scientific notation. {ROUNDING_REMEDY}")
        if number == int(number):
            return int(number)
    found = f"is {cell!r}, not a whole number of zero or more" if text else "is empty"
    raise InputError(f"{name} {found}. Correct it, or export the table again.")


def looks_rounded(count: int) -> bool:
    """Whether the number has only zeros past the digits that a spreadsheet keeps."""
    digits = str(count)
    return len(digits.rstrip("0")) <= SPREADSHEET_DIGITS < len(digits)


def look_cut_to_digits(counts: Collection[int]) -> bool:
    """Whether every long count `looks_rounded`, though true ones would by a chance of under 1 in 4,000."""
    long = [count for count in counts if count >= 10**SPREADSHEET_DIGITS]
    surplus = sum(len(str(count)) - SPREADSHEET_DIGITS for count in long)
    return 5**surplus >= 2**_CONVINCING_BITS and all(map(looks_rounded, long))  # Symmetry may make them even.


def look_like_doubles(counts: Collection[int], zero_bits: int) -> bool:
    """Whether every count fits a double, though true ones would do so by a chance of under 1 in 4,000.

    True ones end in `zero_bits` zeros by symmetry, which a double holds for free. The errors of such
    rounding are small multiples of 8 of either sign, so they can cancel in the total.
    """
    surplus = sum(max(0, count.bit_length() - _DOUBLE_BITS - zero_bits) for count in counts)
    return surplus >= _CONVINCING_BITS and all(float(count) == count for count in counts)
