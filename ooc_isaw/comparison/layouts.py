"""What each column of a sampler's output is: by the caller's word, by a header, or by its shape where that is plain."""

import re
from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

from ooc_isaw.analysis.fields import CONTACT, arguments_of
from ooc_isaw.analysis.further import EXPONENTS, SIZES
from ooc_isaw.errors import InputError
from ooc_isaw.formats.rows import Sheet
from ooc_isaw.models.definition import Model

# The forms of a value, each by its name as a column and in a sentence.
FORMS = {"g": "g", "lng": "ln g", "log10g": "log10 g", "-lng": "-ln g", "hits": "hits"}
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
    "run": "run|seed|replica",
    "g": _G,
    "lng": f"ln(?:{_G})?|s|entropy",
    "log10g": f"(?:log10|lg)(?:{_G})?",
    "logg": f"log(?:{_G})?",
    "value": "value",
}
# Thermal means have `thermo`'s names, or the short ones.
_QUANTITIES = ("lnZ", "free_energy", "energy", "entropy", "specific_heat", "contacts", "contacts_variance")
_SHORT_NAMES = {"k": "contacts", "e": "energy", "c": "specific_heat", "cv": "specific_heat", "s": "entropy"}
_TEMPERATURE = re.compile(r"\W*(T|kT|(?i:temp(erature)?))\W*")  # A small t is the time.
_ERROR = re.compile(r"(?i)['\" ]*(?:(.+?)[ _-]?)??(?:std_?)?err(?:or)?\W*")  # Alone, or after the name of its value.
ERROR = "_err"  # It ends the role of an error, after that of its value.
_NEGATIVES = {"lng": "-lng", "K": "E", "E": "K"}
_ALONG_ROW = "..."  # After the name of a value: it fills the rest of each row, for K = 0, 1, 2 and so on.
_WITHOUT_CONTACTS = 3  # Chains of up to this length have only K = 0.


class Layout(NamedTuple):
    roles: list[str]  # Of each column, or "" where it is left out. In a matrix the last stands for all the rest.
    names: Sequence[str] = ()  # As the user has them.
    is_matrix: bool = False

    @property
    def has_means(self) -> bool:
        return "T" in self.roles or "u" in self.roles

    @property
    def value(self) -> str:
        """Beside g or its logarithm, the hits only tell which levels were visited."""
        return min((role for role in self.roles if role in _VALUES), key=lambda role: role == "hits")

    def spelled(self, form: str) -> str:
        """As the argument `columns` would have it, with the value in that form."""
        names = [role.replace(self.value, form) or "skip" for role in self.roles]
        return ",".join(names) + _ALONG_ROW * self.is_matrix


def header_roles(names: list[str], model: Model) -> list[str] | None:
    """None for a title. A header names a value and its level or temperature, or is that of a matrix or of a list."""
    roles = _roles(names, model)
    contacts = [re.sub(r"(?i)^k[ =_]*", "", name) for name in names if name]
    if len(contacts) > 2 and contacts[(first := contacts[0] != "0") :] == [*map(str, range(len(contacts) - first))]:
        return [roles[0] or "?", "value..."] if first or not names[0] else ["value..."]
    if Layout(roles).has_means:
        return roles
    has_level = "K" in roles or "E" in roles or sum(map(bool, names)) == 1
    return roles if has_level and {*roles} & {*_VALUES} else None


def layout_of(sheet: Sheet, model: Model, columns: Sequence[str] | None, lengths: Sequence[int] | None) -> Layout:
    """`columns` overrules any header."""
    if columns is not None:
        layout = Layout(_roles(columns, model), columns, columns[-1].endswith(_ALONG_ROW))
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
        raise InputError(
            f"the keys of the estimate have {count} parts, but {model.noun} have only N and {', '.join(model.keys)}."
        )
    keys = model.keys if count == 1 or (count == len(model.keys) and has_length) else ("N", *model.keys)
    return Layout([level_role(sheet, at) if key == "K" else key for at, key in enumerate(keys[:count])] + ["value"])


def level_role(sheet: Sheet, place: int) -> str:
    """E is never above 0, and K never below."""
    cells = (row.cells[place] for row in sheet.first_rows if place < len(row.cells))
    return "E" if any(re.match(r"\W*[-\u2212][0.,]*[1-9]", cell) for cell in cells) else "K"


def conditions_in(roles: Sequence[str], model: Model) -> tuple[str, ...]:
    """The roles that say at which temperature and field a mean was taken. `thermo` may give one in two ways."""
    present = ([name for name in names if name in roles] for names in (("T", "u"), (CONTACT,), *arguments_of(model)))
    return tuple(names[0] for names in present if names)


