"""`python -m tests.docs.manual PAGE` runs the code blocks of a page, in the current folder.

A block whose first line is `# file: NAME` is written to that file. Otherwise `sh` and `python`
blocks are run, in order, and the Python blocks share one namespace. A shell line that is meant to
fail ends with `# exit status N`. A `text` block must be part of what the block before it printed,
spaces aside; `...` stands for anything. A block after `<!-- not run: REASON -->` is skipped.
"""

import io
import os
import re
import shlex
import subprocess
import sys
import textwrap
from contextlib import redirect_stdout
from pathlib import Path
from typing import NamedTuple

FENCE = re.compile(
    r"^(?P<skip> *<!-- not run: .+ -->\n)?(?P<indent> *)```(?P<language>\w*)\n"
    r"(?P<body>(?:.*\n)*?)(?P=indent)```$",
    re.MULTILINE,
)
SHELL_SYNTAX = re.compile(r"[|&;<>$`*?~(){}]")


class Block(NamedTuple):
    line: int
    language: str
    body: str


def blocks(text):
    for match in FENCE.finditer(text):
        if not match["skip"]:
            line = text.count("\n", 0, match.start("body"))
            yield Block(line, match["language"], textwrap.dedent(match["body"]))


def run_page(page):
    namespace, printed = {"__name__": "__main__"}, io.StringIO()
    for line, language, body in blocks(page.read_text(encoding="utf-8")):
        if header := re.match(r"# file: (\S+)\n", body):
            Path(header[1]).parent.mkdir(parents=True, exist_ok=True)
            Path(header[1]).write_text(body[header.end() :], encoding="utf-8")
        elif language == "text" and not is_part_of(body, printed.getvalue()):
            sys.exit(f"{page}:{line}: the page shows other output than this:\n{printed.getvalue()}")
        elif language == "python":
            with redirect_stdout(printed := io.StringIO()):
                exec(compile("\n" * line + body, str(page), "exec"), namespace)
        elif language == "sh":
            with redirect_stdout(printed := io.StringIO()):
                run_shell(body, f"{page}:{line}")


def is_part_of(shown, printed):
    parts = (re.escape(" ".join(part.split())) for part in shown.split("..."))
    return re.search(".*".join(parts), " ".join(printed.split()))


def run_shell(body, place):
    for command in filter(str.strip, body.replace("\\\n", "").splitlines()):
        meant = re.search(r"# exit status (\d+)$", command)
        if (status := run_command(command)) != (int(meant[1]) if meant else 0):
            sys.exit(f"{place}: exit status {status} from: {command}\n{sys.stdout.getvalue()}")


def run_command(command):
    """Plain `learnsched` lines stay in this process, which saves a second or two on each."""
    words = shlex.split(command, comments=True)
    if words and not SHELL_SYNTAX.search(command):
        if words[0] == "cd":
            os.chdir(words[1])
            return 0
        if words[0] == "learnsched":
            return _run_here(words)
    python = shlex.quote(sys.executable)
    setup = f'learnsched() {{ {python} -m learnsched "$@"; }}; set -eo pipefail'
    done = subprocess.run(["bash", "-c", f"{setup}\n{command}"], stdout=subprocess.PIPE, text=True)
    print(done.stdout)
    return done.returncode


def _run_here(words):
    from learnsched.cli.app import main

    sys.argv = words
    try:
        main()
    except SystemExit as stop:
        return stop.code or 0
    return 0


if __name__ == "__main__":
    run_page(Path(sys.argv[1]))
