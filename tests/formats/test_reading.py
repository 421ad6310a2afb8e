import gzip
import io
import json
import random
import re
import textwrap

import numpy as np
import pytest

from ooc_isaw.errors import InputError
from ooc_isaw.formats.export import as_bytes, as_text
from ooc_isaw.formats.intake import LARGEST_FILE
from ooc_isaw.formats.reading import read_table, shipped_table
from ooc_isaw.formats.write_json import as_json
from tests.results.tables import PROVENANCE, enumerated, mixed, paper, short_chains, sized, sizes_of, uneven


@pytest.fixture
def read(tmp_path):
    def read(content):
        path = tmp_path / "table"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_table(path)

    return read


def export(format="csv"):
    return as_bytes(mixed(), format).decode()


def numbers(text, change):
    return re.sub(r"\d{4,}", lambda match: change(int(match[0])), text)


def grouped(text, mark, form="{}"):
    return numbers(text, lambda number: form.format(f"{number:,}".replace(",", mark)))


def columns(text, *order):
    return "\n".join(",".join(line.split(",")[index] for index in order) for line in text.splitlines())


def zeroed(text):
    return numbers(text, lambda number: str(round(number, min(0, 15 - len(str(number))))))


@pytest.mark.parametrize("format", ["csv", "tsv", "json", "npz"])
@pytest.mark.parametrize("by_box", [False, True])
def test_an_export_reads_back(read, format, by_box):
    table = short_chains() if by_box else mixed()
    back = read(as_bytes(table, format, by_box))
    assert (back, back.has_boxes) == (table, by_box)
    assert back.provenance == (PROVENANCE if format in ("json", "npz") else {})


@pytest.mark.parametrize("format", ["csv", "json"])
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
def test_windows_encodings(read, format, encoding):
    assert read(export(format).replace("\n", "\r\n").encode(encoding)) == mixed()


SAME = {
    "old Mac newlines": lambda text: text.replace("\n", "\r"),
    "semicolons": lambda text: "sep=;\n" + text.replace(",", ";"),
    "spaces": lambda text: "# " + text.replace(",", "   "),
    "gzip": lambda text: gzip.compress(text.encode()),
    "upper case": str.upper,
    "column order": lambda text: columns(text, 3, 2, 0, 1),
    "only count": lambda text: columns(text, 0, 1, 2),
    "only reduced": lambda text: columns(text, 0, 1, 3),
    "empty reduced": lambda text: re.sub(r",\d+\n", ",\n", text),
    "Markdown fence": lambda text: f"Here it is:\n\n```csv\n{text}```\nIt took 2 hours, with 4 cores.\n",
    "half a fence": lambda text: f"{text}```\n",
    "Markdown table": lambda text: re.sub(
        r"(?m)^(.+)$", r"| \1 |", text.replace("\n", "\n--:,---,---,---\n", 1)
    ).replace(",", " | "),
    "titles with numbers": lambda text: "2026-12-31\nRun,3,2026\n42\n" + text + "Took 20 s\n",
    "columns of words": lambda text: "\n".join(f"a walk,square,exact,ok,yes,{line}" for line in text.splitlines()),
    "a row of units": lambda text: text.replace("\n", "\n-,-,-,-\n", 1),
    "a margin": lambda text: "\n".join(f",,{line}" for line in text.splitlines()),
    "comments at the end": lambda text: re.sub(r"(?m)(?<=\d)$", "  # checked, twice", text),
    "further columns": lambda text: "\n".join(f"note,{line},," for line in text.splitlines()),
    "blank rows": lambda text: text.replace("\n", "\n\n,,,\n"),
    "title": lambda text: ("Données: count by N and K,,,\n\n" + text).encode("cp1252"),
    "comment and sum": lambda text: text + "# checked\n#twice\nTotal,,17,\n",
    "joined exports": lambda text: text.replace("\n41,0,", "\nN,K,count,reduced\n41,0,"),
    "quoted commas": lambda text: grouped(text, ",", '"{}"'),
    "German": lambda text: grouped(text.replace(",", ";"), ".", "{},00"),
    "French": lambda text: grouped(text.replace(",", ";"), "\u202f"),
    "Swiss": lambda text: grouped(text, "\u2019").encode("cp1252"),
    "kept as text": lambda text: numbers(text, lambda number: f'="{number}"'),
    "exponent with every digit": lambda text: text.replace("5,0,68,", "5.0,0E+00,6.8E+01,"),
}


