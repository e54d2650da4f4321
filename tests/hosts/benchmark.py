"""Compares Octex with a UV map in each host: `benchmark.py MODEL.obj MAP`."""

import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import drjit
import in_blender
import in_mitsuba
import mitsuba as mi
import numpy as np
from fixtures import bent, psnr

import octex
import octex.mitsuba

SIZE = 512
SAMPLES = 32
ROUNDS = 15


def race(first, second):
    """Returns each job's median seconds, the median ratio of second to first, and their results.

    A machine's speed drifts, so each ratio is of two runs that follow one another.
    """
    seconds = np.zeros((ROUNDS, 2))
    results = [None, None]
    for turn in seconds:
        for number, job in enumerate((first, second)):
            start = time.perf_counter()
            results[number] = job()
            turn[number] = time.perf_counter() - start
    return np.median(seconds, 0), np.median(seconds[:, 1] / seconds[:, 0]), results


def print_row(name, by_uvs, by_octex):
    (uv_seconds, octex_seconds), ratio, pictures = race(by_uvs, by_octex)
    times = f"{uv_seconds:.2f} | {octex_seconds:.2f} | {ratio:.2f}"
    print(f"| {name} | {psnr(*pictures):.1f} | {times} |", flush=True)


def mitsuba(model, image, texture):
    for name, variant, deform in [
        ("RGB", "scalar_rgb", None),
        ("spectral", "scalar_spectral", None),
        ("RGB, deformed", "scalar_rgb", bent),
    ]:
        mi.set_variant(variant)
        octex_texture = {
            "type": "octex",
            "filename": str(texture),
            "rest": "vertex_rest" if deform else "",
        }
        scenes = [
            in_mitsuba.scene(model, source, SIZE, deform)
            for source in (in_mitsuba.bitmap(image), octex_texture)
        ]
        print_row(
            f"Mitsuba, {name}",
            *(lambda scene=scene: in_mitsuba.render(scene, SAMPLES) for scene in scenes),
        )


def cycles(model, image, texture, folder):
    bpy = in_blender.start(folder)
    [obj] = in_blender.load(bpy, model, SIZE)
    plain = bpy.data.materials.new("plain")
    plain.use_nodes = True
    node = plain.node_tree.nodes.new("ShaderNodeTexImage")
    node.image = bpy.data.images.load(str(image))
    plain.node_tree.links.new(node.outputs[0], plain.node_tree.nodes["Principled BSDF"].inputs[0])
    bpy.ops.octex.apply(filepath=str(texture))
    materials = plain, obj.active_material

    def render(material):
        obj.active_material = material
        return in_blender.render(bpy, folder, SAMPLES)

    for name in ("Cycles", "Cycles, deformed"):
        print_row(name, *(lambda material=material: render(material) for material in materials))
        in_blender.deform(obj, bent)


def threads(model, path):
    mi.set_variant("scalar_rgb")
    scene = in_mitsuba.scene(model, {"type": "octex", "filename": str(path)}, SIZE)

    def render(count):
        drjit.set_thread_count(count)
        in_mitsuba.render(scene, 8)

    texture = octex.open(path)
    points = np.array(mi.traverse(scene.shapes()[0])["vertex_positions"]).reshape(-1, 3)
    points = np.resize(points, (1_000_000, 3))

    def look_up(count):
        with ThreadPoolExecutor(count) as pool:
            list(pool.map(texture.lookup, [points] * 8))

    for name, job in (("Mitsuba", render), ("Python", look_up)):
        _, ratio, _ = race(lambda job=job: job(2), lambda job=job: job(1))
        print(f"{name}: two threads are {ratio:.2f} times as fast as one")


def main(model, image):
    octex.mitsuba.register()
    with tempfile.TemporaryDirectory() as name:
        texture = Path(name) / "model.otx"
        octex.convert(model, texture, map=image)
        print("| Host | PSNR, dB | UV map, s | Octex, s | Ratio |\n|---|---|---|---|---|")
        mitsuba(model, image, texture)
        cycles(model, image, texture, Path(name))
        threads(model, texture)


if __name__ == "__main__":
    main(*map(Path, sys.argv[1:]))
