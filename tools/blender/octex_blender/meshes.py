"""Reading Blender's meshes into arrays, and writing them as models that Octex can paint."""

from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from octex import Error


def read_vectors(collection: Any, attribute: str, dtype: type = np.float32) -> NDArray[Any]:
    """Returns an attribute of three numbers from each item of a collection, as one row each."""
    vectors: NDArray[Any] = np.empty((len(collection), 3), dtype)
    collection.foreach_get(attribute, vectors.ravel())
    return vectors


def transform_points(points: NDArray[Any], matrix: Any) -> NDArray[np.float64]:
    """Applies a 4 by 4 affine matrix to each row of `points`."""
    rows = np.array(matrix)
    return np.asarray(points @ rows[:3, :3].T + rows[:3, 3], np.float64)


def write_models(context: Any, objects: list[Any], pose_path: Path, rest_path: Path) -> None:
    """Writes the objects as they are posed, and the same triangles in the texture's space."""
    posed_points = []
    rest_points = []
    triangles = []
    vertex_count = 0
    for obj in objects:
        mesh = obj.evaluated_get(context.evaluated_depsgraph_get()).data
        _check_can_be_painted(obj, mesh)
        corners = read_vectors(mesh.loop_triangles, "vertices", np.int32) + vertex_count
        # A mirroring transform turns triangles inside out, unless their winding is reversed.
        triangles.append(corners[:, ::-1] if obj.matrix_world.is_negative else corners)
        posed_points.append(transform_points(read_vectors(mesh.vertices, "co"), obj.matrix_world))
        rest_positions = read_vectors(mesh.attributes["rest_position"].data, "vector")
        rest_points.append(transform_points(rest_positions, obj.octex.to_texture))
        vertex_count += len(mesh.vertices)
    all_triangles = np.vstack(triangles)
    _write_ply(pose_path, np.vstack(posed_points), all_triangles)
    _write_ply(rest_path, np.vstack(rest_points), all_triangles)


def _check_can_be_painted(obj: Any, mesh: Any) -> None:
    if "rest_position" not in mesh.attributes:
        raise Error(
            f"{obj.name} has no rest positions; turn on Add Rest Position, under Shape Keys"
        )
    if obj.matrix_world.is_negative != obj.octex.to_texture.is_negative:
        raise Error(
            f"{obj.name} has been mirrored since it got its texture; undo the mirroring to paint it"
        )


def _write_ply(path: Path, points: NDArray[np.float64], triangles: NDArray[np.int32]) -> None:
    header = (
        "ply\n"
        "format binary_little_endian 1.0\n"
        f"element vertex {len(points)}\n"
        "property double x\n"
        "property double y\n"
        "property double z\n"
        f"element face {len(triangles)}\n"
        "property list int int vertex_indices\n"
        "end_header\n"
    )
    # Each face starts with its number of corners.
    faces = np.insert(triangles, 0, 3, axis=1).astype("<i4")
    path.write_bytes(header.encode() + points.astype("<f8").tobytes() + faces.tobytes())