@pytest.mark.parametrize("name", SAME)
def test_a_csv_saved_another_way_is_the_same_table(read, name):
    assert SAME[name](export()) != export()
    assert read(SAME[name](export())) == mixed()


DAMAGED = {
    "scientific": (
        lambda text: text.replace("6480136,", "6.48E+06,"),
        r"line \d+: count is 6.48E\+06, rounded",
    ),
    "zeroed": (zeroed, "rounded"),
    "zeroed count": (lambda text: zeroed(columns(text, 0, 1, 2)), "rounded"),
    "zeroed reduced": (lambda text: zeroed(columns(text, 0, 1, 3)), "rounded"),
    "doubles": (lambda text: numbers(text, lambda number: f"{number:.18e}"), "rounded"),
    "missing row": (lambda text: re.sub(r"\n41,7,.*", "", text), "N = 41: the counts sum to .* A row is missing"),
    "missing end": (lambda text: text[: text.index("42,29,")], "N = 42: the counts sum to"),
    "cut in a number": (lambda text: text[:-3], "cut short"),
    "repeated row": (lambda text: text + "4,1,8,1\n", "N = 4, K = 1 appears a second time"),
    "bare commas": (lambda text: grouped(text, ","), "quote the numbers"),
    "error value": (lambda text: text.replace("\n1,0,", "\n#N/A,0,"), "line 2: N is '#N/A'"),
    "negative": (lambda text: text.replace("4,1,8,", "4,1,-8,"), "not a whole number"),
    "fraction": (lambda text: text.replace("4,1,8,", "4,1,8.5,"), "not a whole number"),
    "swapped names": (lambda text: text.replace("N,K", "K,N"), "N is 0"),
    "repeated name": (lambda text: text.replace("reduced", "Count"), "count twice"),
    "unknown length": (lambda text: text + "99,1,8,1\n", "only up to N = 72"),
    "no header": (lambda text: text.split("\n", 1)[1], "no header"),
    "only a header": (lambda text: text.split("\n", 1)[0], "no rows of numbers"),
    "empty": (lambda text: "", "empty"),
    "rows above the header": (lambda text: "\n".join(sorted(text.splitlines())), "no header"),
    "another header": (lambda text: text.replace("\n41,0,", "\nN,K,reduced,count\n41,0,"), r"line \d+ names other"),
    "joined cells": (lambda text: text.replace("\n4,1,8,1", "\n4-1-8-1"), "line 6: N is '4-1-8-1'"),
    "binary": (lambda text: b"\x89PNG\0\0", "not a text file"),
}


@pytest.mark.parametrize("name", DAMAGED)
def test_a_damaged_csv_is_refused_with_the_cause(read, name):
    damage, cause = DAMAGED[name]
    with pytest.raises(InputError, match=cause):
        read(damage(export()))


def test_counts_that_all_fit_a_double_are_refused_as_rounded(read):
    rows = "".join(f"43,{K},{float(count * 3):.0f}\n" for K, count in paper().count().items())
    with pytest.raises(InputError, match="N = 43 were rounded to floating point"):
        read("N,K,count\n" + rows)


def test_any_lost_row_of_a_table_by_box_is_caught(read):
    lines = as_bytes(short_chains().select([9]), "csv", by_box=True).splitlines(keepends=True)
    for index in range(1, len(lines)):
        with pytest.raises(InputError, match="A row is missing"):
            read(b"".join(lines[:index] + lines[index + 1 :]))


