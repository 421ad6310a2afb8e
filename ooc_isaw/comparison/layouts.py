"""What each column of a sampler's output is: from --columns, from a header, or from its shape where that is plain."""

import re
from collections.abc import Sequence
from statistics import mode
from typing import NamedTuple

from ooc_isaw.comparison.sheets import Row, Sheet
from ooc_isaw.errors import InputError
from ooc_isaw.models.definition import Model

# The forms of a value, each by its name in --columns and in a sentence.
FORMS = {"g": "g", "lng": "ln g", "log10g": "log10 g"}
VALUE = "value"  # In a form that is still to be told.
_LOGARITHM = "logg"  # To a base that is still to be told.
OPEN_FORMS = {VALUE: tuple(FORMS), _LOGARITHM: ("lng", "log10g")}
_VALUES = (*FORMS, *OPEN_FORMS)

_G = "(?:g|counts?|omega|\u03c9|dos|density|densityofstates|estimate)(?:e|k|nk|nm)?"
_SPELLINGS = {  # In lower case, and without spaces, signs or arguments in brackets.
    "N": "n|monomers|length",
    "steps": "n?steps|n?bonds",
    "K": "k|m|n?contacts",
    "E": "e|energy",
    "g": _G,
    "lng": f"ln(?:{_G})?|s|entropy",
    "log10g": f"(?:log10|lg)(?:{_G})?",
    _LOGARITHM: f"log(?:{_G})?",
    VALUE: "value",
}
_ALONG_ROW = "..."  # After the name of a value: it fills the rest of each row, for K = 0, 1, 2 and so on.
_WIDEST_COLUMNS = 8  # A file without a header that has more columns is a matrix.


class Layout(NamedTuple):
    roles: list[str]  # Of each column, or "" where it is left out. In a matrix the last stands for all the rest.
    is_matrix: bool = False
    names: Sequence[str] = ()  # As the user has them.
    first_row: int = 0

    @property
    def value(self) -> str:
        return next(role for role in self.roles if role in _VALUES)

    def option(self, form: str) -> str:
        """The --columns that says this, with the value in that form."""
        names = [form if role in _VALUES else role or "skip" for role in self.roles]
        return f"--columns {','.join(names)}{_ALONG_ROW * self.is_matrix}"


def layout_of(sheet: Sheet, model: Model, columns: Sequence[str] | None, keyed: Sequence[str] = ()) -> Layout:
    """`keyed` has the roles that the keys of a dict have, unless `columns` says otherwise."""
    widths = [len(row.cells) for row in sheet.rows]
    is_triangle = len({*widths}) > 2 and widths == sorted(widths)  # A matrix whose rows end at their last level.
    width = widths[-1] if is_triangle else mode(widths)
    first = sheet.rows[0].cells
    is_numbered = width > 3 and first[0] in ("", "0") and _counts_up(first[not first[0] :])  # K above each column
    if columns is not None:
        is_matrix = columns[-1].endswith(_ALONG_ROW)
        if len(columns) > width or (len(columns) < width and not is_matrix):
            raise InputError(
                f"--columns names {len(columns)}, but there are {width} columns. Name each in order, and write skip "
                f"for one to leave out. For a matrix with a column for each K, give --columns g{_ALONG_ROW}"
            )
        layout = Layout([_role(name, model) for name in columns], is_matrix, columns, is_matrix and is_numbered)
        return _checked(layout, model, "--columns")
    for names in sheet.headers:
        roles = [_role(name, model) for name in names]
        if len(names) == width > 2 and roles[0] in ("N", "steps", "") and _counts_up(names[1:]):
            return _matrix(sheet.rows, roles[0] or None)
        if len(names) == width and any(roles) and (all(roles) or width == 2 or sum(map(bool, roles)) > 1):
            if width == 2 and "" in roles:  # The other column can be only one thing.
                roles[roles.index("")] = _level(sheet, roles.index("")) if {*roles} & {*_VALUES} else VALUE
            return _checked(Layout(roles, False, names), model, "its header")
    if keyed:
        return Layout([_level(sheet, place) if role == "K" else role for place, role in enumerate(keyed)] + [VALUE])
    if is_numbered and len(sheet.rows) > 1:
        return _matrix(sheet.rows[1:], "" if first[0] else None)._replace(first_row=1)
    if is_triangle or width > _WIDEST_COLUMNS or (width > 2 and _is_staircase(sheet)):
        return _matrix(sheet.rows, None if _counts_up([row.cells[0] for row in sheet.rows], None) else "")
    if width > 2:
        example = (["N", *model.keys, "lng"] + ["skip"] * width)[:width]
        raise InputError(
            f"no header names its {width} columns. Name them in order, as in --columns {','.join(example)}. "
            f"{_choices(model)} For a matrix with a column for each K, give --columns g{_ALONG_ROW}"
        )
    return Layout([_level(sheet, 0), VALUE] if width == 2 else [VALUE])


