"""The crossings that come with the package, and how they were made."""

import json
from importlib import resources
from typing import Any

from ooc_isaw.endless.crossings import CylinderCrossing

FILE = resources.files(__package__) / "data" / "crossings.json"


def crossings_in(records: list[dict[str, Any]]) -> list[CylinderCrossing]:
    return [CylinderCrossing.at(each["L"], each["x"], each["u"]) for each in records]


def shipped_records() -> list[dict[str, Any]]:
    """Each has L, x, u and its `provenance`."""
    return json.loads(FILE.read_text(encoding="ascii"))
