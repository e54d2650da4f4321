//! Maps, materials and vertex colours become the right channels.

use std::path::Path;

use glam::DVec3;
use octex_formats::{ColourSpace, ConvertOptions, MapOption};
use octex_octree::{Filter, Precision, Role, Texture, srgb};
use octex_tests::*;
use serde_json::{Value, json};

/// The unit square with UVs, as the text of an OBJ file.
const QUAD: &str =
    "v 0 0 0\nv 1 0 0\nv 1 1 0\nv 0 1 0\nvt 0 0\nvt 1 0\nvt 1 1\nvt 0 1\nf 1/1 2/2 3/3 4/4\n";

/// Returns options that neither prune nor round the values.
fn exact_options() -> ConvertOptions {
    let mut options = cells(1.0 / 64.0, 0.0);
    options.source.precision = Some(Precision::Float);
    options
}

/// Asserts the value of every channel at a point of the plane z = 0, for a footprint of `width`.
#[track_caller]
fn assert_value(texture: &Texture, [x, y]: [f64; 2], width: f64, expected: &[f32]) {
    let query = square(DVec3::new(x, y, 0.0), DVec3::Z, width);
    assert_near(&numbers(texture, Filter::Linear, [query]), expected, 0.01);
}

/// Converts the unit square with a material that has these MTL statements.
fn convert_with_material(workshop: &Workshop, statements: &str) -> Texture {
    workshop.write("m.mtl", format!("newmtl a\n{statements}"));
    workshop.convert(
        &workshop.write("m.obj", format!("mtllib m.mtl\nusemtl a\n{QUAD}")),
        "t.otx",
        &exact_options(),
    )
}

/// Saves a map that is opaque red on the left and transparent green on the right.
fn save_half_clear_map(path: &Path) {
    Map::new(16, |x, _| if x < 8 { [255, 0, 0, 255] } else { [0, 255, 0, 0] }).save(path);
}

#[test]
fn named_maps_make_one_texture_with_colour_and_data_told_apart() {
    let workshop = Workshop::default();
    Map::new(2, |_, _| [128, 0, 255, 51]).save(&workshop.path("rgba.png"));
    Map::new(2, |_, _| [128]).save(&workshop.path("grey.png"));
    let mut options = cells(0.25, 0.0);
    let maps = [
        ("base", "rgba.png", None),
        ("roughness", "grey.png", None),
        ("packed", "rgba.png", Some(ColourSpace::Raw)),
    ];
    options.source.maps = maps
        .map(|(name, file, colour_space)| {
            let mut map = MapOption::new(Some(name), workshop.path(file));
            map.colour_space = colour_space;
            map
        })
        .into();
    let texture = workshop.convert(
        &workshop.write("m.obj", format!("mtllib absent.mtl\n{QUAD}")),
        "t.otx",
        &options,
    );
    let channels: Vec<_> = texture
        .description()
        .channels
        .iter()
        .map(|channel| (channel.name.as_str(), channel.role))
        .collect();
    assert_eq!(
        channels[2..6],
        [
            ("base.B", Role::Colour),
            ("base.A", Role::Alpha),
            ("roughness", Role::Data),
            ("packed.R", Role::Data)
        ]
    );
    let grey = 128.0 / 255.0;
    assert_value(
        &texture,
        [0.5, 0.5],
        0.0,
        &[0.2 * srgb::to_linear(grey), 0.0, 0.2, 0.2, grey, grey, 0.0, 1.0, 0.2],
    );
}

#[test]
fn a_sixteen_bit_map_keeps_its_precision_and_its_gamma() {
    let workshop = Workshop::default();
    let mut encoder =
        png::Encoder::new(std::fs::File::create(workshop.path("deep.png")).unwrap(), 1, 1);
    encoder.set_depth(png::BitDepth::Sixteen);
    encoder.set_source_gamma(png::ScaledFloat::new(1.0));
    encoder.write_header().unwrap().write_image_data(&12_345u16.to_be_bytes()).unwrap();
    let mut options = cells(0.25, 0.0);
    options.source.maps = vec![MapOption::new(None, workshop.path("deep.png"))];
    let texture = workshop.convert(&workshop.write("m.obj", QUAD), "t.otx", &options);
    assert_eq!(texture.description().channels[0].precision, Precision::U16);
    let value = numbers(&texture, Filter::Linear, [square(DVec3::ZERO, DVec3::Z, 0.0)])[0];
    assert_near(&[value * 65535.0], &[12_345.0], 1.0);
}

