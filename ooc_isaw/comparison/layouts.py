"""What each column of a sampler's output is: by the caller's word, by a header, or by its shape where that is plain."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from ooc_isaw.errors import InputError
from ooc_isaw.formats.rows import Sheet
from ooc_isaw.models.definition import Model

# The forms of a value, each by its name as a column and in a sentence.
FORMS = {"g": "g", "lng": "ln g", "log10g": "log10 g", "-lng": "-ln g"}
# The names that leave the form open, with the forms that each may be.
OPEN_FORMS = {"value": ("g", "lng", "log10g"), "logg": ("lng", "log10g")}
_VALUES = (*FORMS, *OPEN_FORMS)

_G = "(?:g|counts?|omega|\u03c9|dos|density|densityofstates|estimate)(?:e|k|nk|nm)?"
_SPELLINGS = {  # In lower case, and without spaces, punctuation or arguments in brackets.
    "N": "n|monomers|length",
    "steps": "n?steps|n?bonds",
    "K": "k|m|n?contacts",
    "E": "e|energy",
    "hits": "(?:h|hits|hist|histogram)[ek]?",
    "g": _G,
    "lng": f"ln(?:{_G})?|s|entropy",
    "log10g": f"(?:log10|lg)(?:{_G})?",
    "logg": f"log(?:{_G})?",
    "value": "value",
}
_NEGATIVES = {"lng": "-lng", "K": "E", "E": "K"}
_ALONG_ROW = "..."  # After the name of a value: it fills the rest of each row, for K = 0, 1, 2 and so on.
_WITHOUT_CONTACTS = 3  # Chains of up to this length have only K = 0.


class Layout(NamedTuple):
    roles: list[str]  # Of each column, or "" where it is left out. In a matrix the last stands for all the rest.
    names: Sequence[str] = ()  # As the user has them.
    is_matrix: bool = False

    @property
    def value(self) -> str:
        return next(role for role in self.roles if role in _VALUES)

    def spelled(self, form: str) -> str:
        """As the argument `columns` would have it, with the value in that form."""
        names = [form if role in _VALUES else role or "skip" for role in self.roles]
        return ",".join(names) + _ALONG_ROW * self.is_matrix


def header_roles(names: list[str], model: Model) -> list[str] | None:
    """A header names a value and its level, or is that of a matrix or of a list. Any other line is a title."""
    roles = [_role(name, model) for name in names]
    contacts = [re.sub(r"(?i)^k[ =_]*", "", name) for name in names if name]
    if len(contacts) > 2 and contacts[(first := contacts[0] != "0") :] == [*map(str, range(len(contacts) - first))]:
        return [roles[0] or "?", "value..."] if first or not names[0] else ["value..."]
    has_level = "K" in roles or "E" in roles or sum(map(bool, names)) == 1
    return roles if has_level and {*roles} & {*_VALUES} else None


def layout_of(sheet: Sheet, model: Model, columns: Sequence[str] | None, lengths: Sequence[int] | None) -> Layout:
    """`columns` overrules any header."""
    if columns is not None:
        layout = Layout([_role(name, model) for name in columns], columns, columns[-1].endswith(_ALONG_ROW))
        if not layout.is_matrix and not sheet.width <= len(columns) <= len(sheet.first_rows[0].cells):
            raise _unnamed(model, f"there are {sheet.width} columns, but {len(columns)} names were given")
        return _checked(layout, model)
    if roles := header_roles(sheet.names, model):
        if roles[-1].endswith(_ALONG_ROW):
            return _checked(Layout([*roles[:-1], "value"], is_matrix=True), model)
        return _checked(Layout(roles, sheet.names), model)
    rows = [row.cells for row in sheet.first_rows]
    shortest = rows[:_WITHOUT_CONTACTS]
    starts_at_one = not any(re.search("[1-9]", cell) for cells in shortest for cell in cells[1:])
    if max(map(len, rows)) > 2 and (len(lengths or ()) == len(rows) or (starts_at_one and rows != shortest)):
        is_labelled = len(rows) > 2 and all(cells[0].isdecimal() for cells in rows) and _rise_evenly(rows)
        return _checked(Layout(["?"] * is_labelled + ["value"], is_matrix=True), model)
    if sheet.width > 2:
        raise _unnamed(model, f"no header names its {sheet.width} columns")
    return Layout([level_role(sheet, 0), "value"] if sheet.width == 2 else ["value"])


def keyed_layout(sheet: Sheet, model: Model, has_length: bool) -> Layout:
    """Of a dict from levels to values."""
    if (count := sheet.width - 1) > len(model.keys) + 1:
        raise InputError(f"the keys of the estimate have {count} parts, but {model.noun} have only N and K.")
    keys = model.keys if count == 1 or (count == len(model.keys) and has_length) else ("N", *model.keys)
    return Layout([level_role(sheet, at) if key == "K" else key for at, key in enumerate(keys[:count])] + ["value"])


def level_role(sheet: Sheet, place: int) -> str:
    """E is never above 0, and K never below."""
    cells = (row.cells[place] for row in sheet.first_rows if place < len(row.cells))
    return "E" if any(re.match(r"\W*[-\u2212][0.,]*[1-9]", cell) for cell in cells) else "K"


def _role(name: str, model: Model) -> str:
    bare = name if re.match(r"(?i)\W*(ln|lg|log)", name) else re.sub(r"[(\[].*", "", name)
    plain = re.sub(r"[\W_]|(?<=\w)\((?:[EKNnm],? ?)+\)", "", bare.replace("\u2081\u2080", "10")).lower()
    if model.variable and plain in (model.variable.key, model.variable.mean):
        return model.variable.key
    role = next((role for role, spelling in _SPELLINGS.items() if re.fullmatch(spelling, plain)), "")
    return _NEGATIVES.get(role, "") if name.strip("'\" ").startswith(("-", "\u2212")) else role


def _rise_evenly(rows: list[list[str]]) -> bool:
    return {int(after[0][:9]) - int(before[0][:9]) for before, after in zip(rows, rows[1:], strict=False)} in ({1}, {2})


def _unnamed(model: Model, cause: str) -> InputError:
    second = f", and {model.variable.key}" if model.variable else ""
    return InputError(
        f"{cause}. Give the columns in order. A length is N or steps, a level is K or E{second}, a value is g, lng or "
        f"log10g, and skip leaves one out. For a matrix with a column for each K, write g{_ALONG_ROW}",
        option="--columns K,steps,count",
    )


def _checked(layout: Layout, model: Model) -> Layout:
    """K and N need no conversion, so they are taken before E and steps."""
    roles = ["" if {"E": "K", "steps": "N"}.get(role) in layout.roles else role for role in layout.roles]
    values, has_level = [role for role in roles if role in _VALUES], "K" in roles or "E" in roles
    if "?" in roles:
        raise InputError(
            "it is a matrix whose first column may count monomers or steps. Give the columns as N,value... or as "
            "steps,value...",
            option="--columns N,value...",
        )
    if len(values) != 1:
        fault = f"{len(values)} columns of values, and one is needed"
    elif twice := [role for role in roles if role and roles.count(role) > 1]:
        fault = f"{twice[0]} twice"
    elif layout.is_matrix and (has_level or roles[-1] not in _VALUES):
        fault = "a matrix, which can have only a length before its values"
    elif not (has_level or layout.is_matrix or sum(map(bool, roles)) == 1):
        fault = "neither K nor E"
    else:
        return layout._replace(roles=roles)
    raise _unnamed(model, f"the names {', '.join(layout.names)[:200]} give {fault}")
