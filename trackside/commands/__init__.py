"""One module a command, each with `configure(parser)` and `run(args, settings) -> exit status`.

A module's docstring is its command's help.
"""
