"""Job tables as people keep them: in CSV, in a workbook, or in a DataFrame."""
