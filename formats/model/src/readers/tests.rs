//! Reads one triangle from each format, and checks what is said about a faulty file.

use glam::DVec3;
use octex_geometry::{Mesh, Surface};
use octex_octree::Result;

use super::read_mesh;

/// The points of the triangle that every test file holds.
const TRIANGLE: [f32; 9] = [0.0, 0.0, 0.0, 2.0, 0.0, 0.0, 0.0, 1.0, 0.0];
const OBJ_POINTS: &str = "v 0 0 0\nv 2 0 0\nv 0 1 0\n";

fn write_and_read(name: &str, bytes: impl AsRef<[u8]>) -> Result<Mesh> {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join(name);
    std::fs::write(&path, bytes).unwrap();
    read_mesh(&path)
}

#[track_caller]
fn assert_holds_the_triangle(name: &str, bytes: impl AsRef<[u8]>) {
    let mesh = write_and_read(name, bytes).unwrap();
    let with_area = mesh.parts().filter(|&part| mesh.area(part) > 0.0);
    let triangles: Vec<_> = with_area.map(|part| mesh.corners(part)).collect();
    assert_eq!(triangles, [[DVec3::ZERO, DVec3::X * 2.0, DVec3::Y]]);
}

#[track_caller]
fn assert_refused(name: &str, bytes: impl AsRef<[u8]>, cause: &str) {
    let message = write_and_read(name, bytes).unwrap_err().to_string();
    assert!(message.contains(name) && message.contains(cause), "{message}");
}

#[test]
fn an_unknown_format_and_an_empty_file_are_refused() {
    assert_refused("m.fbx", OBJ_POINTS, "not a model that Octex reads");
    assert_refused("m.obj", "", "the file is empty");
}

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
        assert_holds_the_triangle("m.OBJ", format!("{OBJ_POINTS}{face}"));
    }
}

#[test]
fn an_obj_face_may_come_before_its_vertices() {
    assert_holds_the_triangle("m.obj", format!("f 1 2 3\n{OBJ_POINTS}"));
}

#[test]
fn a_faulty_obj_is_refused_with_its_line() {
    for (statements, cause) in [
        ("f 1 2 9", "line 4: vertex index 9 is out of range"),
        ("f 0 1 2", "line 4: index 0 is out of range"),
        ("f 1/1 2/1 3/1", "line 4: UV index 1 is out of range"),
        ("vt 0 0\nf 1/1 2 3", "line 5: some corners"),
        ("v 1 nan 0", "line 4: \"nan\" is not a finite number"),
        ("v 0,5 1 0", "write decimals with a point"),
        ("v 1 2", "line 4: a vertex needs 3 numbers"),
        ("f 1 1 2", "no faces with any area"),
    ] {
        assert_refused("m.obj", format!("{OBJ_POINTS}{statements}"), cause);
    }
}

fn ply_header(format: &str, vertex_count: u32) -> String {
    format!(
        "ply\nformat {format} 1.0\n\
         element vertex {vertex_count}\nproperty float x\nproperty float y\nproperty float z\n\
         element face 1\nproperty list uchar uchar vertex_indices\n\
         end_header\n"
    )
}

fn ascii_ply() -> String {
    ply_header("ascii", 3) + "0 0 0\n2 0 0\n\n0 1 0\n3 0 1 2\n"
}

#[test]
fn ascii_ply_is_read_as_exporters_write_it() {
    assert_holds_the_triangle("m.ply", format!("\u{feff}{}", ascii_ply().replace('\n', "\r\n")));
    let with_credit = ascii_ply().replace("element face", "Created by Foo\nelement face");
    assert_holds_the_triangle("m.ply", with_credit);
}

#[test]
fn binary_ply_is_read_in_both_byte_orders_unless_it_is_cut_short() {
    for (format, points) in [
        ("binary_little_endian", TRIANGLE.map(f32::to_le_bytes)),
        ("binary_big_endian", TRIANGLE.map(f32::to_be_bytes)),
    ] {
        let file =
            [ply_header(format, 3).as_bytes(), points.as_flattened(), &[3, 0, 1, 2]].concat();
        assert_holds_the_triangle("m.ply", &file);
        assert_refused("m.ply", &file[..file.len() - 1], "cut short");
    }
}

