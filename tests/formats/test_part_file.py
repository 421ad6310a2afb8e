"""A part survives whatever a JSON tool does to its spelling, and nothing that changes its content."""

import hashlib
import json

import pytest

import ooc_isaw
from ooc_isaw.runs.parts.part import as_bytes, part_in


@pytest.fixture(scope="module")
def part(tmp_path_factory):
    made = ooc_isaw.run(8, tmp_path_factory.mktemp("part"), part="1/1")
    made.provenance["seconds"], made.provenance["core_seconds"], made.provenance["jobs"][0]["core_seconds"] = (
        2.0,
        0.5,
        0.0,
    )
    return made


def resealed(document):
    """As releases 1.1 and 1.2 seal it, and check it."""
    content = {name: value for name, value in document.items() if name != "sha256"}
    text = json.dumps(content, sort_keys=True, separators=(",", ":"))
    return content | {"sha256": hashlib.sha256(text.encode()).hexdigest()}


def as_integer(text):
    return int(float(text)) if float(text).is_integer() else float(text)


TOOLS = {
    "none": lambda text: text,
    "2 for 2.0": lambda text: json.dumps(json.loads(text, parse_float=as_integer), indent=2),
    "2.0 for 2": lambda text: json.dumps(json.loads(text, parse_int=float), indent="\t"),
    "sorted": lambda text: json.dumps(json.loads(text, parse_float=as_integer), sort_keys=True, indent=4),
    "one line": lambda text: json.dumps(json.loads(text), separators=(",", ":")).replace("/", r"\/"),
}


@pytest.mark.parametrize("around", ["{}", "The job began.\n{}\nIt ended.\n"])
@pytest.mark.parametrize("tool", TOOLS)
@pytest.mark.parametrize("is_old", [False, True])
def test_any_spelling_is_read(part, is_old, tool, around):
    document = json.loads(as_bytes(part, None))
    assert resealed(document) == document
    if is_old:
        document = resealed(document | {"provenance": part.provenance})
    text = TOOLS[tool](json.dumps(document, indent=1))
    back = part_in(around.format(text).encode())
    assert back == part and repr(back.N) == "8" and back.provenance == part.provenance
    with pytest.raises(ooc_isaw.InputError, match="checksum"):
        part_in(text.replace("0.5", "0.6").encode())


@pytest.mark.parametrize(
    "change",
    [{"sizes": 10**30}, {"sweep": None}, {"part": 1}, {"model": []}, {"lanes": {"2": {"2 2 4": "9" * 4000}}}],
    ids=lambda change: next(iter(change)),
)
def test_a_part_that_was_edited_and_sealed_again_is_refused(part, change):
    with pytest.raises(ooc_isaw.InputError, match="edited"):
        part_in(json.dumps(resealed(json.loads(as_bytes(part, None)) | change)).encode())
