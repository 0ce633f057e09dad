"""A whole pumping test, described in a TOML file or by the command line's options."""

from wellflow.pumptest.description.pumping_test import PumpingTest
from wellflow.pumptest.description.schema import read_test

__all__ = ["PumpingTest", "read_test"]
