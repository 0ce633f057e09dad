"""``wellflow soil``, and the TOML that it reads."""

from wellflow.cli.soil.command import soil

__all__ = ["soil"]
