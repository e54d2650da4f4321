"""Finding the coordinates that a texture's model had in its file.

Blender's importers turn a model so that Z is up, and each does so in its own way. The add-on undoes
each possible turn, and takes the space in which the meshes best fit the texture's bounds.
"""

from typing import Any, NamedTuple

import numpy as np
from mathutils import Matrix
from numpy.typing import NDArray

from .meshes import read_vectors, transform_points

Z_UP_TO_Y_UP = Matrix(((1, 0, 0, 0), (0, 0, 1, 0), (0, -1, 0, 0), (0, 0, 0, 1)))

# Two spaces fit equally well if their gaps differ by less than this fraction of the texture's size.
FIT_TOLERANCE = 0.01

# These are the minimum and the maximum corner of a box.
Bounds = list[list[float]]


class Space(NamedTuple):
    """One way in which an object's coordinates can relate to the coordinates in its file."""

    label: str
    description: str
    is_world: bool
    is_y_up: bool

    def to_texture(self, obj: Any) -> Any:
        """Returns the matrix from an object's own space to this space."""
        matrix = obj.matrix_world.copy() if self.is_world else Matrix()
        return Z_UP_TO_Y_UP @ matrix if self.is_y_up else matrix


SPACES = {
    "OBJECT": Space(
        "Object",
        "Use the mesh's own coordinates, as for OBJ, PLY and STL files",
        is_world=False,
        is_y_up=False,
    ),
    "OBJECT_Y_UP": Space(
        "Object, Y up",
        "Use the mesh's own coordinates with Y up, as for a glTF file that has one node",
        is_world=False,
        is_y_up=True,
    ),
    "WORLD": Space(
        "World",
        "Use the scene's coordinates, as for a USD file that has Z up",
        is_world=True,
        is_y_up=False,
    ),
    "WORLD_Y_UP": Space(
        "World, Y up",
        "Use the scene's coordinates with Y up, as for a glTF file or a USD file that has Y up",
        is_world=True,
        is_y_up=True,
    ),
}


def best_space(objects: list[Any], bounds: Bounds) -> Space:
    """Returns the space in which the objects come closest to filling `bounds`."""
    # Bounds cannot tell which way up a cube was, so the likelier spaces go first and win a tie.
    # Only the glTF importer leaves rotations as quaternions.
    is_gltf = all(obj.rotation_mode == "QUATERNION" for obj in objects)
    candidates = sorted(SPACES.values(), key=lambda space: space.is_y_up != is_gltf)
    misfits = {space: np.abs(_gaps(objects, space, bounds)).sum() for space in candidates}
    threshold = min(misfits.values()) + FIT_TOLERANCE
    return next(space for space in candidates if misfits[space] <= threshold)


def overhang(objects: list[Any], space: Space, bounds: Bounds) -> float:
    """Returns how far the objects reach outside `bounds`, as a fraction of its longest edge."""
    return max(0.0, float(_gaps(objects, space, bounds).max()))


def _gaps(objects: list[Any], space: Space, bounds: Bounds) -> NDArray[np.float64]:
    """Returns how far the objects reach past each face of `bounds`, in units of its longest edge.

    A gap is negative where the objects stop short of the face.
    """
    points = np.vstack(
        [
            transform_points(read_vectors(obj.data.vertices, "co"), space.to_texture(obj))
            for obj in objects
        ]
    )
    low, high = np.array(bounds)
    gaps = np.array([low - points.min(0), points.max(0) - high])
    return np.asarray(gaps / max(high - low), np.float64)
