"""Reads a field file whose content a test spells out."""

import pytest

from wellflow.pumptest import read_field_file


@pytest.fixture
def read(tmp_path):
    def run(content, **options):
        path = tmp_path / "well.txt"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_field_file(path, **{"units": ("m", "min"), **options})

    return run
