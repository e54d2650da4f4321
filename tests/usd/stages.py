"""Test stages, authored through Pixar's library.

Each function in ALL fills in a stage, and returns its cases. A case is a set of options to read the
stage with.
"""

from pxr import Gf, Sdf, Usd, UsdGeom, UsdShade, Vt

Types = Sdf.ValueTypeNames
SQUARE = [(0, 0), (1, 0), (1, 1), (0, 1)]


def strip(stage, path, colour=None, faces=1):
    """Defines a row of unit quads in the plane z = 0."""
    mesh = UsdGeom.Mesh.Define(stage, path)
    mesh.CreatePointsAttr([(x, y, 0) for x in range(faces + 1) for y in (0, 1)])
    mesh.CreateFaceVertexCountsAttr([4] * faces)
    mesh.CreateFaceVertexIndicesAttr(
        [2 * face + step for face in range(faces) for step in (0, 2, 3, 1)]
    )
    mesh.CreateSubdivisionSchemeAttr("none")
    if colour:
        mesh.CreateDisplayColorAttr([colour])
    return mesh


def shader(parent, name, kind, **inputs):
    """Defines a shader. Each input is a type, with a value or a source to connect to."""
    node = UsdShade.Shader.Define(parent.GetPrim().GetStage(), parent.GetPath().AppendChild(name))
    node.CreateIdAttr(kind)
    for key, (value_type, value) in inputs.items():
        socket = node.CreateInput(key.rstrip("_"), value_type)
        if isinstance(value, UsdShade.Input | UsdShade.Output):
            socket.ConnectToSource(value)
        else:
            socket.Set(value)
    return node


def add_surface(material, colour):
    """Gives a material a preview surface with this diffuse colour."""
    surface = shader(material, "surface", "UsdPreviewSurface", diffuseColor=(Types.Color3f, colour))
    material.CreateSurfaceOutput().ConnectToSource(surface.CreateOutput("surface", Types.Token))
    return material


def plain_material(stage, name, colour):
    return add_surface(UsdShade.Material.Define(stage, f"/Looks/{name}"), colour)


def binding(prim):
    return UsdShade.MaterialBindingAPI.Apply(prim.GetPrim())


def transforms(stage):
    top = UsdGeom.Xform.Define(stage, "/Top")
    top.AddTranslateOp().Set((1, 2, 3))
    top.AddTranslateOp(opSuffix="pivot").Set((0.5, 0, 1))
    top.AddRotateYOp().Set(25)
    top.AddTranslateOp(opSuffix="pivot", isInverseOp=True)
    for order in ("XYZ", "XZY", "YXZ", "YZX", "ZXY", "ZYX"):
        getattr(strip(stage, f"/Top/{order}", (1, 0, 0)), f"AddRotate{order}Op")().Set(
            (10, 50, -80)
        )
    turned = strip(stage, "/Top/Turned", (0, 1, 0))
    turned.AddOrientOp().Set(Gf.Quatf(Gf.Rotation((1, 2, 3), 40).GetQuat()))
    turned.AddTranslateXOp().Set(4)
    turned.AddScaleYOp().Set(2)
    sheared = Gf.Matrix4d(1, 0.5, 0, 0, 0, 1, 0.25, 0, 0, 0, 1, 0, 7, 8, 9, 1)
    strip(stage, "/Top/Sheared", (0, 0, 1)).AddTransformOp().Set(sheared)
    strip(stage, "/Top/Apart", (1, 1, 0)).SetResetXformStack(True)
    for name, hand, sign in (
        ("A", "leftHanded", 1),
        ("B", "rightHanded", -1),
        ("C", "leftHanded", -1),
    ):
        mesh = strip(stage, f"/Top/{name}", (0, 1, 1))
        mesh.CreateOrientationAttr(hand)
        mesh.AddTranslateOp().Set((0, 0, ord(name) - 60))
        mesh.AddScaleOp().Set((sign, 1, 1))
    return [{}, {"prim": "/Top/Turned"}]


def hiding(stage):
    strip(stage, "/Shown", (1, 0, 0), faces=3).CreateHoleIndicesAttr([1])
    for height, purpose in enumerate(("render", "proxy", "guide"), 1):
        group = UsdGeom.Xform.Define(stage, f"/{purpose}")
        group.CreatePurposeAttr(purpose)
        group.AddTranslateOp().Set((0, height, 0))
        strip(stage, f"/{purpose}/Mesh", (0, 1, 0))
    blinking = UsdGeom.Xform.Define(stage, "/Blinking")
    blinking.MakeInvisible(1)
    blinking.MakeVisible(5)
    strip(stage, "/Blinking/Mesh", (0, 0, 1)).AddTranslateOp().Set((0, 0, 1))
    strip(stage, "/Off", (1, 1, 1)).GetPrim().SetActive(False)
    stage.CreateClassPrim("/Class")
    strip(stage, "/Class/Mesh", (1, 1, 1))
    return [{}, {"time": 4}, {"time": 5}]


