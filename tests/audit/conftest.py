from importlib.resources import files

import pytest


@pytest.fixture(scope="session")
def golden():
    """The text of a reference file, such as ``images/site_a.dat``."""
    root = files("wellflow").joinpath("reference_outputs")

    def text(name):
        folder, file = name.split("/")
        return root.joinpath(folder).joinpath(file).read_text("utf-8")

    return text


@pytest.fixture
def save(tmp_path):
    """Write text or bytes to a file in the test's folder, and give its path."""

    def write(name, content):
        path = tmp_path / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return write


@pytest.fixture
def audited(golden, save):
    """Audit a reference case, with its 32-bit printout or the text given."""
    from wellflow.audit import audit

    def run(case, printout=None):
        text = golden(f"{case}.single.out") if printout is None else printout
        deck = save("case.dat", golden(f"{case}.dat"))
        return audit(case.split("/")[0], deck, save("case.out", text))

    return run
