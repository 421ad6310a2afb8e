"""Reading CSV, TSV and text exports."""

import re

from ooc_isaw.errors import InputError
from ooc_isaw.formats.intake import beginning
from ooc_isaw.formats.records import Records, is_complete
from ooc_isaw.formats.rows import sheet_in

_GROUPING = "If digits are grouped with the separator, quote the numbers."


def parse_rows(text: str, records: Records) -> None:
    spellings = {name.lower().replace("_", ""): name for name in records.known}

    def columns_in(names: list[str]) -> list[tuple[str, int]]:
        """Those that are read, each with its place, if they make a table."""
        known = [spellings.get(re.sub(r"[-#'\" _]", "", name.lower()), "") for name in names]
        return [(name, place) for place, name in enumerate(known) if name] if is_complete(known) else []

    sheet = sheet_in(text, columns_in)
    if not (columns := columns_in(sheet.names)):
        raise InputError(
            f"no header names its {sheet.width} columns, with N, K and count among them. {_GROUPING} {beginning(text)}"
        )
    if twice := [name for name, place in columns if dict(columns)[name] != place]:
        raise InputError(f"its header names the column {twice[0]} twice. Remove one of them.")
    width = len(sheet.names)
    for place, cells, _ in sheet.rows:
        if any(cells[width:]):
            raise InputError(f"{place} has {len(cells)} cells, but the header has {width}. {_GROUPING}")
        cells += [""] * (width - len(cells))
        records.add({name: cells[index] for name, index in columns}, place)
