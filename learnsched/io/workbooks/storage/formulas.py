"""Whether the values that a workbook saved for its formulas were really calculated.

A program that writes formulas without calculating them saves no value, or 0 in place of each.
"""

import re
from typing import NamedTuple

from learnsched.io.tables.cells import RECALCULATE, Cell, SheetNumber

_TO_BE_CALCULATED = re.compile(rb"""fullCalcOnLoad=["'][1t]""")
_NOT_ON_SAVING = re.compile(rb"""calc(?:OnSave|Completed)=["'][0f]""")
# The version of Excel that last calculated the workbook. XlsxWriter always claims 124519.
_BY_EXCEL = re.compile(rb"""calcId=["'](?!124519)\d{6}""")
# In a cell that is formatted as a time, 0 comes as a clock time.
_ZEROS = ("", 0, "0", "00:00:00", "0:00:00")


class Formula(NamedTuple):
    """A cell with a formula: the `cells` of its row, its `column` from 0, and a `name` like B2."""

    cells: list[Cell]
    column: int
    name: str
    has_value: bool


def check_formulas(formulas: list[Formula], workbook_xml: bytes) -> None:
    """Replace each value that was never calculated by a text like "=formula in B2".

    That text is refused wherever a number is needed, and does no harm elsewhere.
    `workbook_xml` is the part of an xlsx file that says how it is calculated; an ods file has none.
    """
    zeros = [x for x in formulas if x.cells[x.column] in _ZEROS]
    all_zero = len(zeros) == len(formulas)
    # People also switch off calculation on saving, in workbooks whose values are good.
    never_calculated = all_zero and not _BY_EXCEL.search(workbook_xml)
    are_placeholders = _TO_BE_CALCULATED.search(workbook_xml) or (
        never_calculated and _NOT_ON_SAVING.search(workbook_xml)
    )
    for cells, c, name, has_value in zeros:
        if are_placeholders or not has_value:
            cells[c] = f"=formula in {name}"
        elif never_calculated and cells[c] == 0:
            # LibreOffice keeps the placeholders when it saves, but drops the mark.
            warning = f"every formula has the saved value 0; if that is wrong, {RECALCULATE}"
            cells[c] = SheetNumber(0, warning=warning)
