import shutil

import pytest
from fixtures import ROOT

import octex


@pytest.fixture(scope="session")
def vase(tmp_path_factory):
    """The folder of the sample, with its texture as `vase.otx`."""
    folder = tmp_path_factory.mktemp("vase")
    for file in (ROOT / "samples").glob("vase*"):
        shutil.copy(file, folder)
    octex.convert(folder / "vase.obj", folder / "vase.otx", depth=8)
    return folder


@pytest.fixture
def damaged(vase, tmp_path):
    """A texture whose header is sound, and whose tiles are not."""
    octex.convert(vase / "vase.otx", tmp_path / "bad.otx", codec="zip", depth=6)
    whole = (tmp_path / "bad.otx").read_bytes()
    (tmp_path / "bad.otx").write_bytes(whole[: len(whole) // 2].ljust(len(whole), b"\xaa"))
    return tmp_path / "bad.otx"
