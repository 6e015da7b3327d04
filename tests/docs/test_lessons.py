"""Each lesson runs, its exercises check themselves, and its stored outputs are what it gives.

`jupyter execute --inplace NOTEBOOK` refreshes the outputs.
"""

import base64
import copy
import io
import os
import re

import matplotlib
import numpy as np
import pytest
from matplotlib.figure import Figure
from matplotlib.image import imread

from tests.support import ROOT

nbclient, nbformat = pytest.importorskip("nbclient"), pytest.importorskip("nbformat")
pytest.importorskip("ipykernel")

LESSONS = sorted((ROOT / "docs/notebooks").glob("*.ipynb"))
PINS = (ROOT / "constraints.txt").read_text(encoding="utf-8").splitlines()
# Another version sets text and margins differently, so only the pinned one can judge pixels.
PINNED_MATPLOTLIB = f"matplotlib=={matplotlib.__version__}" in PINS
SOLUTION = re.compile(
    r"<details><summary>Solution</summary>\n\n```python\n(.+?)\n```\n.+\n\n</details>", re.DOTALL
)


def exercises(notebook):
    """(title, check cell, the solution's code) of each exercise, once its form is checked."""
    cells = notebook.cells
    start = [cell.source.partition("\n")[0] for cell in cells].index("## Exercises") + 1
    tags = [cell.metadata.get("tags", []) for cell in cells[start:]]
    assert tags in ([[], ["exercise"], ["check"], ["solution"]] * count for count in (2, 3))
    found = []
    for number, first in enumerate(range(start, len(cells), 4), start=1):
        task, _, check, solution = cells[first : first + 4]
        assert task.source.startswith(f"### Exercise {number}: ")
        code = SOLUTION.fullmatch(solution.source.strip())
        assert code, solution.source
        found.append((f"exercise {number}", check, code[1]))
    return found


def text_of(cell):
    """What a cell printed or showed as text. A kernel splits a stream at any point."""
    return "".join(
        output.get("text", "") + output.get("data", {}).get("text/plain", "")
        for output in cell.outputs
    )


def pictures_of(cell):
    shown = (output.get("data", {}) for output in cell.outputs)
    return [base64.b64decode(data["image/png"]) for data in shown if "image/png" in data]


def same_picture(first, second):
    """Whether two PNG files agree, but for the faint edges that rounding may shade otherwise."""
    first, second = (imread(io.BytesIO(png)) for png in (first, second))
    if first.shape != second.shape:
        return False
    difference = np.abs(first - second).max(axis=2)
    return difference.max() < 0.2 and (difference > 0.01).mean() < 0.002


@pytest.mark.slow
@pytest.mark.parametrize("path", LESSONS, ids=lambda path: path.stem)
def test_a_lesson_is_up_to_date_and_its_exercises_check_themselves(path, tmp_path):
    stored = nbformat.read(path, as_version=4)
    fresh, solved = copy.deepcopy(stored), []
    for title, check, solution in exercises(fresh):
        fresh.cells += map(nbformat.v4.new_code_cell, [solution, check.source])
        solved.append((title, check, fresh.cells[-1]))
    environment = {key: value for key, value in os.environ.items() if key != "MPLBACKEND"}
    client = nbclient.NotebookClient(fresh, timeout=300, resources={"metadata": {"path": tmp_path}})
    client.execute(env=environment | {"PYTHONPATH": str(ROOT)})

    code = [cell for cell in fresh.cells if cell.cell_type == "code"]
    for cell in code:  # Notices, as of a first compilation, depend on the installation.
        cell.outputs = [output for output in cell.outputs if output.get("name") != "stderr"]
    assert any(map(pictures_of, code))
    for title, on_stub, on_solution in solved:
        assert re.fullmatch(r"Not yet: .+\n", text_of(on_stub)), f"the stub of {title}"
        assert re.fullmatch(r"Correct.*\n", text_of(on_solution)), f"the solution of {title}"
    for number, (old, new) in enumerate(zip(stored.cells, fresh.cells, strict=False), start=1):
        if old.cell_type == "code":
            assert text_of(old) == text_of(new), f"the text of cell {number} is stale"
            pairs = list(zip(pictures_of(old), pictures_of(new), strict=True))
            if PINNED_MATPLOTLIB and not all(same_picture(*pair) for pair in pairs):
                pytest.fail(f"a picture of cell {number} is stale")


def test_pictures_differ_by_a_digit_a_point_or_a_shade_but_not_by_rounding():
    def picture(title="106.3", height=2.0, shade="0.9"):
        axes, png = Figure().subplots(), io.BytesIO()
        axes.plot([0, height, 3])
        axes.set(title=title, facecolor=shade)
        axes.figure.savefig(png)
        return png.getvalue()

    usual = picture()
    assert same_picture(usual, picture(height=2 + 1e-5))
    for change in ({"title": "108.3"}, {"height": 2.02}, {"shade": "0.85"}):
        assert not same_picture(usual, picture(**change))