#[test]
fn an_mtl_map_replaces_kd_and_has_alpha_only_if_the_material_uses_it() {
    let workshop = Workshop::default();
    save_half_clear_map(&workshop.path("a.png"));
    assert_value(
        &convert_with_material(&workshop, "Kd 0.2 0.4 0.6"),
        [0.5, 0.5],
        0.0,
        &[0.2, 0.4, 0.6],
    );
    assert_value(
        &convert_with_material(&workshop, "Kd 0.2 0.4 0.6\nd 0.5"),
        [0.5, 0.5],
        0.0,
        &[0.1, 0.2, 0.3, 0.5],
    );
    assert_value(
        &convert_with_material(&workshop, "Kd 0.2 0.4 0.6\nd 1\nmap_Kd a.png"),
        [0.75, 0.5],
        0.0,
        &[0.0, 1.0, 0.0],
    );
    // From afar, the clear half's green must leave no trace.
    assert_value(
        &convert_with_material(&workshop, "map_Kd a.png\nmap_d a.png"),
        [0.5, 0.5],
        9.0,
        &[0.5, 0.0, 0.0, 0.5],
    );
}

#[test]
fn mtl_options_move_scale_and_clamp_the_map() {
    let workshop = Workshop::default();
    save_half_clear_map(&workshop.path("a b.png"));
    for (options, expected) in [
        ("", [0.0, 1.0]),
        ("-s 2 2 1", [1.0, 0.0]),
        ("-bm 1 -o 0.5 0", [1.0, 0.0]),
        ("-s 2 -clamp on", [0.0, 1.0]),
    ] {
        assert_value(
            &convert_with_material(&workshop, &format!("map_Kd {options} a b.png")),
            [0.625, 0.5],
            0.0,
            &[expected[0], expected[1], 0.0],
        );
    }
}

/// Converts the unit square as a glTF file, after `edit` has changed its JSON.
///
/// The buffer holds positions, UVs and vertex colours that run from blue to white.
fn convert_gltf(workshop: &Workshop, edit: impl FnOnce(&mut Value)) -> Texture {
    let corners = [[0.0, 0.0], [1.0, 0.0], [0.0, 1.0], [1.0, 1.0f32]];
    let vertex_data = corners.into_iter().flat_map(|[x, y]| [x, y, 0.0, x, 1.0 - y, y, y, 1.0]);
    workshop.write("m.bin", vertex_data.flat_map(f32::to_le_bytes).collect::<Vec<u8>>());
    save_half_clear_map(&workshop.path("a.png"));
    let accessor = |offset, kind| {
        json!({
            "bufferView": 0, "byteOffset": offset, "componentType": 5126, "count": 4,
            "type": kind, "min": [0, 0, 0], "max": [1, 1, 1],
        })
    };
    let mut document = json!({
        "asset": {"version": "2.0"},
        "buffers": [{"uri": "m.bin", "byteLength": 128}],
        "bufferViews": [{"buffer": 0, "byteLength": 128, "byteStride": 32}],
        "accessors": [accessor(0, "VEC3"), accessor(12, "VEC2"), accessor(20, "VEC3")],
        "images": [{"uri": "a.png"}],
        "samplers": [{}],
        "textures": [{"source": 0, "sampler": 0}],
        "materials": [{"pbrMetallicRoughness": {"baseColorTexture": {"index": 0}}}],
        "meshes": [{"primitives": [
            {"attributes": {"POSITION": 0, "TEXCOORD_0": 1}, "material": 0, "mode": 5},
        ]}],
        "nodes": [{"mesh": 0}],
        "scenes": [{"nodes": [0]}],
    });
    edit(&mut document);
    workshop.convert(&workshop.write("m.gltf", document.to_string()), "t.otx", &exact_options())
}

#[test]
fn in_gltf_the_factor_the_map_and_vertex_colours_multiply() {
    let texture = convert_gltf(&Workshop::default(), |file| {
        file["materials"][0]["pbrMetallicRoughness"]["baseColorFactor"] = json!([0.5, 1, 1, 0.1]);
        file["meshes"][0]["primitives"][0]["attributes"]["COLOR_0"] = json!(2);
    });
    assert_value(&texture, [0.25, 0.8], 0.0, &[0.4, 0.0, 0.0]);
}

