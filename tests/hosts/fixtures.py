"""Small models and measures that the hosts' tests and their benchmark share."""

from pathlib import Path

import numpy as np
from PIL import Image

import octex

ROOT = Path(__file__).resolve().parents[2]

# CARD is the square from -1 to 1, facing +z. BACK adds the same square facing the other way.
CARD = "v -1 -1 0\nv 1 -1 0\nv 1 1 0\nv -1 1 0\nvt 0 0\nvt 1 0\nvt 1 1\nvt 0 1\nf 1/1 2/2 3/3 4/4\n"
BACK = "f 4/4 3/3 2/2 1/1\n"


def card(folder, maps, depth=7, **options):
    """Converts the card, and returns the path of its texture.

    `maps` gives the pixels of each named map, as an array of bytes.
    """
    (folder / "card.obj").write_text(CARD)
    for name, pixels in maps.items():
        Image.fromarray(np.asarray(pixels, np.uint8)).save(folder / f"{name}.png")
    files = {name: folder / f"{name}.png" for name in maps}
    octex.convert(folder / "card.obj", folder / "card.otx", map=files, depth=depth, **options)
    return folder / "card.otx"


def sheet(folder):
    """Converts a sheet that is red in front and blue behind, and returns its texture's path."""
    (folder / "sheet.mtl").write_text("newmtl front\nKd 1 0 0\nnewmtl back\nKd 0 0 1\n")
    (folder / "sheet.obj").write_text(f"mtllib sheet.mtl\nusemtl front\n{CARD}usemtl back\n{BACK}")
    octex.convert(folder / "sheet.obj", folder / "sheet.otx", depth=5)
    return folder / "sheet.otx"


def psnr(first, second):
    """Returns the PSNR between two linear RGBA pictures, measured along the sRGB curve.

    Only pixels that have some alpha in either picture count.
    """
    assert first.shape == second.shape, "the pictures differ in size"
    pictures = np.stack([first, second])
    # The clip would hide an infinity, and the mask would hide a pixel whose alpha is NaN.
    assert np.isfinite(pictures).all(), "a picture has a value that is not finite"
    is_covered = (pictures[..., 3] > 0).any(axis=0)
    linear = np.clip(pictures[..., :3], 0, 1)[:, is_covered]
    assert linear.size > 3000, "the pictures are nearly empty"
    encoded = np.where(linear < 0.0031308, 12.92 * linear, 1.055 * linear ** (1 / 2.4) - 0.055)
    return -10 * np.log10(np.mean((encoded[0] - encoded[1]) ** 2) + 1e-20)


def bent(points):
    """Returns the points twisted about the y axis, and bent along x."""
    x, y, z = np.transpose(points)
    return np.stack(
        [x * np.cos(y) - z * np.sin(y) + 0.2 * y * y, y, x * np.sin(y) + z * np.cos(y)], -1
    )
