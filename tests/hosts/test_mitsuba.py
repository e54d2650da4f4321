"""Tests of the adapter, which run inside Mitsuba."""

from importlib import metadata

import in_mitsuba
import mitsuba as mi
import numpy as np
import pytest
from fixtures import bent, card, psnr, sheet

import octex.mitsuba

RAMP = np.broadcast_to(np.arange(256), (256, 256))


@pytest.fixture(scope="module", autouse=True)
def adapter(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("XDG_CACHE_HOME", str(tmp_path_factory.mktemp("cache")))
        yield octex.mitsuba.register()


@pytest.fixture(autouse=True)
def rgb():
    mi.set_variant("scalar_rgb")


def texture(path, **fields):
    return {"type": "octex", "filename": str(path), **fields}


def hit(origin, direction, **fields):
    """Casts a ray at Mitsuba's rectangle, which has the same shape as the card.

    Returns the scene, which must outlive the intersection, and the intersection.
    """
    scene = mi.load_dict({"type": "scene", "card": {"type": "rectangle", **fields}})
    return scene, scene.ray_intersect(mi.Ray3f(origin, direction))


@pytest.mark.parametrize("variant", ["scalar_rgb", "scalar_spectral"])
def test_a_model_looks_as_it_does_through_its_uv_map(vase, variant):
    mi.set_variant(variant)
    sources = texture(vase / "vase.otx"), in_mitsuba.bitmap(vase / "vase_glaze.png")
    by_octex, by_uvs = (
        in_mitsuba.render(in_mitsuba.scene(vase / "vase.obj", source)) for source in sources
    )
    assert psnr(by_octex, by_uvs) > 38


def test_the_texture_stays_attached_to_a_deformed_mesh(vase):
    sources = [
        in_mitsuba.bitmap(vase / "vase_glaze.png"),
        texture(vase / "vase.otx", rest="vertex_rest"),
        texture(vase / "vase.otx"),
    ]
    expected, attached, sliding = (
        in_mitsuba.render(in_mitsuba.scene(vase / "vase.obj", source, deform=bent))
        for source in sources
    )
    assert psnr(expected, attached) > 38
    # Without rest positions, the surface slides through the texture.
    assert psnr(expected, sliding) < 25


def test_xml_takes_a_channel_a_filter_and_a_transform(tmp_path):
    path = card(tmp_path, {"color": [[[255, 0, 0, 51]]], "height": RAMP})
    _, point = hit([5, 0, 1], [0, 0, -1], to_world=mi.ScalarTransform4f().scale(10))
    for channel, expected in [("color", [1, 0, 0]), ("color.A", [0.2] * 3), ("height", [0.75] * 3)]:
        loaded = mi.load_string(
            f"""<texture version="3.0.0" type="octex">
                <string name="filename" value="{path}"/>
                <string name="channel" value="{channel}"/>
                <string name="filter" value="cubic"/>
                <transform name="to_world"><scale value="10"/></transform>
            </texture>"""
        )
        assert list(loaded.eval(point)) == pytest.approx(expected, abs=0.02)


def test_each_side_of_a_sheet_has_its_colour_however_it_is_placed(tmp_path):
    path = sheet(tmp_path)
    turned = mi.ScalarTransform4f().rotate([0, 1, 0], 180)
    for texture_place, shape_place, expected in [
        (None, None, [1, 0, 0]),
        (None, turned, [0, 0, 1]),
        (turned, turned, [1, 0, 0]),
    ]:
        _, point = hit([0, 0, 1], [0, 0, -1], to_world=shape_place or mi.ScalarTransform4f())
        loaded = mi.load_dict(texture(path, to_world=texture_place or mi.ScalarTransform4f()))
        assert list(loaded.eval(point)) == pytest.approx(expected, abs=0.01)


def test_gradients_tilt_a_bumpmap_and_normals_a_normalmap(tmp_path):
    path = card(
        tmp_path, {"height": RAMP, "normal": [[[204, 128, 230]]]}, tolerance=0, precision="half"
    )
    scene, point = hit([0.1, 0.2, 1], [0, 0, -1])
    assert list(mi.load_dict(texture(path)).eval_1_grad(point)) == pytest.approx([1, 0], abs=0.05)
    mirror = {"type": "conductor"}
    for bsdf, normal in [
        ({"type": "bumpmap", "height": texture(path), "bsdf": mirror}, [-0.447, 0, 0.894]),
        (
            {"type": "normalmap", "normalmap": texture(path, channel="normal"), "bsdf": mirror},
            [0.6, 0, 0.8],
        ),
    ]:
        sample, _ = mi.load_dict(bsdf).sample(mi.BSDFContext(), point, 0.5, [0.5, 0.5])
        halfway = np.add(sample.wo, point.wi)
        assert halfway / np.linalg.norm(halfway) == pytest.approx(normal, abs=0.03)


def test_a_look_gives_its_surface_channels_at_the_chosen_frame(tmp_path):
    for frame, color in [(1, [255, 0, 0]), (2, [0, 0, 255])]:
        converted = card(
            tmp_path, {"color": [[color]], "height": RAMP}, tolerance=0, precision="half"
        )
        converted.rename(tmp_path / f"card.{frame}.otx")
    (tmp_path / "look.toml").write_text(
        "texture = 'card.#.otx'\nframes = '1-2'\nreflectance = 'height'\n"
        "bump = { channel = 'height', height = 1.5 }"
    )
    path = tmp_path / "look.otl"
    octex.look(tmp_path / "look.toml", path)
    scene, point = hit([0.5, 0, 1], [0, 0, -1])
    for fields, expected in [
        ({}, [1, 0, 0]),
        ({"frame": 2}, [0, 0, 1]),
        ({"channel": "reflectance"}, [0.75] * 3),
    ]:
        loaded = mi.load_dict(texture(path, **fields))
        assert list(loaded.eval(point)) == pytest.approx(expected, abs=0.02)
    normal = mi.load_dict(texture(path, channel="normal")).eval_3(point)
    assert list(2 * normal - 1) == pytest.approx([-0.6, 0, 0.8], abs=0.03)
    assert octex.open(path).lookup([0, 0, 0], frame=2)[:3] == pytest.approx([0, 0, 1], abs=0.01)


def test_a_sensor_gives_footprints_under_the_path_integrator(tmp_path):
    path = card(tmp_path, {"color": np.indices((64, 64)).sum(0) % 2 * 255}, depth=8)

    def noise(**fields):
        film = {"type": "hdrfilm", "width": 8, "height": 8, "filter": {"type": "box"}}
        pose = mi.ScalarTransform4f().look_at([0, 0, 3], [0, 0, 0], [0, 1, 0])
        scene = {
            "type": "scene",
            "integrator": {"type": "path"},
            "eye": {"type": "perspective", "fov": 30, "to_world": pose, "film": film},
            "sun": {"type": "directional", "direction": [0, 0, -1], "irradiance": np.pi},
            "card": {
                "type": "rectangle",
                "bsdf": {"type": "diffuse", "reflectance": texture(path, **fields)},
            },
        }
        return in_mitsuba.render(mi.load_dict(scene), samples=1).std()

    assert noise() > 0.1
    assert noise(sensor={"type": "ref", "id": "eye"}) < 0.01 and noise(pixel_angle=3) < 0.01


def test_acescg_is_converted(tmp_path):
    path = card(tmp_path, {"color": [[[255, 0, 0]]]}, primaries="acescg", precision="half")
    scene, point = hit([0, 0, 1], [0, 0, -1])
    assert list(mi.load_dict(texture(path)).eval(point)) == pytest.approx([1, 0, 0], abs=0.002)
    assert mi.load_dict(texture(path)).mean() == pytest.approx(0.2127, abs=0.002)


def test_bad_input_is_mitsubas_own_error_and_it_goes_on_working(vase, damaged):
    for source, cause in [
        (texture("absent.otx"), "absent.otx"),
        (texture(vase / "vase.obj"), "not an Octex texture"),
        (texture(vase / "vase.otx", channel="gloss"), "only R, G, B"),
        (texture(vase / "vase.otx", filter="box"), "not a filter"),
        (texture(vase / "vase.otx", rest="vertex_absent"), "vertex_absent"),
        (texture(damaged), "bad.otx"),
    ]:
        with pytest.raises(RuntimeError, match=cause):
            in_mitsuba.render(in_mitsuba.scene(vase / "vase.obj", source), samples=1)
    scene = in_mitsuba.scene(vase / "vase.obj", texture(vase / "vase.otx"))
    assert in_mitsuba.render(scene, samples=1).max() > 0.3


def test_another_variant_is_told_which_to_use(vase):
    mi.set_variant("llvm_ad_rgb")
    with pytest.raises(RuntimeError, match="use scalar_rgb"):
        mi.load_dict(texture(vase / "vase.otx"))


def test_the_adapter_is_built_once_and_a_lack_of_tools_says_what_to_do(
    adapter, monkeypatch, tmp_path
):
    monkeypatch.setenv("CXX", "no-such-compiler")
    assert octex.mitsuba.register() == adapter
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    with pytest.raises(octex.Error, match="no no-such-compiler.*apt install"):
        octex.mitsuba.register()
    monkeypatch.setattr(metadata, "version", lambda _: "3.5.0")
    with pytest.raises(octex.Error, match='3.5.0; run: pip install "mitsuba==3.9.1"'):
        octex.mitsuba.register()
