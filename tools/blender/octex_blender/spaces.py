"""Finding a texture's space again, after an importer has turned the model to have Z up."""

from collections.abc import Callable
from typing import Any

import numpy as np
from mathutils import Matrix
from numpy.typing import NDArray

TO_Y_UP = Matrix(((1, 0, 0, 0), (0, 0, 1, 0), (0, -1, 0, 0), (0, 0, 0, 1)))

# Each way from an object's own space to its file's: a label, a description, and the matrix.
SPACES: dict[str, tuple[str, str, Callable[[Any], Any]]] = {
    "OBJECT": ("Object", "The mesh's own coordinates: OBJ, PLY, STL", lambda _: Matrix()),
    "OBJECT_Y_UP": ("Object, Y up", "Those, turned: a glTF of one node", lambda _: TO_Y_UP),
    "WORLD": ("World", "The scene's coordinates: a Z-up USD", lambda own: own.matrix_world.copy()),
    "WORLD_Y_UP": (
        "World, Y up",
        "Those, turned: glTF, a Y-up USD",
        lambda own: TO_Y_UP @ own.matrix_world,
    ),
}


def numbers(items: Any, field: str, kind: type = np.float32) -> NDArray[Any]:
    """Three numbers from each of a collection."""
    found: NDArray[Any] = np.empty((len(items), 3), kind)
    items.foreach_get(field, found.ravel())
    return found


def moved(points: NDArray[Any], matrix: Any) -> NDArray[np.float64]:
    rows = np.array(matrix)
    return np.asarray(points @ rows[:3, :3].T + rows[:3, 3], np.float64)


def misfit(objects: list[Any], space: str, bounds: list[list[float]]) -> tuple[float, float]:
    """How far the objects stick out of some bounds, and how far they are from filling them."""
    points = np.vstack(
        [moved(numbers(own.data.vertices, "co"), SPACES[space][2](own)) for own in objects]
    )
    least, most = np.array(bounds)
    gaps = np.array([least - points.min(0), points.max(0) - most]) / max(most - least)
    return max(0.0, float(gaps.max())), float(np.abs(gaps).sum())


def best_space(objects: list[Any], bounds: list[list[float]]) -> str:
    # Bounds cannot tell which way up a cube was. Only the glTF importer leaves quaternions.
    is_gltf = all(own.rotation_mode == "QUATERNION" for own in objects)
    likely_first = sorted(SPACES, key=lambda space: space.endswith("Y_UP") != is_gltf)
    scores = {space: misfit(objects, space, bounds)[1] for space in likely_first}
    return next(space for space, score in scores.items() if score <= min(scores.values()) + 0.01)
