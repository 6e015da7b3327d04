"""The commands. Each is a module with a function `command`, which makes its heavy imports itself.

`learnsched.cli.parser` lists the modules.
"""
