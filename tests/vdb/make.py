"""Writes grids.vdb with OpenVDB itself: `apt install python3-openvdb; /usr/bin/python3 make.py`."""

import itertools
import math
from pathlib import Path

import pyopenvdb as vdb


def steps(name):
    """Returns a grid that has, along x, active tiles of 2, two background voxels and a ramp."""
    grid = vdb.FloatGrid(0.5)
    grid.name = name
    grid.transform = vdb.createLinearTransform(0.5)
    grid.fill((-16, 0, 0), (-1, 15, 15), 2.0)
    voxels = grid.getAccessor()
    for x, y, z in itertools.product(range(18, 22), range(16), range(16)):
        voxels.setValueOn((x - 16, y, z), (x + 3 * y + 7 * z) / 7)
    return grid


density = steps("density")
half = steps("half")
half.saveFloatAsHalf = True

instance = density.copy()
instance.name = "instance"
instance.transform = vdb.createLinearTransform(0.5)
instance.transform.rotate(math.pi / 2, vdb.Axis.Z)

ball = vdb.createLevelSetSphere(radius=5, center=(20, 20, 20), voxelSize=1, halfWidth=2)
ball.name = "ball"

velocity = vdb.Vec3SGrid()
empty = vdb.FloatGrid()
velocity.name = "velocity"
empty.name = "empty"
velocity.fill((0, 0, 0), (1, 1, 1), (1, 2, 3))

vdb.write(
    str(Path(__file__).with_name("grids.vdb")), [velocity, half, density, instance, ball, empty]
)
