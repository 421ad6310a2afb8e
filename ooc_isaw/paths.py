"""Paths in messages: within a sentence, and within a command that is to be pasted."""

import os
import shlex


def pasted(path: str | os.PathLike[str]) -> str:
    """As one word for a shell, which no command takes for an option or a home folder."""
    name = os.fspath(path)
    return quoted(f"./{name}" if name.startswith(("-", "~")) else name)


def quoted(text: str) -> str:
    """As one word for a shell, on one line."""
    if text.isprintable():
        return shlex.quote(text)
    escaped = (each if each.isprintable() and each not in "'\\" else _escaped(each) for each in text)
    return f"$'{''.join(escaped)}'"


def _escaped(character: str) -> str:
    return "".join(f"\\{byte:03o}" for byte in os.fsencode(character))


def shown_path(path: str | os.PathLike[str]) -> str:
    """Quoted wherever a reader could not tell its end from the sentence around it."""
    name = os.fspath(path)
    if name and os.path.normpath(name) == os.curdir:
        return "the current folder"
    word = quoted(name)
    return f"'{name}'" if word == name and name.endswith((".", ",", ":")) else word