#[test]
fn gltf_alpha_modes_blend_and_cut_out() {
    for (mode, expected) in [("BLEND", 0.3), ("MASK", 0.5)] {
        let texture = convert_gltf(&Workshop::default(), |file| {
            file["materials"][0]["pbrMetallicRoughness"]["baseColorFactor"] = json!([1, 1, 1, 0.6]);
            file["materials"][0]["alphaMode"] = json!(mode);
        });
        assert_value(&texture, [0.5, 0.5], 9.0, &[expected, 0.0, 0.0, expected]);
    }
}

#[test]
fn gltf_wrap_modes_and_texture_transforms_are_followed() {
    const REPEAT: u32 = 10497;
    const CLAMP_TO_EDGE: u32 = 33071;
    const MIRRORED_REPEAT: u32 = 33648;
    let red = [1.0, 0.0, 0.0];
    let green = [0.0, 1.0, 0.0];
    let quarter_turn = json!({"rotation": std::f64::consts::FRAC_PI_2});
    for (wrap, transform, point, expected) in [
        (REPEAT, json!({"scale": [2, 1]}), [0.625, 0.5], red),
        (CLAMP_TO_EDGE, json!({"scale": [2, 1]}), [0.875, 0.5], green),
        (MIRRORED_REPEAT, json!({"scale": [2, 1]}), [0.625, 0.5], green),
        (MIRRORED_REPEAT, json!({"scale": [2, 1]}), [0.875, 0.5], red),
        // After a quarter turn the map's u is the model's v, which runs down.
        (CLAMP_TO_EDGE, quarter_turn.clone(), [0.5, 0.25], green),
        (CLAMP_TO_EDGE, quarter_turn, [0.5, 0.75], red),
    ] {
        let texture = convert_gltf(&Workshop::default(), |file| {
            file["samplers"][0]["wrapS"] = json!(wrap);
            file["materials"][0]["pbrMetallicRoughness"]["baseColorTexture"]["extensions"] =
                json!({"KHR_texture_transform": transform});
        });
        assert_value(&texture, point, 0.0, &expected);
    }
}

#[test]
fn gltf_nodes_place_instances_and_a_mirrored_one_still_faces_out() {
    let texture = convert_gltf(&Workshop::default(), |file| {
        // The second mesh is plain blue. It lies on the first, and a mirror turns it to face −z.
        file["nodes"] = json!([
            {"translation": [5, 0, 0], "children": [1, 2]},
            {"mesh": 0},
            {"mesh": 1, "scale": [1, 1, -1]},
        ]);
        file["meshes"].as_array_mut().unwrap().push(
            json!({"primitives": [{"attributes": {"POSITION": 0}, "material": 1, "mode": 5}]}),
        );
        file["materials"]
            .as_array_mut()
            .unwrap()
            .push(json!({"pbrMetallicRoughness": {"baseColorFactor": [0, 0, 1, 1]}}));
    });
    assert_value(&texture, [5.25, 0.5], 0.0, &[1.0, 0.0, 0.0]);
    let from_behind = square(DVec3::new(5.25, 0.5, 0.0), -DVec3::Z, 0.0);
    assert!(colours(&texture, Filter::Linear, [from_behind])[0].z > 0.99);
}

#[test]
fn vertex_colours_of_obj_and_ply_are_srgb_and_blend_in_linear_light() {
    let workshop = Workshop::default();
    let header = "ply\nformat ascii 1.0\nelement vertex 4\nproperty float x\nproperty float y\n\
        property float z\n\
        property uchar red\nproperty uchar green\nproperty uchar blue\nelement face 1\n\
        property list uchar int vertex_indices\nend_header\n";
    let ply =
        format!("{header}0 0 0 0 51 0\n1 0 0 255 51 0\n1 1 0 255 51 0\n0 1 0 0 51 0\n4 0 1 2 3\n");
    let obj = "v 0 0 0 0 0.2 0\nv 1 0 0 1 0.2 0\nv 1 1 0 1 0.2 0\nv 0 1 0 0 0.2 0\nf -4 -3 -2 -1\n";
    for model in [workshop.write("m.ply", ply), workshop.write("m.obj", obj)] {
        assert_value(
            &workshop.convert(&model, "t.otx", &exact_options()),
            [0.3, 0.5],
            0.0,
            &[0.3, srgb::to_linear(0.2), 0.0],
        );
    }
}
