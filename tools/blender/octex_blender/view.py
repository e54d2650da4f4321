"""What Blender shows, in the terms of `octex paint`: a camera, and strokes in its picture."""

import math
from typing import Any, NamedTuple

from mathutils import Vector

from octex import Error


class View(NamedTuple):
    """A camera or a viewport, and the size of its picture."""

    to_world: Any
    projection: Any
    width: int
    height: int
    # This is the number of the picture's pixels to one pixel of the screen.
    pixels_per_screen_pixel: float = 1

    def camera_json(self) -> dict[str, Any]:
        """Returns the view as one of Octex's JSON cameras."""
        projection = self.projection
        shift = max(abs(projection[row][column]) for row in (0, 1) for column in (2, 3))
        if shift > 1e-5:
            raise Error("a camera with a shift cannot be painted from; set its Shift X and Y to 0")

        eye = self.to_world.translation
        _right, up, back = self.to_world.to_3x3().normalized().col
        half_height = 1 / projection[1][1]
        is_perspective = projection[3][3] == 0
        if is_perspective:
            lens = {"fov_y": math.degrees(2 * math.atan(half_height))}
        else:
            lens = {"ortho_height": 2 * half_height}
            # An orthographic viewport also shows what is behind its eye, as far as its near plane.
            near = (projection[2][3] + 1) / projection[2][2]
            eye = eye - back * min(near, 0)
        return {
            "eye": eye[:],
            "target": (eye - back)[:],
            "up": up[:],
            "width": self.width,
            "height": self.height,
            **lens,
        }

    def project(self, point: Any) -> list[float] | None:
        """Returns the pixel at which a point is seen, or None if the point is behind the eye."""
        x, y, _, w = self.projection @ self.to_world.inverted() @ Vector(point).to_4d()
        return [(1 + x / w) * self.width / 2, (1 - y / w) * self.height / 2] if w > 0 else None


def current_view(context: Any) -> View:
    """Returns the 3D viewport's view.

    If there is no viewport, or the viewport looks through the scene's camera, this returns the view
    of that camera.
    """
    space = context.space_data
    viewport = space.region_3d if space and space.type == "VIEW_3D" else None
    if not viewport:
        return _camera_view(context)
    region = next(region for region in context.area.regions if region.type == "WINDOW")
    if viewport.view_perspective != "CAMERA":
        to_world = viewport.view_matrix.inverted()
        return View(to_world, viewport.window_matrix.copy(), region.width, region.height)

    # The camera's frame fills only part of the viewport, so the two have pixels of different sizes.
    view = _camera_view(context)
    scale = view.height * view.projection[1][1] / (region.height * viewport.window_matrix[1][1])
    return view._replace(pixels_per_screen_pixel=scale)


def _camera_view(context: Any) -> View:
    camera = context.scene.camera
    if camera is None or camera.type != "CAMERA" or camera.data.type == "PANO":
        raise Error("the scene needs a perspective or orthographic camera to paint from")
    render = context.scene.render
    width = render.resolution_x * render.resolution_percentage // 100
    height = render.resolution_y * render.resolution_percentage // 100
    projection = camera.calc_matrix_camera(context.evaluated_depsgraph_get(), x=width, y=height)
    return View(camera.matrix_world.normalized(), projection, width, height)


def visible_annotation_layers(scene: Any) -> list[Any]:
    """Returns the annotation layers that show strokes. The measuring tool's layer is left out."""
    layers = scene.grease_pencil.layers if scene.grease_pencil else []
    return [
        layer
        for layer in layers
        if layer.active_frame and not layer.annotation_hide and not layer.is_ruler
    ]


def annotation_strokes(view: View, layers: list[Any], channel: str) -> list[dict[str, Any]]:
    """Returns the layers' strokes as JSON, to paint into `channel` or else into the first map."""
    strokes = []
    for layer in layers:
        brush = _brush(view, layer, channel)
        for stroke in layer.active_frame.strokes:
            pixels = [pixel for point in stroke.points if (pixel := view.project(point.co))]
            if pixels:
                strokes.append({"points": pixels, **brush})
    return strokes


def _brush(view: View, layer: Any, channel: str) -> dict[str, Any]:
    # A layer's colour is the colour that the screen shows, so it is written as sRGB.
    colour = "#" + bytes(round(255 * component) for component in layer.color).hex()
    brush = {
        "radius": view.pixels_per_screen_pixel * layer.thickness / 2,
        "color": None if channel else colour,
        "opacity": layer.annotation_opacity,
    }
    if channel:
        brush["channels"] = {channel: colour}
    return brush
