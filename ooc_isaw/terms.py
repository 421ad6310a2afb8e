"""Messages in the terms of whoever called: a command line, or a Python program.

Write a message for the command line, with options such as `--model wall`, and with each command to paste either
between backticks or on a line of its own that two spaces indent. A Python caller then reads arguments and calls in
their place. Where the two need different remedies, write both with `either`.
"""

import contextlib
import importlib
import importlib.util
import json
import re
import shlex
import sys
from collections.abc import Iterator
from functools import cache
from pathlib import Path

# The options for which Python has an argument of the same name. The models add their fields.
_VALUED = (
    *("N", "K", "T", "u", "y", "db", "model", "sweep", "part", "lane", "memory", "workers", "time-limit"),
    *("worker-wait", "within", "format", "digits", "against", "where", "count", "seed", "columns"),
)
_FLAGS = ("ground-state", "sizes", "results", "by-box", "end-to-end", "scaling", "ridges", "adsorption")
_FUNCTIONS = {"run": "run", "resume": "resume", "merge": "merge", "clean": "clean", "export": "write_table"}
_NUMBER = r"-?\d(?:[\w./:,-]*\w)?(?: [KMGTP]?i?B\b)?"

_serves_command = False


@contextlib.contextmanager
def serving_command() -> Iterator[None]:
    """Meanwhile messages stay as they are written, in every thread."""
    global _serves_command
    before, _serves_command = _serves_command, True
    try:
        yield
    finally:
        _serves_command = before


def either(command: str, python: str) -> str:
    return command if _serves_command else python


def for_caller(message: str) -> str:
    """Every error and warning passes through here."""
    if _serves_command or not re.search(r"--|ooc-isaw |[Tt]he command", message):
        return message
    return _patterns()[1].sub(_translated, message)


def installing(*packages: str) -> str:
    """The command that installs these where this program will find them. A bare `pip` may belong to another Python."""
    if Path(sys.prefix, "pipx_metadata.json").exists():
        return shlex.join(["pipx", "inject", Path(sys.prefix).name, *packages])
    if importlib.util.find_spec("pip"):
        return shlex.join([sys.executable, "-m", "pip", "install", *packages])
    with contextlib.suppress(OSError):
        if re.search(rb"(?m)^uv *=", Path(sys.prefix, "pyvenv.cfg").read_bytes()):
            return shlex.join(["uv", "pip", "install", "--python", sys.executable, *packages])
    return shlex.join(["pip", "--python", sys.executable, "install", *packages])


@cache
def _patterns() -> tuple[re.Pattern[str], re.Pattern[str]]:
    """Of one option with any value, and of all that is to be translated or passed over."""
    registry = importlib.import_module("ooc_isaw.models.registry")  # It imports this module, so it must come late.
    variables = [model.variable for model in registry.MODELS.values() if model.variable]
    fields = [name.replace("_", "-") for each in variables for name in (each.field, each.held) if name]
    words = "|".join([*registry.MODELS, *(sweep.name for sweep in registry.SWEEPS)])
    option = rf"--({'|'.join([*_VALUED, *fields, *_FLAGS])})(?![\w-])(?: ({_NUMBER}|(?:{words})\b))?"
    pieces = [
        r"(?<=\n  )ooc-isaw (?P<line>.*)",
        r"`ooc-isaw (?P<inline>[^`\n]*)`",
        r"`[a-z][^`\n]*`",  # Another program's command.
        r"[Tt]he command `(?P<verb>\w+)`",
        r"(?P<again>give the command again)",
        rf"(?<![^\s(])(?P<options>`?{option}(?: {option})*`?)",
    ]
    return re.compile(option), re.compile("|".join(pieces))


def _translated(match: re.Match[str]) -> str:
    if match["line"]:
        return _call(match["line"]) or match[0]
    if match["inline"]:
        return f"`{call}`" if (call := _call(match["inline"])) else match[0]
    if match["verb"] in _FUNCTIONS:
        return f"`{_FUNCTIONS[match['verb']]}`"
    if match["again"]:
        return "make the call again"
    if not match["options"]:
        return match[0]
    text = ", ".join(_argument(*found) for found in _patterns()[0].findall(match["options"]))
    return text if "=" in text or match.string.startswith(" must", match.end()) else f"`{text}`"


def _argument(option: str, value: str) -> str:
    name = option.replace("-", "_")
    if option in _FLAGS:
        return f"{name}=True"
    if not value:
        return name
    is_number = option != "db" and re.fullmatch(r"-?\d+(\.\d+)?", value)
    return f"{name}={value if is_number else _quoted(value)}"


def _quoted(text: str) -> str:
    return json.dumps(text, ensure_ascii=False)


def _call(command: str) -> str | None:
    """The call that does what this command does, if there is one."""
    if "$'" in command or command.partition(" ")[0] not in _FUNCTIONS.keys() - {"export"}:
        return None
    try:
        verb, *rest = shlex.split(command)
    except ValueError:
        return None
    words, paths, named = iter(rest), [], {}
    for word in words:
        if word.startswith("--"):
            named[word[2:]] = "" if word[2:] in _FLAGS else next(words, "")
        else:
            paths.append(_quoted(word))
    output = named.pop("output", None)
    arguments = [f"[{', '.join(paths)}]"] * bool(paths) + [_argument(*each) for each in named.items()]
    call = f"ooc_isaw.{verb}({', '.join(arguments)})"
    if output is None:
        return call
    is_part = not named.keys().isdisjoint(("part", "lane"))
    return f"{call}.write({_quoted(output)})" if is_part else f"ooc_isaw.write_table({call}, {_quoted(output)})"
