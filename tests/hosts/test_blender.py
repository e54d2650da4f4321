"""Tests of the add-on, which run inside Blender."""

import shutil

import in_blender
import pytest
from fixtures import bent, card, psnr
from in_blender import load, render
from PIL import Image

import octex


@pytest.fixture(scope="module")
def bpy(tmp_path_factory):
    return in_blender.start(tmp_path_factory.mktemp("blender"))


def test_a_model_looks_as_it_does_through_its_uv_map_at_rest_and_deformed(bpy, vase, tmp_path):
    pictures = []
    for uses_octex in (False, True):
        [obj] = load(bpy, vase / "vase.obj")
        if uses_octex:
            bpy.ops.octex.apply(filepath=str(vase / "vase.otx"))
            obj.data.uv_layers.remove(obj.data.uv_layers[0])
        pictures.append(render(bpy, tmp_path))
        in_blender.deform(obj, bent)
        pictures.append(render(bpy, tmp_path))
    uv_at_rest, uv_deformed, octex_at_rest, octex_deformed = pictures
    assert psnr(uv_at_rest, octex_at_rest) > 35
    assert psnr(uv_deformed, octex_deformed) > 35
    # The deformation must show, or the second comparison would only repeat the first.
    assert psnr(uv_at_rest, uv_deformed) < 20


def test_the_axes_of_gltf_are_found_though_its_importer_turns_the_vertices(bpy, vase, tmp_path):
    octex.export(vase / "vase.otx", vase / "vase.obj", tmp_path / "vase.glb", size=1024)
    load(bpy, tmp_path / "vase.glb")
    expected = render(bpy, tmp_path)
    bpy.ops.octex.apply(filepath=str(vase / "vase.otx"))
    assert psnr(expected, render(bpy, tmp_path)) > 35


def test_images_keep_within_the_budget_and_a_saved_file_needs_no_others(bpy, vase, tmp_path):
    load(bpy, vase / "vase.obj")
    expected = render(bpy, tmp_path)
    bpy.ops.octex.apply(filepath=shutil.copy(vase / "vase.otx", tmp_path), mebibytes=8)
    images = [image for image in bpy.data.images if image.packed_file]
    assert 2**20 < sum(4 * image.size[0] * image.size[1] for image in images) <= 8 * 2**20
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "saved.blend"))
    (tmp_path / "vase.otx").unlink()
    bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "saved.blend"))
    assert psnr(expected, render(bpy, tmp_path)) > 22


def facing_card(bpy, folder, maps):
    """Gives the card a texture, then moves and enlarges it so that it fills the camera's view."""
    texture = card(folder, maps)
    [obj] = load(bpy, folder / "card.obj", size=64)
    bpy.ops.octex.apply(filepath=str(texture))
    obj.location.x = 5
    obj.scale = (2, 2, 2)
    in_blender.aim_camera(bpy.context.scene.camera, (5, -5, 0), (5, 0, 0))
    bpy.context.view_layer.update()
    return obj


def test_alpha_and_other_maps_reach_their_inputs(bpy, tmp_path):
    obj = facing_card(
        bpy,
        tmp_path,
        {"color": [[[255, 0, 0, 128]]], "roughness": [[51]], "emission": [[[0, 255, 0]]]},
    )
    links = obj.active_material.node_tree.links
    assert {"Base Color", "Alpha", "Roughness", "Emission Color"} <= {
        link.to_socket.name for link in links
    }
    assert render(bpy, tmp_path)[24:40, 24:40].mean((0, 1)) == pytest.approx(
        [0.4, 0.5, 0, 0.5], abs=0.06
    )


@pytest.mark.parametrize("lens", ["PERSP", "ORTHO"])
def test_an_image_lands_where_the_camera_sees_it_and_the_texture_is_kept(bpy, tmp_path, lens):
    facing_card(bpy, tmp_path, {"color": [[[255, 255, 255]]]})
    bpy.context.scene.camera.data.type = lens
    bpy.context.scene.camera.data.ortho_scale = 3
    published = (tmp_path / "card.otx").read_bytes()
    for colour, box in (("red", (8, 8, 24, 24)), ("blue", (40, 8, 56, 24))):
        layer = Image.new("RGBA", (64, 64))
        layer.paste(colour, box)
        layer.save(tmp_path / "layer.png")
        bpy.ops.octex.bake(source="IMAGE", filepath=str(tmp_path / "layer.png"))
    seen = render(bpy, tmp_path)[[16, 16, 48], [16, 48, 16], :3]
    assert (seen > 0.4).tolist() == [[True, False, False], [False, False, True], [True] * 3]
    assert (tmp_path / "card.otx").read_bytes() == published
    assert len(octex.info(tmp_path / "card.otp")["undo"]) == 2


def test_annotations_land_where_the_viewport_shows_them(bpy, tmp_path):
    obj = facing_card(bpy, tmp_path, {"color": [[[255, 255, 255]]]})
    area = next(area for area in bpy.context.screen.areas if area.type == "VIEW_3D")
    region = next(region for region in area.regions if region.type == "WINDOW")
    # With no window the viewport cannot move, so the card turns to face it.
    obj.location = (0, 0, 0)
    obj.scale = (4, 4, 4)
    obj.rotation_euler = area.spaces.active.region_3d.view_rotation.to_euler()
    path = [
        {
            "name": "",
            "mouse": (region.width / 2 + 100 * step, region.height / 2 + 100),
            "pressure": 1,
            "time": step,
            "is_start": step == 0,
        }
        for step in range(3)
    ]
    unused = {"location": (0, 0, 0), "mouse_event": (0, 0), "size": 1, "x_tilt": 0, "y_tilt": 0}
    with bpy.context.temp_override(area=area, region=region):
        bpy.ops.gpencil.annotate(stroke=[point | unused for point in path])
        [layer] = bpy.context.scene.grease_pencil.layers
        layer.color = (1, 0, 0)
        layer.thickness = 10
        bpy.ops.octex.bake(source="ANNOTATIONS")
    x, y, _ = obj.matrix_world.inverted() @ layer.active_frame.strokes[0].points[1].co
    octex.convert(tmp_path / "card.otp", tmp_path / "painted.otx")
    colours = octex.open(tmp_path / "painted.otx").lookup([[x, y, 0], [x, y + 0.05, 0]])
    assert colours.round(1).tolist() == [[1, 0, 0], [1, 1, 1]] and layer.annotation_hide


def test_bad_input_is_blenders_own_error_and_changes_nothing(bpy, vase, damaged):
    [obj] = load(bpy, vase / "vase.obj")
    before = obj.active_material
    for fields, cause in [
        ({"filepath": "absent.otx"}, "absent.otx"),
        ({"filepath": str(damaged)}, "bad.otx"),
        ({"filepath": str(vase / "vase.otx"), "channel": "gloss"}, "only R, G, B"),
    ]:
        with pytest.raises(RuntimeError, match=cause) as caught:
            bpy.ops.octex.apply(**fields)
        assert "Traceback" not in str(caught.value) and obj.active_material == before