def test_json_counts_may_be_numbers_unless_they_passed_through_doubles(read):
    bare = re.sub(r'"(\d+)"(?!:)', r"\1", export("json"))
    assert read(bare) == mixed()
    with pytest.raises(InputError, match="rounded"):
        read(json.dumps(json.loads(bare, parse_int=float)))


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ('"format_version": 1', '"format_version": 3', "newer"),
        ('"format_version"', '"other"', "It begins '{"),
        (' "lengths"', ' // note\n "lengths"', "not valid JSON"),
        ("\n}\n", '\n}\n{"format_version": 1}', "several JSON documents"),
        ('"total":"36"', '"total":"37"', "total is given as 37"),
        ('{"w":2,"h":2,"count":{"1":"8"}},', "", "boxes do not sum"),
        (
            '{"w":2,"h":2,"count":{"1":"8"}},',
            '{"w":2,"h":2,"count":{"1":"8"}},' * 2,
            "N = 4, box 2 x 2: it appears a second",
        ),
        ('{"w":2,"h":2,"count":{"1":"8"}},', '{"w":2,"h":2,"count":{"1":"8.5"}},', "box 2 x 2: count is '8.5'"),
        ('"reduced":{"0":"4",', '"reduced":{"3":"1","0":"4",', "K = 3 has reduced, but no count"),
        ('{"0":"28",', '{"0":"28","0":"28",', "appears twice"),
        ('"count":{"0":"1"},', '"count":[1],', "not an object"),
    ],
)
def test_damaged_json_is_refused_with_the_cause(read, old, new, cause):
    with pytest.raises(InputError, match=cause):
        read(as_bytes(short_chains(), "json", by_box=True).decode().replace(old, new))


@pytest.mark.parametrize(
    ("arrays", "cause"),
    [
        ({"x": [1]}, "not an npz export"),
        ({"N": [1, 2], "K": [0], "count": [1]}, "one length"),
        ({"N": [1], "K": [0], "count": np.array([1], object)}, "cannot be unpacked"),
    ],
)
def test_a_foreign_npz_is_refused(read, arrays, cause):
    buffer = io.BytesIO()
    np.savez(buffer, **arrays)
    with pytest.raises(InputError, match=cause):
        read(buffer.getvalue())


@pytest.mark.parametrize("format", ["csv", "json", "npz"])
def test_random_damage_gives_the_right_table_or_a_refusal(read, format):
    chance = random.Random(5)
    table = paper().select([42])
    clean = as_bytes(table, format)
    refused = 0
    for _ in range(300):
        at = chance.randrange(len(clean))
        flipped = clean[:at] + bytes([clean[at] ^ 1 << chance.randrange(8)]) + clean[at + 1 :]
        try:
            assert read(chance.choice([flipped, flipped, clean[:at], clean[:at] + clean[at + 1 :]])) == table
        except InputError:
            refused += 1
    assert refused > 200


def test_paths_that_hold_no_export(tmp_path):
    huge = tmp_path / "huge.csv"
    with huge.open("wb") as stream:
        stream.truncate(LARGEST_FILE + 1)
    for path, cause in [(huge, "64 MiB"), (tmp_path, "Is a directory"), (tmp_path / "absent", "No such file")]:
        with pytest.raises(InputError, match=cause):
            read_table(path)


@pytest.mark.parametrize("format", ["csv", "tsv", "json", "npz"])
def test_sizes_read_back(read, format):
    table = shipped_table().select(sizes=True)
    assert sizes_of(read(as_bytes(table, format, sizes=True))) == sizes_of(table)


def test_json_holds_boxes_and_sizes_for_some_lengths_only(read):
    back = read(as_json(uneven()))
    assert (back, repr(back)) == (uneven(), repr(uneven()))


@pytest.mark.parametrize(
    ("table", "by_box", "name"),
    [
        (short_chains, False, "gyration"),
        (short_chains, True, "reduced"),
        (short_chains, False, "x"),
        (lambda: enumerated(8, "wall"), False, "x"),
        (lambda: enumerated(8, "ring"), False, "visits"),
    ],
)
def test_a_known_column_that_cannot_be_used_is_named(read, table, by_box, name):
    header, *rows = as_bytes(table(), "csv", by_box).decode().splitlines()
    with pytest.warns(UserWarning, match=f"the column {name} is left out"):
        assert read("\n".join([f"{header},{name}", *(f"{row},7" for row in rows)])) == table()


def last_column(text, change):
    return re.sub(r"\d+(?=\n)", lambda match: change(match[0]), text)


