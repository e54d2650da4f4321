"""The textures that several of the host tests use."""

import shutil

import pytest
from fixtures import ROOT

import octex


@pytest.fixture(scope="session")
def vase(tmp_path_factory):
    """Returns a folder that holds the sample vase, with its texture as `vase.otx`."""
    folder = tmp_path_factory.mktemp("vase")
    for file in (ROOT / "samples").glob("vase*"):
        shutil.copy(file, folder)
    octex.convert(folder / "vase.obj", folder / "vase.otx", depth=8)
    return folder


@pytest.fixture
def damaged(vase, tmp_path):
    """Returns a texture whose header is valid and whose tiles are damaged."""
    octex.convert(vase / "vase.otx", tmp_path / "bad.otx", codec="zip", depth=6)
    intact = (tmp_path / "bad.otx").read_bytes()
    (tmp_path / "bad.otx").write_bytes(intact[: len(intact) // 2].ljust(len(intact), b"\xaa"))
    return tmp_path / "bad.otx"