def _roles(names: Sequence[str], model: Model) -> list[str]:
    """They are those of thermal means if there is a temperature and a mean, unless the mean is a level's K or E."""
    level_role_of, mean_role_of = partial(_role, model=model), partial(_mean_role, model=model)
    of_levels, of_means = _with_errors(names, level_role_of), _with_errors(names, mean_role_of)
    quantities = {*of_means} - {"", "N", "steps", "run", *conditions_in(of_means, model)}
    has_values = any(role in _VALUES and not other for role, other in zip(of_levels, of_means, strict=True))
    has_errors = any(role.endswith(ERROR) for role in quantities)
    if Layout(of_means).has_means and quantities and (has_errors or not has_values):
        unused = {"u", "y"} - {*conditions_in(of_means, model)}
        return ["" if role in unused else role for role in of_means]
    value = Layout([*of_levels, "hits"]).value  # Only this has an error, wherever a column `err` stands.
    of_levels = _with_errors([re.sub(r"(?i)^\W*(?=(std_?)?err)", f"{value}_", name) for name in names], level_role_of)
    return ["" if role.endswith(ERROR) and role != value + ERROR else role for role in of_levels]


def _with_errors(names: Sequence[str], role_of: Callable[[str], str]) -> list[str]:
    """An error without a name is that of the column before it."""
    roles = [""]
    for name in names:
        if error := _ERROR.fullmatch(name):
            owner = role_of(error[1]) if error[1] else roles[-1]
            roles.append(owner and owner + ERROR)
        else:
            roles.append(role_of(name))
    return roles[1:]


def _mean_role(name: str, model: Model) -> str:
    if _TEMPERATURE.fullmatch(name):
        return "T"
    if (role := _role(name, model)) in ("N", "steps", "run"):
        return role
    names = (*_QUANTITIES, *SIZES, *EXPONENTS, "u", CONTACT, *["force"] * bool(model.confinement))
    known = {each.lower().replace("_", ""): each for each in names} | _SHORT_NAMES
    for variable, arguments in zip(model.variables, arguments_of(model), strict=True):
        own = (*arguments, variable.mean, f"{variable.mean}_variance")
        known |= {variable.key: variable.mean} | {each.replace("_", ""): each for each in own}
    return known.get(re.sub(r"[\s_<>\u27e8\u27e9^'\"]|(?<=\w)-(?=\w)", "", name.replace("\u00b2", "2")).lower(), "")


def _role(name: str, model: Model) -> str:
    bare = name if re.match(r"(?i)\W*(ln|lg|log)", name) else re.sub(r"[(\[].*", "", name)
    plain = re.sub(r"[\W_]|(?<=\w)\((?:[EKNnm],? ?)+\)", "", bare.replace("\u2081\u2080", "10")).lower()
    for variable in model.variables:
        if plain in (variable.key, variable.mean):
            return variable.key
    role = next((role for role, spelling in _SPELLINGS.items() if re.fullmatch(spelling, plain)), "")
    return _NEGATIVES.get(role, "") if name.strip("'\" ").startswith(("-", "\u2212")) else role


def _rise_evenly(rows: list[list[str]]) -> bool:
    return {int(after[0][:9]) - int(before[0][:9]) for before, after in zip(rows, rows[1:], strict=False)} in ({1}, {2})


def _unnamed(model: Model, cause: str) -> InputError:
    others = "".join(f", and {variable.key}" for variable in model.variables)
    return InputError(
        f"{cause}. Give the columns in order. A length is N or steps, a level is K or E{others}, a value is g, lng, "
        f"log10g or hits, its error is err, and skip leaves one out. For a matrix, write g{_ALONG_ROW}",
        option="--columns K,steps,count",
    )


def _checked(layout: Layout, model: Model) -> Layout:
    """K and N need no conversion, so they are taken before E and steps."""
    roles = ["" if {"E": "K", "steps": "N"}.get(role) in layout.roles else role for role in layout.roles]
    values = [role for role in roles if role in _VALUES and role != "hits"] or [*{*roles} & {"hits"}]
    has_level = "K" in roles or "E" in roles or layout.has_means
    if "?" in roles:
        raise InputError(
            "it is a matrix whose first column may count monomers or steps. Give the columns as N,value... or as "
            "steps,value...",
            option="--columns N,value...",
        )
    if len(values) != 1 and not layout.has_means:
        fault = f"{len(values)} columns of values, and one is needed"
    elif twice := [role for role in roles if role and roles.count(role) > 1]:
        fault = f"{twice[0]} twice"
    elif layout.is_matrix and (has_level or roles[-1] not in _VALUES):
        fault = "a matrix, which can have only a length before its values"
    elif not (has_level or layout.is_matrix or {*roles} <= {"", "run", values[0], values[0] + ERROR}):
        fault = "neither K nor E"
    else:
        return layout._replace(roles=roles)
    raise _unnamed(model, f"the names {', '.join(layout.names)[:200]} give {fault}")
