"""``python -m wellflow`` is the ``wellflow`` command."""

from wellflow.cli.main import main

main(prog_name="wellflow")
