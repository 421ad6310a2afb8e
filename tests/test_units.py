import pytest

from ooc_isaw import InputError
from ooc_isaw.units import duration_text, parse_duration, parse_size, size_text


def test_sizes():
    typed = {
        "512M": 2**29,
        "1GiB": 2**30,
        "1.5 gb": 1_500_000_000,
        " 2g ": 2**31,
        ".5Ti": 2**39,
        "300000000B": 3 * 10**8,
    }
    assert {text: parse_size(text) for text in typed} == typed
    assert [size_text(size) for size in (0, 999, 1024, 2**29, 1.5 * 2**30)] == [
        "0 B",
        "999 B",
        "1.0 KiB",
        "512 MiB",
        "1.5 GiB",
    ]


def test_durations():
    typed = {
        "90s": 90,
        "2h": 7200,
        "11:30:00": 41400,
        "30:00": 1800,
        "2-00:00:01": 172801,
        "2-12": 216000,
        "2-12:30": 217800,
        "1h 30 min": 5400,
        "1.5d": 129600,
    }
    assert {text: parse_duration(text) for text in typed} == typed
    assert [duration_text(each) for each in (1.26, 59.7, 3725, 200000)] == [
        "1.3 s",
        "1 min 00 s",
        "1 h 02 min",
        "2 d 7 h",
    ]


@pytest.mark.parametrize(
    "text",
    ["", "12", "-1G", "1,5G", "lots", "1e9", "0s", "1:75", "0-0", "2-1:75", "9" * 400 + "G", "11s" * 99 + "x"],
    ids=lambda text: text[:9],
)
@pytest.mark.parametrize("parse", [parse_size, parse_duration])
def test_anything_else_is_refused_with_examples(parse, text):
    with pytest.raises(InputError, match="such as"):
        parse(text)
