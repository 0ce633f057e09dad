"""MODFLOW 6's files as a layered grid. This needs flopy."""

from wellflow.modflow.simulation import Simulation, read_simulation

__all__ = ["Simulation", "read_simulation"]