def _role(name: str, model: Model) -> str:
    bare = name if re.match(r"(?i)\W*(ln|lg|log)", name) else re.sub(r"[(\[].*", "", name)
    plain = re.sub(r"[\W_]|(?<=\w)\((?:[EKNnm],? ?)+\)", "", bare.replace("\u2081\u2080", "10")).lower()
    if model.variable and plain in (model.variable.key, model.variable.mean):
        return model.variable.key
    return next((role for role, spelling in _SPELLINGS.items() if re.fullmatch(spelling, plain)), "")


def _choices(model: Model) -> str:
    second = f", and {model.variable.key}" if model.variable else ""
    return f"A length is N or steps, a level is K or E{second}, a value is g, lng or log10g, and skip leaves one out."


def _checked(layout: Layout, model: Model, source: str) -> Layout:
    """K and N need no conversion, so they are taken before E and steps."""
    roles = ["" if {"E": "K", "steps": "N"}.get(role) in layout.roles else role for role in layout.roles]
    values = [place for place, role in enumerate(roles) if role in _VALUES]
    if len(values) > 1:
        each_alone = (
            layout._replace(roles=[role * (at == place or at not in values) for at, role in enumerate(roles)])
            for place in values
        )
        options = " or ".join(each.option(each.value) for each in each_alone)
        raise InputError(f"{source} names {len(values)} columns of values. Choose one, with {options}")
    has_level = "K" in roles or "E" in roles
    if not values:
        fault = "no column of values"
    elif twice := [role for role in roles if role and roles.count(role) > 1]:
        fault = f"{twice[0]} twice"
    elif layout.is_matrix and (has_level or roles[-1] not in _VALUES):
        raise InputError(f"a matrix has a column for each K, so give --columns g{_ALONG_ROW} or N,g{_ALONG_ROW}")
    elif not (has_level or layout.is_matrix or len(roles) == 1):
        fault = "neither K nor E"
    else:
        return layout._replace(roles=roles)
    raise InputError(
        f"{source} ({', '.join(layout.names)[:200]}) names {fault}. Name each column with --columns. {_choices(model)}"
    )


def _level(sheet: Sheet, place: int) -> str:
    """E is never above 0, and K never below."""
    cells = (row.cells[place] for row in sheet.rows if place < len(row.cells))
    return "E" if any(re.match(r"\W*[-\u2212][0.,]*[1-9]", cell) for cell in cells) else "K"


def _counts_up(cells: Sequence[str], first: int | None = 0) -> bool:
    """Whether these are whole numbers in even steps: 0, 1, 2 and so on, or without `first` any that rise."""
    found = [re.fullmatch(r"(?i:k[ =_]*)?([0-9]{1,6})", cell) for cell in cells]
    numbers = [int(match[1]) for match in found if match]
    if len(numbers) < max(2, len(cells)):
        return False
    step = 1 if first == 0 else numbers[1] - numbers[0]
    return step in (1, 2) and numbers == list(range(numbers[0] if first is None else first, numbers[-1] + 1, step))


def _is_staircase(sheet: Sheet) -> bool:
    """As in a matrix that starts at the shortest chains: each row fills the first columns, and the first row one."""
    filled = [[bool(re.search("[1-9]", cell)) for cell in row.cells] for row in sheet.rows]
    return len(filled) > 3 and sum(filled[0]) <= 1 and all(row == sorted(row, reverse=True) for row in filled)


def _matrix(rows: list[Row], label: str | None) -> Layout:
    """`label` is the role of a first column that gives the length, "" if there is none, or None if it has no name."""
    if label is None:
        raise InputError(
            f"it is a matrix whose first column starts at {rows[0].cells[0]}, and may count monomers or steps. Give "
            f"--columns N,value{_ALONG_ROW} or --columns steps,value{_ALONG_ROW}"
        )
    return Layout([label, VALUE] if label else [VALUE], is_matrix=True)
