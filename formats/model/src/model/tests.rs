//! Each format's geometry, and what is said about a bad file.

use glam::DVec3;
use octex_geometry::{Mesh, Surface};

use super::read_mesh;

fn read(name: &str, bytes: impl AsRef<[u8]>) -> Result<Mesh, String> {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join(name), bytes).unwrap();
    read_mesh(&folder.path().join(name)).map_err(|error| error.to_string())
}

#[track_caller]
fn assert_is_the_triangle(mesh: Result<Mesh, String>) {
    let mesh = mesh.unwrap();
    let kept: Vec<_> =
        mesh.parts().filter(|&part| mesh.area(part) > 0.0).map(|part| mesh.corners(part)).collect();
    assert_eq!(kept, [[DVec3::ZERO, DVec3::X * 2.0, DVec3::Y]]);
}

#[track_caller]
fn assert_refused(name: &str, bytes: impl AsRef<[u8]>, cause: &str) {
    let message = read(name, bytes).unwrap_err();
    assert!(message.contains(name) && message.contains(cause), "{message}");
}

const POINTS: &str = "v 0 0 0\nv 2 0 0\nv 0 1 0\n";
const NUMBERS: [f32; 9] = [0.0, 0.0, 0.0, 2.0, 0.0, 0.0, 0.0, 1.0, 0.0];

#[test]
fn obj_faces_are_read_in_every_spelling() {
    for face in [
        "f 1 2 3",
        "f -3 -2 -1",
        "f 1//1 2//1 3//1",
        "vt 0 0\nf 1/1/1 2/1/1 3/1/1",
        "F\t1 2 3 # note",
        "f 1 1 2\nf 1 2\nf 1 2 3",
    ] {
        assert_is_the_triangle(read("m.OBJ", format!("{POINTS}{face}")));
    }
    assert_is_the_triangle(read("m.obj", format!("f 1 2 3\n{POINTS}")));
}

#[test]
fn a_bad_obj_is_refused_with_its_line() {
    for (rest, cause) in [
        ("f 1 2 9", "line 4: vertex index 9 is out of range"),
        ("f 0 1 2", "line 4: index 0 is out of range"),
        ("f 1/1 2/1 3/1", "line 4: UV index 1 is out of range"),
        ("vt 0 0\nf 1/1 2 3", "line 5: some corners"),
        ("v 1 nan 0", "line 4: \"nan\" is not a finite number"),
        ("v 0,5 1 0", "write decimals with a point"),
        ("v 1 2", "line 4: a vertex needs 3 numbers"),
        ("f 1 1 2", "no faces with any area"),
    ] {
        assert_refused("m.obj", format!("{POINTS}{rest}"), cause);
    }
    assert_refused("m.fbx", POINTS, "not a model that Octex reads");
    assert_refused("m.obj", "", "the file is empty");
}

#[test]
fn ply_is_read_in_all_three_encodings() {
    let header = |format: &str, vertices: u32| {
        format!(
            "ply\nformat {format} 1.0\nelement vertex {vertices}\nproperty float x\nproperty float y\nproperty float z\nelement face 1\nproperty list uchar uchar vertex_indices\nend_header\n"
        )
    };
    let ascii = header("ascii", 3) + "0 0 0\n2 0 0\n\n0 1 0\n3 0 1 2\n";
    assert_is_the_triangle(read("m.ply", format!("\u{feff}{}", ascii.replace('\n', "\r\n"))));
    for (format, numbers) in [
        ("binary_little_endian", NUMBERS.map(f32::to_le_bytes)),
        ("binary_big_endian", NUMBERS.map(f32::to_be_bytes)),
    ] {
        let file = [header(format, 3).as_bytes(), numbers.as_flattened(), &[3, 0, 1, 2]].concat();
        assert_is_the_triangle(read("m.ply", &file));
        assert_refused("m.ply", &file[..file.len() - 1], "cut short");
    }
    assert_refused(
        "m.ply",
        ascii.replace("3 0 1 2", "3 0 1 7"),
        "face 0: vertex index 7 is out of range",
    );
    assert_is_the_triangle(read(
        "m.ply",
        ascii.replace("element face", "Created by Foo\nelement face"),
    ));
    assert_refused("m.ply", ascii.replace("float y", "flat y"), "\"property flat y\" is malformed");
    assert_refused("m.ply", header("ascii", 4_000_000_000), "more than the file can hold");
}

