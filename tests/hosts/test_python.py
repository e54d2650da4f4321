"""Tests of the Python package, as it is installed from its wheel."""

import json
import subprocess
import sys
import threading
from pathlib import Path

import numpy as np
import pytest
from fixtures import ROOT, card, sheet
from PIL import Image

import octex


def test_the_wheel_has_the_command_the_plugin_and_its_header(vase):
    report = subprocess.check_output(
        [Path(sys.prefix, "bin/octex"), "info", "--json", vase / "vase.otx"]
    )
    assert json.loads(report) == octex.info(vase / "vase.otx")
    assert octex.library_path().is_relative_to(sys.prefix)
    assert (octex.include_path() / "otx.h").read_text() == (
        ROOT / "plugin/include/otx.h"
    ).read_text()


def test_arrays_of_any_shape_and_layout_broadcast(tmp_path):
    ramp = np.broadcast_to(np.arange(256)[:, None], (256, 256)).T
    with octex.open(
        card(tmp_path, {"color": [[[255, 0, 0]]], "height": ramp}, tolerance=0)
    ) as texture:
        assert [channel.role for channel in texture.channels] == ["color"] * 3 + ["data"]
        assert texture.bounds.tolist() == [[-1, -1, 0], [1, 1, 0]]
        points = np.asfortranarray(
            np.random.default_rng(1).uniform(-0.9, 0.9, (3, 7000, 3)) * [1, 1, 0]
        )
        heights = texture.lookup(points, [0, 0, 1], channel="height")
        assert heights.shape == (3, 7000, 1) and heights.dtype == np.float32
        assert np.abs(heights[..., 0] - (points[..., 0] + 1) / 2).max() < 0.01
        assert texture.lookup([0, 0, 0], channel="color") == pytest.approx([1, 0, 0])
        assert texture.lookup([0.8, 0, 0], dpdx=[9, 0, 0])[3] == pytest.approx(0.5, abs=0.01)
        assert texture.lookup([99, 0, 0], missing=-1).tolist() == [-1] * 4
        assert texture.lookup(np.zeros((0, 3))).shape == (0, 4)
    with pytest.raises(ValueError, match="closed"):
        texture.lookup([0, 0, 0])


def test_threads_share_a_texture_and_normals_choose_the_side(tmp_path):
    texture = octex.open(sheet(tmp_path))
    mean_by_side = {}

    def look_up(side):
        colours = texture.lookup(np.zeros((50_000, 3)), [0, 0, side])
        mean_by_side[side] = colours.mean(0).round(2).tolist()

    threads = [threading.Thread(target=look_up, args=[side]) for side in (1, -1)]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join()
    assert mean_by_side == {1: [1, 0, 0], -1: [0, 0, 1]}


def test_a_whole_job_with_names_that_look_like_flags(tmp_path, monkeypatch):
    card(tmp_path, {"color": [[[255, 255, 255]]]})
    monkeypatch.chdir(tmp_path)
    Path("card.obj").rename("--card $(x).obj")
    octex.paint("--card $(x).obj", "-a.otp", fill=(0, 1, 0), cell_size=0.1)
    octex.render("-a.otp", "--card $(x).obj", "view.png", size=(32, 24), orthographic=True, turn=-5)
    Image.new("RGB", (32, 24), "red").save("layer.png")
    octex.paint(
        "--card $(x).obj", "-a.otp", base="-a.otp", image="layer.png", camera="view.camera.json"
    )
    for colour in ((255, 0, 0), (0, 255, 0)):
        [flat] = octex.export("-a.otp", "--card $(x).obj", "flat.png", size=8)
        assert Image.open(flat).getpixel((4, 4)) == colour
        if colour[0]:
            octex.undo("-a.otp")
    assert octex.compare("card.otx", "--card $(x).obj", map={"color": "color.png"})["worst"] < 0.001


def test_faults_are_ordinary_exceptions(vase, damaged, tmp_path):
    texture = octex.open(vase / "vase.otx")
    model = vase / "vase.obj"
    output = tmp_path / "t.otx"
    for kind, cause, call in [
        (FileNotFoundError, "absent.otx", lambda: octex.open(tmp_path / "absent.otx")),
        (FileNotFoundError, "absent.obj", lambda: octex.convert("absent.obj", output)),
        (octex.Error, "vase.obj", lambda: octex.open(model)),
        (
            octex.Error,
            "bad.otx",
            lambda: octex.open(damaged).lookup(np.linspace(*texture.bounds, 999)),
        ),
        (octex.Error, "bad.otx", lambda: octex.verify(damaged)),
        (KeyError, "only R, G, B", lambda: texture.lookup([0, 0, 0], channel="gloss")),
        (ValueError, "shape", lambda: texture.lookup([0, 0])),
        (ValueError, "anisotropic", lambda: texture.lookup([0, 0, 0], filter="box")),
        (ValueError, "--depth", lambda: octex.convert(model, output, depth=99)),
        (ValueError, "--dept", lambda: octex.convert(model, output, dept=3)),
    ]:
        with pytest.raises(kind, match=cause):
            call()
    with pytest.warns(octex.OctexWarning, match="2/255"):
        octex.convert(model, output, depth=2, tolerance=2)


def test_an_array_becomes_a_solid_texture(tmp_path):
    np.arange(24, dtype="<f4").tofile(raw := tmp_path / "v.raw")
    reading = {"sizes": (4, 3, 2), "raw_type": "float"}
    octex.convert(raw, tmp_path / "t.otx", **reading)
    assert octex.open(tmp_path / "t.otx").lookup([1.5, 1, 0.5]) == pytest.approx([11.5])
    octex.render(raw, None, tmp_path / "v.png", size=16, **reading)
    assert np.ptp(np.array(Image.open(tmp_path / "v.png"))) > 50
