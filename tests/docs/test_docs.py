"""Every command and code block of the manual runs as shown, and every link leads somewhere."""

import importlib.util
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path
from urllib.parse import unquote

import pytest

from tests import methods_table
from tests.docs.manual import FENCE, blocks
from tests.support import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
needs_bash = pytest.mark.skipif(not shutil.which("bash"), reason="the manual's commands need bash")
EXTRAS = ("dask", "didppy", "pandas", "pyjobshop", "pyscipopt", "statsmodels")


def run(page, folder):
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    return subprocess.run(
        [sys.executable, "-m", "tests.docs.manual", page],
        cwd=folder,
        env=os.environ | {"PATH": path},
        stdin=subprocess.DEVNULL,
        capture_output=True,
        text=True,
        timeout=900,
    )


def prose(page):
    return FENCE.sub("", page.read_text(encoding="utf-8"))


def anchors(page):
    headings = re.findall(r"(?m)^#+ (.+)$", prose(page))
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


def broken_links(page):
    text = re.sub(r"`[^`\n]*`|\$[^$\n]*\$", "", prose(page))
    for link in re.findall(r"\]\((?![a-z]+:)([^)\s]+)", text):
        name, _, anchor = unquote(link).partition("#")
        target = page.parent / name if name else page
        if not target.exists() or (
            anchor and name[-3:] in ("", ".md") and anchor not in anchors(target)
        ):
            yield link


@pytest.mark.slow
@needs_bash
@each_page
def test_the_page_runs(page, tmp_path):
    for name in ("examples", "benchmarks"):
        if (ROOT / name).is_dir():
            shutil.copytree(ROOT / name, tmp_path / name)
    done = run(page, tmp_path)
    for extra in EXTRAS:
        if f"No module named '{extra}'" in done.stderr and not importlib.util.find_spec(extra):
            pytest.skip(f"the rest of the page needs {extra}")
    assert done.returncode == 0, done.stdout[-2000:] + done.stderr[-3000:]


@each_page
def test_no_code_escapes_by_its_label(page):
    languages = {block.language for block in blocks(page.read_text(encoding="utf-8"))}
    assert languages <= {"sh", "python", "text", "toml", "json", "csv", "math", "bibtex"}
    assert "```" not in prose(page)


@pytest.mark.parametrize("page", [*PAGES, ROOT / "CONTRIBUTING.md"], ids=lambda page: page.stem)
def test_links_lead_somewhere(page):
    assert not list(broken_links(page))


def test_the_table_of_methods_is_that_of_the_code():
    assert methods_table.PAGE.read_text(encoding="utf-8") == methods_table.current_page()


@needs_bash
@pytest.mark.parametrize(
    ("block", "blamed"),
    [
        ("sh\nlearnsched solve absent.json", "exit status 2"),
        ("sh\nlearnsched --version  # exit status 1", "exit status 0"),
        ("sh\nfalse | cat", "exit status 1"),
        ("python\nassert 1 == 2", 'page.md", line 2'),
        ("sh\necho 1 2 3\n```\n```text\n1 ... 4", "other output"),
    ],
)
def test_a_faulty_block_is_caught(block, blamed, tmp_path):
    (tmp_path / "page.md").write_text(f"```{block}\n```\n")
    done = run(tmp_path / "page.md", tmp_path)
    assert done.returncode and blamed in done.stderr


def test_a_broken_link_is_caught(tmp_path):
    page = tmp_path / "page.md"
    page.write_text("# A `b`, c\n[1](#a-b-c) [2](page.md#d) [3](gone.md) [4](https://example.org)")
    assert list(broken_links(page)) == ["page.md#d", "gone.md"]
