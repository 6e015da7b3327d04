"""MkDocs hook: makes pages of the README and the lessons, and keeps links to the code working.

The pages are written to be read on a Git host, where a link may lead anywhere in the repository.
The site gets a copy of each file outside `docs/` that a page links to.
"""

import posixpath
import re
from pathlib import Path

from mkdocs.config.defaults import MkDocsConfig
from mkdocs.structure.files import File, Files
from nbconvert import MarkdownExporter

ROOT = Path(__file__).parents[2]
LINK = re.compile(r"(?<=\]\()(?![a-z]+:)[\w./-]+\.\w+(?=[)#])")


def site_path(source: str) -> str:
    """The path on the site of the repository's file `source`."""
    if source == "README.md":
        return "index.md"
    if source.endswith(".py"):
        return f"{source}.md"
    return re.sub(r"\.ipynb$", ".md", source.removeprefix("docs/"))


def on_files(files: Files, config: MkDocsConfig) -> Files:
    """Add the site's pages, the lessons' pictures, and the files that the pages link to."""

    def add(path: str, content: str | bytes) -> None:
        """Put a generated file on the site, in place of any file that has the same path."""
        if known := files.get_file_from_path(path):
            files.remove(known)
        files.append(File.generated(config, path, content=content))

    sources = ("README.md", "CONTRIBUTING.md", "docs/*.md", "docs/notebooks/*.ipynb")
    for path in (path for pattern in sources for path in sorted(ROOT.glob(pattern))):
        source = path.relative_to(ROOT).as_posix()
        is_lesson = path.suffix == ".ipynb"
        text, pictures = _lesson(path) if is_lesson else (path.read_text(encoding="utf-8"), {})
        text, targets = _relink(text, source)
        if is_lesson:
            text += f"\n[Download this notebook]({path.name}) to do the exercises.\n"
        add(site_path(source), _title_files(text))
        for name, picture in pictures.items():
            add(f"notebooks/{name}", picture)
        for target in targets:
            if target.endswith(".py"):
                code = (ROOT / target).read_text(encoding="utf-8")
                add(site_path(target), f"# `{target}`\n\n````python\n{code}````\n")
            elif not target.startswith("docs/") and not target.endswith(".md"):
                add(target, (ROOT / target).read_bytes())
    return files


def _lesson(path: Path) -> tuple[str, dict[str, bytes]]:
    """A notebook and its stored outputs as Markdown, and the notebook's pictures by file name."""
    text, resources = MarkdownExporter().from_filename(str(path), {"unique_key": path.stem})
    return text.replace("<details>", "<details markdown>"), resources["outputs"]


def _relink(text: str, source: str) -> tuple[str, set[str]]:
    """Rewrite the links in `text`, the content of the file `source`, for use on the site.

    Returns the new text, and the repository's paths of the files that the text links to.
    """
    targets = set()

    def on_site(link: re.Match[str]) -> str:
        target = posixpath.normpath(posixpath.join(posixpath.dirname(source), link[0]))
        targets.add(target)
        return posixpath.relpath(site_path(target), posixpath.dirname(site_path(source)) or ".")

    return LINK.sub(on_site, text), targets


def _title_files(text: str) -> str:
    """Turn a code block's first line `# file: NAME` into the block's title."""
    return re.sub(r"(?m)^(```\w+)\n# file: (\S+)$", r'\1 title="\2"', text)
