"""Installs the add-on in Blender, and renders one model in Cycles."""

import os
import subprocess
import sys
from pathlib import Path

import numpy as np
from fixtures import ROOT


def start(folder):
    """Builds the add-on from the installed wheel, and installs it in a new user's Blender."""
    os.environ["BLENDER_USER_RESOURCES"] = str(folder)
    import bpy

    archive = folder / "octex.zip"
    wheel = next(Path(sys.prefix, "wheel").glob("*.whl"))
    subprocess.run(
        [sys.executable, ROOT / "tools/blender/package.py", "--wheel", wheel, "-o", archive],
        check=True,
    )
    bpy.ops.extensions.package_install_files(
        filepath=str(archive), repo="user_default", enable_on_install=True
    )
    return bpy


def load(bpy, model, size=96):
    """Clears the scene, imports a model, and puts it before a camera under a white sky."""
    from mathutils import Vector

    bpy.data.batch_remove(
        [
            *bpy.data.objects,
            *bpy.data.meshes,
            *bpy.data.materials,
            *bpy.data.node_groups,
            *bpy.data.images,
        ]
    )
    importer = {".obj": bpy.ops.wm.obj_import, ".glb": bpy.ops.import_scene.gltf}
    importer.get(model.suffix, bpy.ops.wm.usd_import)(filepath=str(model))
    scene = bpy.context.scene
    meshes = [obj for obj in scene.objects if obj.type == "MESH"]
    bpy.context.view_layer.objects.active = meshes[0]
    bpy.context.view_layer.update()
    corners = np.array(
        [obj.matrix_world @ Vector(corner) for obj in meshes for corner in obj.bound_box]
    )
    middle = (corners.min(0) + corners.max(0)) / 2
    diagonal = np.linalg.norm(np.ptp(corners, 0))
    scene.camera = bpy.data.objects.new("Camera", bpy.data.cameras.new("Camera"))
    scene.collection.objects.link(scene.camera)
    aim_camera(scene.camera, middle + np.array([0.85, 0.85, 0.4]) * diagonal, middle)
    scene.world.node_tree.nodes["Background"].inputs["Color"].default_value = (0.8, 0.8, 0.8, 1)
    scene.render.engine = "CYCLES"
    scene.render.film_transparent = True
    scene.render.resolution_x = scene.render.resolution_y = size
    scene.cycles.use_denoising = scene.cycles.use_adaptive_sampling = False
    return meshes


def aim_camera(camera, eye, target):
    """Puts the camera at `eye`, and points it at `target`."""
    from mathutils import Vector

    camera.location = eye
    camera.rotation_euler = (Vector(target) - Vector(eye)).to_track_quat("-Z", "Y").to_euler()


def render(bpy, folder, samples=16):
    """Renders the scene, and returns linear RGBA pixels from the top row down.

    Every material first gets the same plain finish, so that only the textures differ.
    """
    for material in bpy.data.materials:
        inputs = material.node_tree.nodes["Principled BSDF"].inputs
        for name, value in (
            ("Roughness", 0.5),
            ("Specular IOR Level", 0.5),
            ("IOR", 1.5),
            ("Metallic", 0),
        ):
            inputs[name].default_value = value
    scene = bpy.context.scene
    scene.cycles.samples = samples
    scene.render.filepath = str(folder / "picture.exr")
    scene.render.image_settings.file_format = "OPEN_EXR"
    scene.render.image_settings.color_mode = "RGBA"
    bpy.ops.render.render(write_still=True)
    image = bpy.data.images.load(scene.render.filepath)
    pixels = np.array(image.pixels[:]).reshape(image.size[1], image.size[0], 4)[::-1]
    bpy.data.images.remove(image)
    assert np.isfinite(pixels).all(), "the picture has a value that is not finite"
    return pixels


def deform(obj, change):
    """Moves the vertices of a model with a shape key.

    Blender has z up, but the mesh of an OBJ keeps the coordinates of its file.
    """
    points = np.array([vertex.co for vertex in obj.data.vertices])
    obj.shape_key_add()
    key = obj.shape_key_add()
    key.data.foreach_set("co", change(points).ravel())
    key.value = 1