@pytest.mark.parametrize(
    ("damage", "cause"),
    [
        (lambda text: last_column(text, zeroed), "the sizes sum to .* rounded"),
        (
            lambda text: last_column(text, lambda cell: f"{float(cell):.0f}"),
            "sizes for N = 36 were rounded to floating",
        ),
        (lambda text: last_column(text, lambda cell: f"{int(cell):.2E}"), "line 2: gyration is .* scientific"),
        (lambda text: text[:-2], "the sizes sum to .* cut short"),
        (lambda text: text[: text.rindex(",")], "gyration is empty"),
        (lambda text: text.rsplit(",", 2)[0], "none for K = 25"),
        (lambda text: text.replace("end_to_end,gyration", "gyration,end_to_end"), "sizes sum to"),
    ],
)
def test_damaged_sizes_are_refused_with_the_cause(read, damage, cause):
    with pytest.raises(InputError, match=cause):
        read(damage(as_bytes(shipped_table().select(36), "csv", sizes=True).decode()))


def printed(table, N):
    return f"{as_text(table, N)}\n\nChecked against:\n  total walks (OEIS A001411): N = 1-{N}\n"


@pytest.mark.parametrize("N", [1, 4, 14])
def test_what_run_prints_reads_back(read, N):
    for table in (short_chains(), sized()):
        back = read(printed(table, N))
        assert (back, back.has_sizes) == (table.select(N), table.has_sizes)


def test_a_log_of_several_jobs_gives_each_of_their_tables(read):
    log = "12% done\n" * 500 + printed(paper(), 41) + printed(sized(), 9) + printed(paper(), 41)
    assert read(log) == mixed().select([9, 41])


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        (r"(?s)total .*", "", "breaks off after line 6"),
        (r" +2 .*\n", "", "A row is missing"),
        ("5916", "5924", "total was changed"),
    ],
)
def test_a_damaged_printed_table_is_refused(read, old, new, cause):
    with pytest.raises(InputError, match=cause):
        read(re.sub(old, new, printed(short_chains(), 9)))


def test_the_names_of_sizes_may_be_written_as_words(read):
    text = as_bytes(sized(), "csv", sizes=True).decode()
    assert sizes_of(read(text.replace("end_to_end", "End-to end"))) == sizes_of(sized())


@pytest.mark.parametrize(
    "change",
    [
        lambda text: text.replace("visits", "m"),
        lambda text: columns(text, 0, 1, 3),
        lambda text: text + text.splitlines()[-1],
    ],
)
def test_rows_that_only_look_repeated_are_not_to_be_removed(read, change):
    with pytest.raises(InputError, match="a second time.* visits.* has lost its name. Export the table again"):
        read(change(as_bytes(enumerated(6, "wall").select(6), "csv").decode()))


@pytest.mark.parametrize("N", [30, 32, 50])
def test_sizes_that_were_saved_as_floats_are_told_so(read, N):
    text = as_bytes(shipped_table().select(N), "csv", sizes=True).decode()
    for spelling in (repr, "{:.0f}".format):
        if (floats := numbers(text, lambda number, spelling=spelling: spelling(float(number)))) != text:
            with pytest.raises(InputError, match="float"):
                read(floats)


def test_any_provenance_can_be_abridged(read):
    document = json.loads(export("json")) | {"provenance": {"command": "x", "left_out": 5, "jobs": ["x" * 3000]}}
    assert read(as_bytes(read(json.dumps(document)).select(4), "json")).provenance["left_out"] == ["jobs"]


def test_an_export_as_text_reads_back(read):
    assert read(as_bytes(sized(), "text", sizes=True)).gyration() == sized().gyration()


@pytest.mark.parametrize("around", ["Here:\n```json\n{}```\nBye\n", "The job began.\n{}It ended.\n"])
@pytest.mark.parametrize("indent", ["", "    "])
def test_json_may_stand_among_other_lines(read, around, indent):
    assert read(textwrap.indent(around.format(export("json")), indent)) == mixed()


def test_a_dash_is_standard_input(monkeypatch):
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(gzip.compress(export().encode()))))
    assert read_table("-") == mixed()
    with pytest.raises(InputError, match="standard input: it is empty"):
        read_table("-")
