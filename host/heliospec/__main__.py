"""`python -m heliospec` is the `heliospec` command."""

from heliospec.cli.main import main

main(prog_name="heliospec")
