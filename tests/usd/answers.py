"""Writes each stage in every format into a folder, and prints what Pixar's library sees in it."""

import json
import math
import sys
from pathlib import Path

import stages
from pxr import Gf, Usd, UsdGeom, UsdShade, UsdUtils

EARLIEST = Usd.TimeCode.EarliestTime()


def source(shader, name):
    """Returns the attribute that gives a shader input its value."""
    return shader.GetInput(name).GetValueProducingAttributes()[0]


def textured(texture, uv_of):
    """Returns the ramp's colour as the UsdPreviewSurface specification defines it.

    Returns None near an edge of the ramp, where its colour jumps.
    """
    place = UsdShade.Shader(source(texture, "st").GetPrim())
    u, v = uv_of(source(UsdShade.Shader(source(place, "in").GetPrim()), "varname").Get())
    scale, angle, shift = (
        source(place, name).Get() for name in ("scale", "rotation", "translation")
    )
    rotated = complex(u * scale[0], v * scale[1]) * complex(
        math.cos(math.radians(angle)), math.sin(math.radians(angle))
    )
    uv = [rotated.real + shift[0], rotated.imag + shift[1]]
    if any(abs(x - round(x)) < 0.02 for x in uv):
        return None
    wrapped = {
        "repeat": [x % 1 for x in uv],
        "clamp": [min(max(x, 0), 1) for x in uv],
        "mirror": [1 - abs(x % 2 - 1) for x in uv],
        "black": uv if all(0 < x < 1 for x in uv) else [0, 0],
    }[source(texture, "wrapS").Get()]
    scale = source(texture, "scale").Get()
    bias = source(texture, "bias").Get()
    return [x * scale[index] + bias[index] for index, x in enumerate([*wrapped, 0])]


def colour(mesh, face, corners, time):
    """Returns the colour at the centroid of a triangle."""

    def mean(name):
        primvar = UsdGeom.PrimvarsAPI(mesh).FindPrimvarWithInheritance(name)
        values = primvar.ComputeFlattened(time)
        points = mesh.GetFaceVertexIndicesAttr().Get(time)
        places = {"constant": [0] * 3, "uniform": [face] * 3, "faceVarying": corners}
        a, b, c = (
            values[index]
            for index in places.get(
                primvar.GetInterpolation(), [points[index] for index in corners]
            )
        )
        return list((a + b + c) / 3)

    subsets = UsdShade.MaterialBindingAPI(mesh).GetMaterialBindSubsets()
    owner = next((subset for subset in subsets if face in subset.GetIndicesAttr().Get()), mesh)
    material = UsdShade.MaterialBindingAPI(owner).ComputeBoundMaterial("full")[0]
    if not material:
        return mean("displayColor")
    diffuse = source(material.ComputeSurfaceSource()[0], "diffuseColor")
    if UsdShade.Output.IsOutput(diffuse):
        return textured(UsdShade.Shader(diffuse.GetPrim()), mean)
    return list(diffuse.Get())


def triangles(mesh, matrix, time):
    """Yields the centroid, area vector and colour of each triangle of a mesh, in world space."""
    points = mesh.GetPointsAttr().Get(time)
    for name in ("rest", "Pref", "__Pref"):
        if rest := UsdGeom.PrimvarsAPI(mesh).GetPrimvar(name):
            points = rest.Get()
            matrix = mesh.ComputeLocalToWorldTransform(EARLIEST)
    indices = mesh.GetFaceVertexIndicesAttr().Get(time)
    first_corner = 0
    is_flipped = (mesh.GetOrientationAttr().Get() == "leftHanded") != (matrix.GetDeterminant() < 0)
    for face, count in enumerate(mesh.GetFaceVertexCountsAttr().Get(time)):
        is_hole = face in (mesh.GetHoleIndicesAttr().Get() or [])
        for step in () if is_hole else range(1, count - 1):
            corners = [first_corner, first_corner + step, first_corner + step + 1]
            a, b, c = (matrix.Transform(Gf.Vec3d(points[indices[index]])) for index in corners)
            yield {
                "middle": list((a + b + c) / 3),
                "area": list(Gf.Cross(b - a, c - a) * (-0.5 if is_flipped else 0.5)),
                "colour": colour(mesh, face, corners, time),
            }
        first_corner += count


def instanced(instancer, time):
    """Yields the triangles of every visible instance of a point instancer."""
    when = time if time != EARLIEST else instancer.GetPositionsAttr().GetTimeSamples()[0]
    matrices = instancer.ComputeInstanceTransformsAtTime(
        when, when, instancer.ExcludeProtoXform, instancer.IgnoreMask
    )
    prototypes = instancer.GetPrototypesRel().GetTargets()
    cache = UsdGeom.XformCache(time)
    for prototype, matrix, is_shown in zip(
        instancer.GetProtoIndicesAttr().Get(),
        matrices,
        instancer.ComputeMaskAtTime(when),
        strict=True,
    ):
        root = instancer.GetPrim().GetStage().GetPrimAtPath(prototypes[prototype])
        for prim in Usd.PrimRange.AllPrims(root) if is_shown else ():
            if mesh := UsdGeom.Mesh(prim):
                local = cache.ComputeRelativeTransform(prim, root.GetParent())[0]
                yield from triangles(
                    mesh, local * matrix * instancer.ComputeLocalToWorldTransform(time), time
                )


def answer(path, case):
    """Returns a case with what Pixar's library sees when it reads the stage with those options."""
    stage = Usd.Stage.Open(str(path))
    stage.SetEditTarget(stage.GetSessionLayer())
    time = Usd.TimeCode(case["time"]) if "time" in case else EARLIEST
    if "variant" in case:
        prim_path, _, choice = case["variant"].rpartition(":")
        for prim in stage.GetPseudoRoot().GetChildren():
            if prim_path in ("", str(prim.GetPath())):
                prim.GetVariantSets().SetSelection(*choice.split("="))
    result = {**case, "file": str(path), "triangles": []}
    root = stage.GetPrimAtPath(case.get("prim", "/"))
    prims = iter(Usd.PrimRange(root, Usd.TraverseInstanceProxies()))
    for prim in prims:
        if instancer := UsdGeom.PointInstancer(prim):
            result["triangles"] += instanced(instancer, time)
            prims.PruneChildren()
        elif mesh := UsdGeom.Mesh(prim):
            if mesh.ComputeVisibility(time) != "invisible" and mesh.ComputePurpose() in (
                "default",
                "render",
            ):
                result["triangles"] += triangles(
                    mesh, mesh.ComputeLocalToWorldTransform(time), time
                )
    if "camera" in case:
        frustum = UsdGeom.Camera(stage.GetPrimAtPath(case["camera"])).GetCamera(time).frustum
        matrix = frustum.ComputeViewMatrix() * frustum.ComputeProjectionMatrix()
        result["seen"] = [
            list(matrix.Transform(Gf.Vec3d(triangle["middle"])))[:2]
            for triangle in result["triangles"]
        ]
    return result


def main(folder):
    answers = []
    for author in stages.ALL:
        paths = [
            folder / f"{author.__name__}.{extension}" for extension in ("usda", "usdc", "usdz")
        ]
        for path in paths[:2]:
            stage = Usd.Stage.CreateNew(str(path))
            cases = author(stage)
            stage.Save()
        if not UsdUtils.CreateNewUsdzPackage(str(paths[1]), str(paths[2])):
            sys.exit(f"{paths[2]} could not be packed")
        answers += [answer(path, case) for path in paths for case in cases]
    json.dump(answers, sys.stdout)


if __name__ == "__main__":
    main(Path(sys.argv[1]))
