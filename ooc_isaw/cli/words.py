"""The words of a command line: slips that are understood or pointed out, and how to call us again."""

import re
import shlex
import shutil
import sys
from pathlib import Path
from typing import Any

from ooc_isaw.errors import InputError

_MEANINGS = {"--N": "The number of monomers is --N", "--T": "The temperature is --T"}


def understood(words: list[str], group: Any) -> list[str]:
    """`--db DIR run 30` becomes `run --N 30 --db DIR`."""
    takes_value = {name: wanted for each in group.commands.values() for name, wanted in _options(each).items()}
    at = 0
    while at < len(words) and words[at].partition("=")[0] in takes_value:
        at += 1 + takes_value.get(words[at], False)
    if at >= len(words) or words[at] not in group.commands:
        return words
    command = group.commands[words[at]]
    known, rest, result = _options(command), iter(words[:at] + words[at + 1 :]), [words[at]]
    has_length = any(word.partition("=")[0] == "--N" for word in words)
    takes_length = "--N" in known and not any(each.nargs == -1 for each in command.params)
    for word in rest:
        result.append(word)
        if word == "--":
            result += rest
        elif known.get(word):
            result += [value for _, value in zip(range(1), rest, strict=False)]
        elif takes_length and not has_length and re.fullmatch(r"\d[\d,-]*", word):
            result.insert(-1, "--N")
            has_length = True
        elif known.get(word[:2]) and re.match(r"[=\d.]", word[2:]):  # Such as -T1.5.
            result[-1:] = word[:2], word[2:].removeprefix("=")
        elif word not in known:
            _refuse_slip(word, known)
    return result


def _options(command: Any) -> dict[str, bool]:
    """Each option's names, and whether it takes a value."""
    listed = (each for each in command.params if each.param_type_name == "option")
    return {name: not each.is_flag for each in listed for name in each.opts}


def _refuse_slip(word: str, known: dict[str, bool]) -> None:
    """One dash for two, or the wrong case."""
    match = re.fullmatch(r"(--?([A-Za-z][A-Za-z-]*))(=.*|[\d.].*)?", word, re.DOTALL)
    if not match or (match[1] in known and (match[3] or "=").startswith("=")):
        return
    for name in known:
        if name.lower() == f"--{match[2].lower()}" and name != match[1]:
            meaning = f"{_MEANINGS[name]}, with two dashes and a capital" if name in _MEANINGS else f"Type {name}"
            raise InputError(f"there is no option {match[1]}. {meaning}.")


def program() -> list[str]:
    """How to call us again from the same shell."""
    called = Path(sys.argv[0])
    if called.name in ("__main__.py", "-c"):
        return [sys.executable, "-m", "ooc_isaw"]
    found = shutil.which(called.name)
    return [called.name if found and Path(found).absolute() == called.absolute() else sys.argv[0]]


def as_called(message: str) -> str:
    """The library's messages name `ooc-isaw`, which need not be on the PATH."""
    if shutil.which("ooc-isaw"):
        return message
    return re.sub(r"(?:(?<=`)|(?<=\n  ))ooc-isaw(?= )", lambda _: shlex.join(program()), message)