#[test]
fn stl_is_read_as_text_and_as_binary_that_starts_like_text() {
    let facet = "facet normal nan 0 0\nouter loop\nvertex 0 0 0\nvertex 2 0 0\nvertex 0 1 0\nendloop\nendfacet\n";
    assert_is_the_triangle(read(
        "m.stl",
        format!("solid\nendsolid\nSOLID b\n{}endsolid b", facet.to_uppercase()),
    ));
    assert_refused("m.stl", format!("solid a\n{facet}"), "cut short");
    let binary = [
        format!("{:80}", "solid facet\n").as_bytes(),
        &1u32.to_le_bytes(),
        &[0; 12],
        NUMBERS.map(f32::to_le_bytes).as_flattened(),
        &[0; 2],
    ]
    .concat();
    assert_is_the_triangle(read("m.stl", &binary));
}

/// A GLB of the triangle, with `from` replaced by `to` in its JSON.
fn glb(from: &str, to: &str) -> Vec<u8> {
    let json = r#"{"asset":{"version":"2.0"},"buffers":[{"byteLength":40}],"scenes":[{"nodes":[0]}],"nodes":[{"mesh":0}],
        "bufferViews":[{"buffer":0,"byteLength":36},{"buffer":0,"byteOffset":36,"byteLength":4}],
        "accessors":[{"bufferView":0,"componentType":5126,"count":3,"type":"VEC3","min":[0,0,0],"max":[2,1,0]},
        {"bufferView":1,"byteOffset":0,"componentType":5121,"count":3,"type":"SCALAR"}],
        "meshes":[{"primitives":[{"attributes":{"POSITION":0},"indices":1}]}]}"#;
    let json = format!("{:800}", json.replace(from, to));
    let binary = [NUMBERS.map(f32::to_le_bytes).as_flattened(), &[0, 1, 2, 9]].concat();
    let [version, total, json_bytes, binary_bytes] = [2, 868, 800, 40].map(u32::to_le_bytes);
    [
        b"glTF",
        &version,
        &total,
        &json_bytes,
        b"JSON",
        json.as_bytes(),
        &binary_bytes,
        b"BIN\0",
        &binary,
    ]
    .concat()
}

#[test]
fn a_glb_is_known_by_its_content_and_a_bad_one_is_refused() {
    assert_is_the_triangle(read("m.bin", glb("?", "")));
    for (from, to, cause) in [
        (r#""byteOffset":0"#, r#""byteOffset":1"#, "vertex index 9 is out of range"),
        (r#"{"mesh":0}"#, r#"{"mesh":0,"children":[0]}"#, "its own ancestor"),
        (r#"{"mesh":0}"#, r#"{"mesh":5}"#, "malformed"),
        (r#"5126,"count":3"#, r#"5126,"count":30"#, "outside their buffer"),
        ("5126", "5122", "not three floats"),
        (
            r#""buffers""#,
            r#""extensionsRequired":["KHR_draco_mesh_compression"],"buffers""#,
            "KHR_draco",
        ),
    ] {
        assert_refused("m.glb", glb(from, to), cause);
    }
}

#[test]
fn no_changed_byte_of_a_glb_panics() {
    let sound = glb("?", "");
    let outcomes = (0..sound.len()).map(|at| {
        let mut changed = sound.clone();
        changed[at] = if changed[at].is_ascii_digit() { b'7' } else { 0 };
        read("m.glb", changed)
    });
    assert!(
        outcomes
            .filter_map(Result::err)
            .inspect(|message| assert!(message.contains("m.glb")))
            .count()
            > 500
    );
}
