"""Renders one model in Mitsuba, with any texture."""

import mitsuba as mi
import numpy as np


def bitmap(path):
    return {"type": "bitmap", "filename": str(path)}


def scene(model, texture, size=96, deform=None):
    """Returns a scene of the model under a white sky.

    A deformed mesh has its rest positions in the attribute `vertex_rest`.
    """
    bsdf = {"type": "diffuse", "reflectance": texture}
    mesh = mi.load_dict({"type": "obj", "filename": str(model), "bsdf": bsdf})
    if deform:
        fields = mi.traverse(mesh)
        rest = np.array(fields["vertex_positions"])
        mesh.add_attribute("vertex_rest", 3, rest)
        fields["vertex_positions"] = deform(rest.reshape(-1, 3)).ravel()
        fields.update()
    middle = np.array(mesh.bbox().center())
    diagonal = np.linalg.norm(mesh.bbox().extents())
    pose = mi.ScalarTransform4f().look_at(
        middle + np.array([1.1, 0.5, -1.1]) * diagonal, middle, [0, 1, 0]
    )
    film = {"type": "hdrfilm", "width": size, "height": size, "pixel_format": "rgba"}
    return mi.load_dict(
        {
            "type": "scene",
            "integrator": {"type": "path", "max_depth": 6, "hide_emitters": True},
            "sensor": {"type": "perspective", "fov": 30, "to_world": pose, "film": film},
            "sky": {"type": "constant", "radiance": 0.8},
            "model": mesh,
        }
    )


def render(scene, samples=32):
    return np.array(mi.render(scene, spp=samples))
