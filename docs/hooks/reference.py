"""MkDocs hook: writes the navigation's pages under `reference/`, from docstrings and `--help`."""

import importlib
import re

from mkdocs.config.defaults import MkDocsConfig
from mkdocs.structure.files import File, Files
from typer.testing import CliRunner

from learnsched.cli.app import COMMANDS, app


def on_files(files: Files, config: MkDocsConfig) -> Files:
    """Add the page of the commands, and a page for each module that the navigation lists."""
    modules = re.findall(r"reference/(learnsched[\w.]*)\.md", str(config.nav))
    pages = {"commands": _commands()} | {name: _module(name) for name in modules}
    for name, text in pages.items():
        files.append(File.generated(config, f"reference/{name}.md", content=text))
    return files


def _commands() -> str:
    """The Markdown page that shows every command's `--help`."""
    text = "# Commands\n"
    for name in COMMANDS:
        shown = CliRunner().invoke(app, [name, "--help"], prog_name="learnsched").output
        text += f"\n## {name}\n\n```text\n{shown}```\n"
    return text


def _module(name: str) -> str:
    """The Markdown page that documents each public name of the module `name`.

    Each name is looked up in the file that defines it, since some names are imported lazily.
    """
    module = importlib.import_module(name)
    text = f"# {name}\n\n{module.__doc__}\n"
    for value in (getattr(module, public) for public in module.__all__):
        text += f"\n::: {value.__module__}.{value.__name__}\n"
    return text