def motion(stage):
    mesh = strip(stage, "/Mesh", (1, 0, 0))
    points = mesh.GetPointsAttr().Get()
    turn = mesh.AddRotateZOp()
    move = mesh.AddTranslateOp()
    spin = mesh.AddOrientOp()
    for time, amount in ((1, 0), (11, 3)):
        turn.Set(30 * amount, time)
        move.Set((amount, 1, 0), time)
        spin.Set(Gf.Quatf(Gf.Rotation((1, 0, 0), 50 * amount).GetQuat()), time)
        mesh.GetPointsAttr().Set([point * (1 + amount) for point in points], time)
    return [{}, {"time": -5}, {"time": 3.5}, {"time": 99}]


def primvars(stage):
    for height, kind in enumerate(("constant", "uniform", "vertex", "varying", "faceVarying")):
        count = {"constant": 1, "uniform": 2, "faceVarying": 8}.get(kind, 6)
        colours = [(index / 8, 1 - index / 8, index % 2) for index in range(count)]
        for depth in (0, 1):
            mesh = strip(stage, f"/{kind}{depth}", faces=2)
            mesh.AddTranslateOp().Set((0, 2 * height, depth))
            primvar = mesh.CreateDisplayColorPrimvar(kind)
            primvar.Set(colours)
            if depth:
                primvar.SetIndices([index * 5 % count // 2 for index in range(count)])
    group = UsdGeom.PrimvarsAPI(UsdGeom.Xform.Define(stage, "/Group"))
    group.CreatePrimvar("displayColor", Types.Color3fArray, "constant").Set([(0.2, 0.4, 0.6)])
    strip(stage, "/Group/Heir").AddTranslateOp().Set((0, 0, 5))
    return [{}]


def bindings(stage):
    red, green, blue = (
        plain_material(stage, f"m{index}", tuple(float(index == channel) for channel in range(3)))
        for index in range(3)
    )
    meshes = {}
    for height, path in enumerate(("A/Heir", "A/Own", "A/Full", "B/Beaten", "C/Member", "C/Other")):
        meshes[path] = strip(stage, f"/{path}", (0.5, 0.5, 0.5), faces=3)
        meshes[path].AddTranslateOp().Set((0, 2 * height, 0))
    binding(stage.GetPrimAtPath("/A")).Bind(red)
    binding(meshes["A/Own"]).Bind(green)
    binding(binding(meshes["A/Own"]).CreateMaterialBindSubset("last", [2])).Bind(blue)
    binding(meshes["A/Full"]).Bind(green, materialPurpose="preview")
    binding(meshes["A/Full"]).Bind(blue, materialPurpose="full")
    binding(stage.GetPrimAtPath("/B")).Bind(red, "strongerThanDescendants")
    binding(meshes["B/Beaten"]).Bind(green)
    members = Usd.CollectionAPI.Apply(stage.GetPrimAtPath("/C"), "some")
    members.IncludePath("/C/Member")
    binding(stage.GetPrimAtPath("/C")).Bind(members, blue)
    return [{}]


def network(stage):
    """Tests shading networks and wrap modes. `ramp.png` has its u in red and its v in green."""
    for height, wrap in enumerate(("repeat", "clamp", "mirror", "black")):
        material = UsdShade.Material.Define(stage, f"/Looks/{wrap}")
        name = material.CreateInput("set", Types.String)
        name.Set("second")
        reader = shader(material, "uv", "UsdPrimvarReader_float2", varname=(Types.String, name))
        placed = shader(
            material,
            "place",
            "UsdTransform2d",
            in_=(Types.Float2, reader.CreateOutput("result", Types.Float2)),
            rotation=(Types.Float, 20),
            scale=(Types.Float2, (0.9, 1.3)),
            translation=(Types.Float2, (0.13, -0.21)),
        )
        texture = shader(
            material,
            "texture",
            "UsdUVTexture",
            file=(Types.Asset, "ramp.png"),
            st=(Types.Float2, placed.CreateOutput("result", Types.Float2)),
            wrapS=(Types.Token, wrap),
            wrapT=(Types.Token, wrap),
            scale=(Types.Float4, (0.5, 0.8, 1, 1)),
            bias=(Types.Float4, (0.1, 0, 0.3, 0)),
            sourceColorSpace=(Types.Token, "raw"),
        )
        mesh = strip(stage, f"/{wrap}", faces=4)
        mesh.AddTranslateOp().Set((0, 2 * height, 0))
        sets = UsdGeom.PrimvarsAPI(mesh)
        sets.CreatePrimvar("st", Types.TexCoord2fArray, "faceVarying").Set(SQUARE * 4)
        second = [(x / 2 - 0.5, y) for x, y, _ in mesh.GetPointsAttr().Get()]
        sets.CreatePrimvar("second", Types.TexCoord2fArray, "vertex").Set(second)
        binding(mesh).Bind(add_surface(material, texture.CreateOutput("rgb", Types.Float3)))
    return [{}]


def composition(stage):
    path_stem = stage.GetRootLayer().realPath.replace(".usd", "_usd")
    asset = Usd.Stage.CreateNew(f"{path_stem}_asset.usdc")
    top = UsdGeom.Xform.Define(asset, "/Asset").GetPrim()
    asset.SetDefaultPrim(top)
    sizes = top.GetVariantSets().AddVariantSet("size")
    for faces, size in ((2, "long"), (1, "short")):
        sizes.AddVariant(size)
        sizes.SetVariantSelection(size)
        with sizes.GetVariantEditContext():
            mesh = strip(asset, "/Asset/Mesh", faces=faces)
    material = UsdShade.Material.Define(asset, "/Asset/Look")
    binding(mesh).Bind(add_surface(material, (0.1, 0.6, 0.3)))
    slide = mesh.AddTranslateOp()
    slide.Set((0, 0, 0), 0)
    slide.Set((0, 0, 10), 10)
    asset.Save()
    name = asset.GetRootLayer().GetDisplayName()
    for height, kind in enumerate(("Reference", "Payload", "First", "Second")):
        group = UsdGeom.Xform.Define(stage, f"/{kind}")
        group.AddTranslateOp().Set((0, 2 * height, 0))
        if kind == "Payload":
            group.GetPrim().GetPayloads().AddPayload(name, Sdf.LayerOffset(2, 0.5))
        else:
            group.GetPrim().GetReferences().AddReference(name)
        group.GetPrim().SetInstanceable(height > 1)
    return [{}, {"time": 4}, {"variant": "size=long"}, {"variant": "/Second:size=long"}]


def instancing(stage):
    instancer = UsdGeom.PointInstancer.Define(stage, "/Crowd")
    instancer.AddRotateXOp().Set(15)
    strip(stage, "/Crowd/Kinds/A", (1, 0, 0)).AddScaleOp().Set((2, 1, 1))
    UsdGeom.Xform.Define(stage, "/Crowd/Kinds/B").AddTranslateOp().Set((0, 0, 1))
    strip(stage, "/Crowd/Kinds/B/Mesh", (0, 0, 1)).AddRotateZOp().Set(45)
    instancer.CreatePrototypesRel().SetTargets(["/Crowd/Kinds/A", "/Crowd/Kinds/B"])
    instancer.CreateProtoIndicesAttr([0, 1, 0, 1, 1])
    instancer.CreateIdsAttr([10, 11, 12, 13, 14])
    for time in (0, 10):
        instancer.CreatePositionsAttr().Set([(4 * index, time, 0) for index in range(5)], time)
    turns = [Gf.Quath(Gf.Rotation((0, 1, 1), 30 * index).GetQuat()) for index in range(5)]
    instancer.CreateOrientationsAttr(Vt.QuathArray(turns))
    instancer.CreateScalesAttr([(1, 1 + index / 4, -1 if index == 1 else 1) for index in range(5)])
    instancer.CreateInvisibleIdsAttr([12])
    instancer.DeactivateId(13)
    return [{}, {"time": 2.5}]


def resting(stage):
    for height, name in enumerate(("rest", "Pref", "__Pref")):
        mesh = strip(stage, f"/Mesh{height}", (1, 0, 0))
        move = mesh.AddTranslateOp()
        move.Set((0, 3 * height, 0), 0)
        move.Set((5, 3 * height, 0), 10)
        if height == 1:
            mesh.MakeInvisible(0)
            mesh.MakeVisible(5)
        rest = [point * 2 for point in mesh.GetPointsAttr().Get()]
        UsdGeom.PrimvarsAPI(mesh).CreatePrimvar(name, Types.Point3fArray, "vertex").Set(rest)
    return [{}, {"time": 7}]


def cameras(stage):
    strip(stage, "/Mesh", (1, 1, 1))
    rig = UsdGeom.Xform.Define(stage, "/Rig")
    turn = rig.AddRotateYOp()
    turn.Set(0, 0)
    turn.Set(40, 10)
    for name, projection in (("Near", "perspective"), ("Flat", "orthographic")):
        camera = UsdGeom.Camera.Define(stage, f"/Rig/{name}")
        camera.AddTranslateOp().Set((0.2, 0.7, 6))
        camera.AddRotateZOp().Set(10)
        camera.CreateProjectionAttr(projection)
        camera.CreateFocalLengthAttr(35)
        camera.CreateHorizontalApertureAttr(36)
        camera.CreateVerticalApertureAttr(18)
    return [{"camera": "/Rig/Near"}, {"camera": "/Rig/Near", "time": 6}, {"camera": "/Rig/Flat"}]


ALL = [
    transforms,
    hiding,
    motion,
    primvars,
    bindings,
    network,
    composition,
    instancing,
    resting,
    cameras,
]
