"""Numbers in cells, however a program or a spreadsheet wrote them."""

import re
from collections.abc import Collection, Iterable
from decimal import Decimal

from ooc_isaw.arguments import shown
from ooc_isaw.errors import InputError

ROUNDING_REMEDY = "Export the table again, and in a spreadsheet or pandas import every column as text."
SPREADSHEET_DIGITS = 15
_SHOWN_WHOLE = 1000  # below this, even the three digits of 1.69E+02 are the whole number
_DOUBLE_BITS = 53
_CONVINCING_BITS = 12
_LONGEST_CELL = 400  # characters: a double in full, as %f writes it

GROUPED = re.compile(r"[1-9][0-9]{0,2}(?P<group>[,.'\u2019_\s])(?:[0-9]{2,3}(?P=group))*[0-9]{3}")
_ZERO_FRACTION = re.compile(r"(.+)[.,]0+")
_SCIENTIFIC = re.compile(r"[0-9]+(?:[.,][0-9]*)?[eE][+-]?[0-9]{1,2}")
_BLANKS = {"", "-", "--", "nan", "-nan", "+nan", "na", "n/a", "#n/a", "<na>", "none", "null", "-inf", "-infinity"}
# Fortran writes D or Q for E, and drops the letter from an exponent of three digits.
_NUMBER = re.compile(
    rf"(?P<sign>[+-]?)(?P<digits>(?:{GROUPED.pattern}|[0-9]+)(?:[.,][0-9]*)?|[.,][0-9]+)"
    r"(?:[EeDdQq](?P<power>[+-]?[0-9]{1,4})|(?P<long_power>[+-][0-9]{3}))?"
)


def bare(cell: str) -> str:
    """Without what makes a spreadsheet keep a number as text."""
    return cell.strip().lstrip("='\"").rstrip("'\"").replace("\u2212", "-")


def is_blank(cell: str) -> bool:
    return bare(cell).lower() in _BLANKS


def is_number(cell: str) -> bool:
    return len(cell) <= _LONGEST_CELL and _NUMBER.fullmatch(bare(cell)) is not None


def decimal_mark(cells: Iterable[str]) -> str | None:
    """That of the first number which can be read in only one way."""
    for match in (_NUMBER.fullmatch(bare(cell)) for cell in cells if is_number(cell)):
        if match and (marks := re.findall("[.,]", match["digits"])):
            if marks.count(marks[-1]) > 1:
                return "." if marks[-1] == "," else ","
            if match["power"] or not GROUPED.fullmatch(match["digits"]):
                return marks[-1]
    return None


def read_decimal(cell: str, name: str, mark: str | None) -> Decimal | None:
    """With the digits that were written. None stands for a cell that gives no number, such as an empty one or nan."""
    if is_blank(cell):
        return None
    if len(cell) > _LONGEST_CELL or not (match := _NUMBER.fullmatch(bare(cell))):
        raise InputError(f"{name} is {shown(cell)}, which is not a number. Correct it, or begin the line with #.")
    whole, point, fraction = match["digits"].partition(mark or ".")
    if GROUPED.fullmatch(whole) and (mark or "," not in whole):
        whole = re.sub("[^0-9]", "", whole)
    if not (whole + fraction).isdecimal() or (match["long_power"] and not point):
        raise InputError(
            f"{name} is {shown(cell)}, where a comma or a point may mark decimals or group thousands. "
            "Write every number with a decimal point, and no grouping."
        )
    return Decimal(f"{match['sign']}{whole}.{fraction}e{match['power'] or match['long_power'] or 0}")


def read_number(cell: str, name: str) -> int:
    """The integer in a cell of the column `name`.

    `1.000` is read as a thousand. If it meant one, the totals will not match and the file is refused.
    """
    if len(cell) > _LONGEST_CELL:
        raise InputError(f"{name} is {cell[:20]!r}..., which is far too long. Export the table again.")
    if cell.isdecimal():
        return int(cell)
    text = bare(cell).lstrip("+")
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


def look_cut_to_digits(counts: Collection[int]) -> bool:
    """Whether all have only zeros past a spreadsheet's digits, as true ones would by a chance of under 1 in 4,000."""
    long = [count for count in counts if count >= 10**SPREADSHEET_DIGITS]
    surplus = sum(len(str(count)) - SPREADSHEET_DIGITS for count in long)
    is_cut = all(len(str(count).rstrip("0")) <= SPREADSHEET_DIGITS for count in long)
    return is_cut and 5**surplus >= 2**_CONVINCING_BITS  # Symmetry may make them even.


def look_like_doubles(counts: Collection[int], zero_bits: int) -> bool:
    """Whether every count fits a double, though true ones would do so by a chance of under 1 in 4,000.

    True ones end in `zero_bits` zeros by symmetry, which a double holds for free. The errors of such
    rounding are small multiples of 8 of either sign, so they can cancel in the total.
    """
    surplus = sum(max(0, count.bit_length() - _DOUBLE_BITS - zero_bits) for count in counts)
    return surplus >= _CONVINCING_BITS and all(float(count) == count for count in counts)