#[test]
fn a_faulty_ply_is_refused_with_the_place_of_its_fault() {
    for (file, cause) in [
        (ascii_ply().replace("3 0 1 2", "3 0 1 7"), "face 0: vertex index 7 is out of range"),
        (ascii_ply().replace("float y", "flat y"), "\"property flat y\" is malformed"),
        (ply_header("ascii", 4_000_000_000), "more than the file can hold"),
    ] {
        assert_refused("m.ply", file, cause);
    }
}

#[test]
fn ascii_stl_is_read_past_its_first_solid_unless_it_is_cut_short() {
    let facet = "facet normal nan 0 0\nouter loop\n\
                 vertex 0 0 0\nvertex 2 0 0\nvertex 0 1 0\n\
                 endloop\nendfacet\n";
    let two_solids = format!("solid\nendsolid\nSOLID b\n{}endsolid b", facet.to_uppercase());
    assert_holds_the_triangle("m.stl", two_solids);
    assert_refused("m.stl", format!("solid a\n{facet}"), "cut short");
}

#[test]
fn binary_stl_is_read_even_if_it_starts_like_ascii() {
    let header = format!("{:80}", "solid facet\n");
    let triangle_count = 1u32.to_le_bytes();
    let normal = [0; 12];
    let points = TRIANGLE.map(f32::to_le_bytes);
    let attributes = [0; 2];
    let file = [header.as_bytes(), &triangle_count, &normal, points.as_flattened(), &attributes];
    assert_holds_the_triangle("m.stl", file.concat());
}

const GLB_JSON: &str = r#"{"asset":{"version":"2.0"},"buffers":[{"byteLength":40}],
    "scenes":[{"nodes":[0]}],"nodes":[{"mesh":0}],
    "bufferViews":[{"buffer":0,"byteLength":36},{"buffer":0,"byteOffset":36,"byteLength":4}],
    "accessors":[
        {"bufferView":0,"componentType":5126,"count":3,"type":"VEC3","min":[0,0,0],"max":[2,1,0]},
        {"bufferView":1,"byteOffset":0,"componentType":5121,"count":3,"type":"SCALAR"}],
    "meshes":[{"primitives":[{"attributes":{"POSITION":0},"indices":1}]}]}"#;

/// Returns a GLB file whose binary chunk has the triangle's points and the indices 0, 1, 2 and 9.
fn glb(json: &str) -> Vec<u8> {
    let json = format!("{json:800}");
    let binary = [TRIANGLE.map(f32::to_le_bytes).as_flattened(), &[0, 1, 2, 9]].concat();
    let [version, file_length, json_length, binary_length] =
        [2, 868, 800, 40].map(u32::to_le_bytes);
    let header = [b"glTF", &version[..], &file_length].concat();
    let json_chunk = [&json_length, b"JSON", json.as_bytes()].concat();
    let binary_chunk = [&binary_length, b"BIN\0", &binary[..]].concat();
    [header, json_chunk, binary_chunk].concat()
}

#[test]
fn a_glb_is_recognised_by_its_content() {
    assert_holds_the_triangle("m.bin", glb(GLB_JSON));
}

#[test]
fn a_faulty_glb_is_refused() {
    for (original, replacement, cause) in [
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
        assert_refused("m.glb", glb(&GLB_JSON.replace(original, replacement)), cause);
    }
}

#[test]
fn no_changed_byte_of_a_glb_causes_a_panic() {
    let intact = glb(GLB_JSON);
    let mut refused_count = 0;
    for offset in 0..intact.len() {
        let mut changed = intact.clone();
        changed[offset] = if changed[offset].is_ascii_digit() { b'7' } else { 0 };
        if let Err(error) = write_and_read("m.glb", changed) {
            assert!(error.to_string().contains("m.glb"), "{error}");
            refused_count += 1;
        }
    }
    assert!(refused_count > 500);
}
