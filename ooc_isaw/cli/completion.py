"""What `--install-completion` does. typer's own way rewrites the shell's start-up file, so a full disk empties it."""

from pathlib import Path
from typing import Any

import shellingham
import typer
from typer.completion import get_completion_script

from ooc_isaw.errors import InputError

# For each shell, under the home folder: the script's file, a start-up file, and the line there that loads the script.
_SHELLS = {
    "bash": (".bash_completions/ooc-isaw.sh", ".bashrc", "source ~/.bash_completions/ooc-isaw.sh"),
    "zsh": (".zfunc/_ooc-isaw", ".zshrc", "fpath+=~/.zfunc; autoload -Uz compinit; compinit"),
    "fish": (".config/fish/completions/ooc-isaw.fish", "", ""),
}


def install(context: Any, _: Any, asked: bool) -> None:
    """The start-up file is only ever appended to."""
    if not asked or context.resilient_parsing:
        return
    try:
        script, start_up, line = _SHELLS[shell := shellingham.detect_shell()[0]]
    except (shellingham.ShellDetectionFailure, KeyError):
        raise InputError(f"cannot tell which shell this is. Give the command in {', '.join(_SHELLS)}.") from None
    (path := Path.home() / script).parent.mkdir(parents=True, exist_ok=True)
    path.write_text(get_completion_script(prog_name="ooc-isaw", complete_var="_OOC_ISAW_COMPLETE", shell=shell) + "\n")
    if start_up:
        with (Path.home() / start_up).open("a+b") as file:
            file.seek(0)
            if line.encode() not in file.read():
                file.write(f"\n{line}\n".encode())
    print(f"Installed completion for {shell} in {path}. It works in new shells.")
    raise typer.Exit
