"""Reads tables of jobs as people keep them: in CSV, in a workbook, or in a DataFrame.

A table passes through these stages:

1. `layout` finds the table among a file's titles, comments and remarks.
2. `jobs` recognises its shape, and has a module of `shapes` rearrange it to a row per job.
3. `columns.roles` decides what each column is. Its opening explains how.
4. `shapes.job_rows` turns the columns into the keys of an instance.
"""
