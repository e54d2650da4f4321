"""Textures the samples, and renders them in Mitsuba: `render_mitsuba.py OUT.png`."""

import sys
import tempfile
from pathlib import Path
from typing import Any

import mitsuba as mi

import octex
import octex.mitsuba

SAMPLES = Path(__file__).parent


def textures(folder: Path) -> None:
    octex.convert(SAMPLES / "vase.obj", folder / "vase.otx")
    model, work = SAMPLES / "toadstool.obj", folder / "toadstool.otp"
    octex.paint(model, work, fill="#f2e6cf")
    strokes = SAMPLES / "toadstool_cap.json"
    octex.paint(model, work, base=work, strokes=strokes, only="cap", fade="off", through=True)
    octex.render(work, model, folder / "view.png", tilt=10, view="unlit")
    face, camera = SAMPLES / "toadstool_face.png", folder / "view.camera.json"
    octex.paint(model, folder / "toadstool.otx", base=work, image=face, camera=camera)


def model(name: str, folder: Path, place: Any, roughness: float) -> dict[str, Any]:
    """The texture takes the same transform as its shape."""
    color = {
        "type": "octex",
        "filename": str(folder / f"{name}.otx"),
        "to_world": place,
        "sensor": {"type": "ref", "id": "eye"},
    }
    bsdf = {
        "type": "roughplastic",
        "alpha": roughness,
        "diffuse_reflectance": color,
        "nonlinear": True,
    }
    return {
        "type": "obj",
        "filename": str(SAMPLES / f"{name}.obj"),
        "to_world": place,
        "bsdf": bsdf,
    }


def main(output: str) -> None:
    mi.set_variant("scalar_rgb")
    octex.mitsuba.register()
    at = mi.ScalarTransform4f()
    with tempfile.TemporaryDirectory() as name:
        textures(folder := Path(name))
        scene = {
            "type": "scene",
            "integrator": {"type": "path", "max_depth": 8},
            "eye": {
                "type": "perspective",
                "fov": 30,
                "to_world": at.look_at([0, 1.45, 4.6], [0.03, 0.47, 0], [0, 1, 0]),
                "film": {"type": "hdrfilm", "width": 900, "height": 500},
                "sampler": {"type": "multijitter", "sample_count": 256},
            },
            "sky": {"type": "constant", "radiance": 0.55},
            "lamp": {
                "type": "rectangle",
                "to_world": at.look_at([-4, 6, 5], [0, 0, 0], [0, 1, 0]).scale(1.5),
                "emitter": {"type": "area", "radiance": 18.0},
            },
            "floor": {
                "type": "rectangle",
                "to_world": at.rotate([1, 0, 0], -90).scale(50),
                "bsdf": {"type": "diffuse", "reflectance": 0.35},
            },
            "vase": model("vase", folder, at.translate([-0.55, 0, 0]), 0.05),
            "toadstool": model(
                "toadstool", folder, at.translate([0.45, 0, 0.1]).rotate([0, 1, 0], -40), 0.25
            ),
        }
        mi.util.write_bitmap(output, mi.render(mi.load_dict(scene)), write_async=False)


if __name__ == "__main__":
    main(sys.argv[1] if len(sys.argv) > 1 else "mitsuba.png")
