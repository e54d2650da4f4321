"""What Blender shows, in the terms of `octex paint`: a camera, strokes, and a model in its pose."""

import math
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from mathutils import Vector
from numpy.typing import NDArray

from octex import Error

from .axes import moved, numbers


class View(NamedTuple):
    to_world: Any
    projection: Any
    width: int
    height: int
    # Of a pixel of the picture, for each of the screen's.
    scale: float

    def camera(self) -> dict[str, Any]:
        if max(abs(self.projection[row][column]) for row in (0, 1) for column in (2, 3)) > 1e-5:
            raise Error("a camera with a shift cannot be painted from; set its Shift X and Y to 0")
        eye, (_, up, back) = self.to_world.translation, self.to_world.to_3x3().normalized().col
        half = 1 / self.projection[1][1]
        if self.projection[3][3] == 0:
            lens = {"fov_y": math.degrees(2 * math.atan(half))}
        else:
            # An orthographic viewport also shows what is behind its eye, up to its near plane.
            near = (self.projection[2][3] + 1) / self.projection[2][2]
            lens, eye = {"ortho_height": 2 * half}, eye - back * min(near, 0)
        return {
            "eye": eye[:],
            "target": (eye - back)[:],
            "up": up[:],
            "width": self.width,
            "height": self.height,
            **lens,
        }

    def pixel(self, point: Any) -> list[float] | None:
        """None for a point behind the eye."""
        x, y, _, w = self.projection @ self.to_world.inverted() @ Vector(point).to_4d()
        return [(1 + x / w) * self.width / 2, (1 - y / w) * self.height / 2] if w > 0 else None


def current(context: Any) -> View:
    """The 3D viewport's, or the camera's if it looks through that or there is none."""
    space, scene = context.space_data, context.scene
    seen = space.region_3d if space and space.type == "VIEW_3D" else None
    region: Any = seen and next(one for one in context.area.regions if one.type == "WINDOW")
    if seen and seen.view_perspective != "CAMERA":
        return View(
            seen.view_matrix.inverted(), seen.window_matrix.copy(), region.width, region.height, 1
        )
    if scene.camera is None or scene.camera.type != "CAMERA" or scene.camera.data.type == "PANO":
        raise Error("the scene needs a perspective or orthographic camera to paint from")
    render = scene.render
    width, height = (
        side * render.resolution_percentage // 100
        for side in (render.resolution_x, render.resolution_y)
    )
    projection = scene.camera.calc_matrix_camera(
        context.evaluated_depsgraph_get(), x=width, y=height
    )
    scale = height * projection[1][1] / (region.height * seen.window_matrix[1][1]) if seen else 1
    return View(scene.camera.matrix_world.normalized(), projection, width, height, scale)


def annotation_layers(scene: Any) -> list[Any]:
    layers = scene.grease_pencil.layers if scene.grease_pencil else []
    return [one for one in layers if one.active_frame and not (one.annotation_hide or one.is_ruler)]


def strokes(view: View, layers: list[Any]) -> list[dict[str, Any]]:
    found = []
    for layer in layers:
        # A layer's colour is as the screen shows it.
        color = "#" + bytes(round(255 * part) for part in layer.color).hex()
        brush = {
            "radius": view.scale * layer.thickness / 2,
            "color": color,
            "opacity": layer.annotation_opacity,
        }
        for stroke in layer.active_frame.strokes:
            if points := [pixel for point in stroke.points if (pixel := view.pixel(point.co))]:
                found.append({"points": points, **brush})
    return found


def write_models(context: Any, objects: list[Any], pose: Path, rest: Path) -> None:
    """The objects as they are seen, and the same triangles in the texture's space."""
    seen, resting, triangles, first = [], [], [], 0
    for own in objects:
        mesh = own.evaluated_get(context.evaluated_depsgraph_get()).data
        if "rest_position" not in mesh.attributes:
            raise Error(
                f"{own.name} has no rest positions; turn on Add Rest Position, under Shape Keys"
            )
        if own.matrix_world.is_negative != own.octex.to_texture.is_negative:
            raise Error(
                f"{own.name} has been mirrored since it got its texture, and cannot be painted so"
            )
        corners = numbers(mesh.loop_triangles, "vertices", np.int32) + first
        triangles.append(corners[:, ::-1] if own.matrix_world.is_negative else corners)
        seen.append(moved(numbers(mesh.vertices, "co"), own.matrix_world))
        resting.append(
            moved(numbers(mesh.attributes["rest_position"].data, "vector"), own.octex.to_texture)
        )
        first += len(mesh.vertices)
    for path, points in ((pose, seen), (rest, resting)):
        _write_ply(path, np.vstack(points), np.vstack(triangles))


def _write_ply(path: Path, points: NDArray[np.float64], triangles: NDArray[np.int32]) -> None:
    header = [
        "ply\nformat binary_little_endian 1.0",
        f"element vertex {len(points)}",
        *(f"property double {axis}" for axis in "xyz"),
        f"element face {len(triangles)}",
        "property list int int vertex_indices\nend_header\n",
    ]
    faces = np.insert(triangles, 0, 3, axis=1).astype("<i4")
    path.write_bytes("\n".join(header).encode() + points.astype("<f8").tobytes() + faces.tobytes())
