"""Writes each stage in every format into a folder, and prints what Pixar's library sees in it."""

import json
import math
import sys
from pathlib import Path

import stages
from pxr import Gf, Usd, UsdGeom, UsdShade, UsdUtils

EARLIEST = Usd.TimeCode.EarliestTime()


def source(shader, name):
    return shader.GetInput(name).GetValueProducingAttributes()[0]


def textured(texture, uv_of):
    """The colour of the ramp, by the UsdPreviewSurface specification; None beside a jump in it."""
    place = UsdShade.Shader(source(texture, "st").GetPrim())
    u, v = uv_of(source(UsdShade.Shader(source(place, "in").GetPrim()), "varname").Get())
    scale, angle, shift = (
        source(place, name).Get() for name in ("scale", "rotation", "translation")
    )
    turned = complex(u * scale[0], v * scale[1]) * complex(
        math.cos(math.radians(angle)), math.sin(math.radians(angle))
    )
    uv = [turned.real + shift[0], turned.imag + shift[1]]
    if any(abs(x - round(x)) < 0.02 for x in uv):
        return None
    wrapped = {
        "repeat": [x % 1 for x in uv],
        "clamp": [min(max(x, 0), 1) for x in uv],
        "mirror": [1 - abs(x % 2 - 1) for x in uv],
        "black": uv if all(0 < x < 1 for x in uv) else [0, 0],
    }[source(texture, "wrapS").Get()]
    scale, bias = source(texture, "scale").Get(), source(texture, "bias").Get()
    return [x * scale[n] + bias[n] for n, x in enumerate([*wrapped, 0])]


def colour(mesh, face, corners, time):
    """At the middle of a triangle."""

    def mean(name):
        primvar = UsdGeom.PrimvarsAPI(mesh).FindPrimvarWithInheritance(name)
        values, points = primvar.ComputeFlattened(time), mesh.GetFaceVertexIndicesAttr().Get(time)
        places = {"constant": [0] * 3, "uniform": [face] * 3, "faceVarying": corners}
        a, b, c = (
            values[n] for n in places.get(primvar.GetInterpolation(), [points[n] for n in corners])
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
    points = mesh.GetPointsAttr().Get(time)
    for name in ("rest", "Pref", "__Pref"):
        if rest := UsdGeom.PrimvarsAPI(mesh).GetPrimvar(name):
            points, matrix = rest.Get(), mesh.ComputeLocalToWorldTransform(EARLIEST)
    indices, first = mesh.GetFaceVertexIndicesAttr().Get(time), 0
    is_turned = (mesh.GetOrientationAttr().Get() == "leftHanded") != (matrix.GetDeterminant() < 0)
    for face, count in enumerate(mesh.GetFaceVertexCountsAttr().Get(time)):
        for step in (
            range(1, count - 1) if face not in (mesh.GetHoleIndicesAttr().Get() or []) else ()
        ):
            corners = [first, first + step, first + step + 1]
            a, b, c = (matrix.Transform(Gf.Vec3d(points[indices[n]])) for n in corners)
            yield {
                "middle": list((a + b + c) / 3),
                "area": list(Gf.Cross(b - a, c - a) * (-0.5 if is_turned else 0.5)),
                "colour": colour(mesh, face, corners, time),
            }
        first += count


def instanced(instancer, time):
    when = time if time != EARLIEST else instancer.GetPositionsAttr().GetTimeSamples()[0]
    matrices = instancer.ComputeInstanceTransformsAtTime(
        when, when, instancer.ExcludeProtoXform, instancer.IgnoreMask
    )
    kinds, cache = instancer.GetPrototypesRel().GetTargets(), UsdGeom.XformCache(time)
    for kind, matrix, is_shown in zip(
        instancer.GetProtoIndicesAttr().Get(),
        matrices,
        instancer.ComputeMaskAtTime(when),
        strict=True,
    ):
        top = instancer.GetPrim().GetStage().GetPrimAtPath(kinds[kind])
        for prim in Usd.PrimRange.AllPrims(top) if is_shown else ():
            if mesh := UsdGeom.Mesh(prim):
                local = cache.ComputeRelativeTransform(prim, top.GetParent())[0]
                yield from triangles(
                    mesh, local * matrix * instancer.ComputeLocalToWorldTransform(time), time
                )


def answer(path, case):
    stage = Usd.Stage.Open(str(path))
    stage.SetEditTarget(stage.GetSessionLayer())
    time = Usd.TimeCode(case["time"]) if "time" in case else EARLIEST
    if "variant" in case:
        only, _, choice = case["variant"].rpartition(":")
        for prim in stage.GetPseudoRoot().GetChildren():
            if only in ("", str(prim.GetPath())):
                prim.GetVariantSets().SetSelection(*choice.split("="))
    found = {**case, "file": str(path), "triangles": []}
    top = stage.GetPrimAtPath(case.get("prim", "/"))
    prims = iter(Usd.PrimRange(top, Usd.TraverseInstanceProxies()))
    for prim in prims:
        if instancer := UsdGeom.PointInstancer(prim):
            found["triangles"] += instanced(instancer, time)
            prims.PruneChildren()
        elif mesh := UsdGeom.Mesh(prim):
            if mesh.ComputeVisibility(time) != "invisible" and mesh.ComputePurpose() in (
                "default",
                "render",
            ):
                found["triangles"] += triangles(mesh, mesh.ComputeLocalToWorldTransform(time), time)
    if "camera" in case:
        frustum = UsdGeom.Camera(stage.GetPrimAtPath(case["camera"])).GetCamera(time).frustum
        matrix = frustum.ComputeViewMatrix() * frustum.ComputeProjectionMatrix()
        found["seen"] = [
            list(matrix.Transform(Gf.Vec3d(triangle["middle"])))[:2]
            for triangle in found["triangles"]
        ]
    return found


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
