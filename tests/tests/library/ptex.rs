//! Reading Ptex files.
//!
//! The files are written here, from the format's description. Each texel holds its own position, so
//! a lookup is right if it returns the point that was looked up.

use std::path::PathBuf;

use glam::{DVec2, DVec3, Vec3};
use miniz_oxide::deflate::compress_to_vec_zlib;
use octex_formats::{ColouredModel, MapOption, SourceOptions};
use octex_geometry::Surface;
use octex_tests::*;

/// The number of texels along each edge of a face.
const RESOLUTION: usize = 32;

/// The face beyond an edge, and which of that face's edges is the shared one.
#[derive(Clone, Copy)]
struct Neighbour {
    face: i32,
    edge: u8,
}

/// A triangle or a quad in the plane z = 0.
struct PtexFace {
    corners: Vec<DVec2>,
    neighbours: [Option<Neighbour>; 4],
}

impl PtexFace {
    fn alone(corners: &[[f64; 2]]) -> Self {
        let corners = corners.iter().map(|&corner| corner.into()).collect();
        Self { corners, neighbours: [None; 4] }
    }

    /// Returns the position of the centre of a texel, given its index in storage order.
    fn texel_centre(&self, index: usize) -> DVec2 {
        let column = index % RESOLUTION;
        let row = index / RESOLUTION;
        let uv_at = |column: usize, row: usize, offset: f64| {
            (DVec2::new(column as f64, row as f64) + offset) / RESOLUTION as f64
        };
        match self.corners[..] {
            [a, b, c, d] => {
                let uv = uv_at(column, row, 0.5);
                a.lerp(b, uv.x).lerp(d.lerp(c, uv.x), uv.y)
            }
            [a, b, c] => {
                // The texels that point downward are stored mirrored, beyond the diagonal.
                let uv = if column + row < RESOLUTION {
                    uv_at(column, row, 1.0 / 3.0)
                } else {
                    uv_at(RESOLUTION - 1 - row, RESOLUTION - 1 - column, 2.0 / 3.0)
                };
                a + (b - a) * uv.x + (c - a) * uv.y
            }
            _ => unreachable!("a Ptex face has three or four corners"),
        }
    }

    /// Returns the face's entry in the file's table: its resolution, flags and neighbours.
    fn info(&self) -> Vec<u8> {
        let mut shared_edges = 0;
        let mut adjacent_faces = Vec::new();
        for (edge, neighbour) in self.neighbours.into_iter().enumerate() {
            let neighbour = neighbour.unwrap_or(Neighbour { face: -1, edge: 0 });
            shared_edges |= neighbour.edge << (2 * edge);
            adjacent_faces.extend(neighbour.face.to_le_bytes());
        }
        let log_resolution = RESOLUTION.ilog2() as u8;
        [vec![log_resolution, log_resolution, shared_edges, 0], adjacent_faces].concat()
    }

    /// Returns three planes of floats: the x and the y of each texel, and then `number`.
    fn texel_data(&self, number: usize) -> Vec<u8> {
        let mut bytes = Vec::new();
        for channel in 0..3 {
            for index in 0..RESOLUTION * RESOLUTION {
                let texel = self.texel_centre(index).extend(number as f64);
                bytes.extend((texel[channel] as f32).to_le_bytes());
            }
        }
        bytes
    }
}

fn zip(bytes: &[u8]) -> Vec<u8> {
    compress_to_vec_zlib(bytes, 1)
}

/// Returns numbers as little-endian 32-bit words.
fn words(numbers: &[usize]) -> Vec<u8> {
    numbers.iter().flat_map(|&number| (number as u32).to_le_bytes()).collect()
}

/// Returns a Ptex file with one level, in which each texel has its x, its y and its face's number.
fn ptex(faces: &[PtexFace], metadata: &[u8]) -> Vec<u8> {
    const ZIPPED_ENCODING: usize = 1 << 30;
    let blocks = Vec::from_iter(
        faces.iter().enumerate().map(|(number, face)| zip(&face.texel_data(number))),
    );
    let block_headers = Vec::from_iter(blocks.iter().map(|block| block.len() | ZIPPED_ENCODING));
    let level_header = zip(&words(&block_headers));
    let level = [level_header.clone(), blocks.concat()].concat();
    let level_info = words(&[level.len(), 0, level_header.len(), faces.len()]);
    let face_infos = zip(&Vec::from_iter(faces.iter().flat_map(PtexFace::info)));
    let constants = zip(&vec![0; 12 * faces.len()]);
    let zipped_metadata = if metadata.is_empty() { Vec::new() } else { zip(metadata) };

    // The header gives version 1, triangles or quads, float data, no alpha channel, three channels
    // with one level, the number of faces, and no extended header. The sizes of the sections
    // follow.
    let mesh_type = faces[0].corners.len() - 3;
    let header = words(&[1, mesh_type, 3, usize::MAX, 3 | 1 << 16, faces.len(), 0]);
    let section_sizes = words(&[
        face_infos.len(),
        constants.len(),
        level_info.len(),
        0,
        level.len(),
        0,
        zipped_metadata.len(),
        metadata.len(),
    ]);
    [
        b"Ptex".to_vec(),
        header,
        section_sizes,
        face_infos,
        constants,
        level_info,
        level,
        zipped_metadata,
    ]
    .concat()
}

fn with_map(path: PathBuf) -> SourceOptions {
    let mut options = SourceOptions::default();
    options.maps.push(MapOption::new(None, path));
    options
}

/// Asserts that the value at random points of every triangle is the position of that point.
#[track_caller]
fn assert_values_are_positions(model: &ColouredModel, tolerance: f32) {
    let mesh = model.mesh();
    let mut rng = fastrand::Rng::with_seed(1);
    let triangles = Vec::from_iter(mesh.parts().filter(|&part| mesh.area(part) > 0.0));
    assert!(!triangles.is_empty());
    for part in triangles.into_iter().flat_map(|part| [part; 50]) {
        let weights = DVec2::new(rng.f64(), rng.f64()) * 0.4 + 0.08;
        let mut value = [0.0; 3];
        model.value_at(part, weights, &mut value);
        let point = mesh.point(part, weights).as_vec3();
        assert!(Vec3::from(value).with_z(0.0).distance(point) < tolerance, "{value:?} at {point}");
    }
}

#[test]
fn quads_are_bilinear_and_other_faces_have_a_quad_for_each_corner() {
    let workshop = Workshop::default();
    let model = workshop.write(
        "m.obj",
        "v 0 0 0\nv 2 0 0\nv 1.5 1 0\nv 0 2 0\nv 3 0 0\nv 6 0 0\nv 3 3 0\nf 5 6 7\nf 1 2 3 4",
    );
    let faces = [
        [[3.0, 0.0], [4.5, 0.0], [4.0, 1.0], [3.0, 1.5]],
        [[6.0, 0.0], [4.5, 1.5], [4.0, 1.0], [4.5, 0.0]],
        [[3.0, 3.0], [3.0, 1.5], [4.0, 1.0], [4.5, 1.5]],
        [[0.0, 0.0], [2.0, 0.0], [1.5, 1.0], [0.0, 2.0]],
    ];
    let faces = faces.map(|corners| PtexFace::alone(&corners));
    let options = with_map(workshop.write("q.ptx", ptex(&faces, &[])));
    assert_values_are_positions(&ColouredModel::read(&model, &options).unwrap(), 1e-3);

    let options = with_map(workshop.write("few.ptx", ptex(&faces[..2], &[])));
    assert_fails_with(
        ColouredModel::read(&model, &options),
        &["few.ptx: the file has 2 faces, and the mesh needs 4"],
    );
}

#[test]
fn a_file_of_triangles_is_read_with_the_mesh_inside_it() {
    let entry = |key: &str, kind: u8, numbers: Vec<[u8; 4]>| {
        [
            &[key.len() as u8 + 1],
            key.as_bytes(),
            &[0, kind],
            &(4 * numbers.len() as u32).to_le_bytes(),
            numbers.as_flattened(),
        ]
        .concat()
    };
    let metadata = [
        entry("PtexFaceVertCounts", 3, [3].map(i32::to_le_bytes).into()),
        entry("PtexFaceVertIndices", 3, [2, 0, 1].map(i32::to_le_bytes).into()),
        entry(
            "PtexVertPositions",
            4,
            [1.0, 0.0, 0.0, 0.0, 1.0, 0.0, 0.0, 0.0, 0.0].map(f32::to_le_bytes).into(),
        ),
    ];
    let workshop = Workshop::default();
    let bytes = ptex(&[PtexFace::alone(&[[0.0, 0.0], [1.0, 0.0], [0.0, 1.0]])], &metadata.concat());
    assert_values_are_positions(
        &ColouredModel::read(&workshop.write("t.ptx", &bytes), &SourceOptions::default()).unwrap(),
        0.012,
    );
    for length in (1..bytes.len() - 8).step_by(7) {
        let truncated = workshop.write("cut.ptx", &bytes[..length]);
        assert_fails_with(ColouredModel::read(&truncated, &SourceOptions::default()), &["cut.ptx"]);
    }
}

#[test]
fn faces_meet_without_a_seam_and_follow_subdivision() {
    let workshop = Workshop::default();
    let model = workshop.write(
        "m.obj",
        "v 0 0 0\nv 1 0 0\nv 1 1 0\nv 0 1 0\nv 2 0 0\nv 2 1 0\nf 1 2 3 4\nf 3 2 5 6",
    );
    let mut faces = [
        [[0.0, 0.0], [1.0, 0.0], [1.0, 1.0], [0.0, 1.0]],
        [[1.0, 1.0], [1.0, 0.0], [2.0, 0.0], [2.0, 1.0]],
    ]
    .map(|corners| PtexFace::alone(&corners));
    faces[0].neighbours[1] = Some(Neighbour { face: 1, edge: 0 });
    faces[1].neighbours[0] = Some(Neighbour { face: 0, edge: 1 });
    let mut options = with_map(workshop.write("q.ptx", ptex(&faces, &[])));
    let coloured = ColouredModel::read(&model, &options).unwrap();
    let mut value = [0.0; 3];
    // Both of these are the same point of the shared edge, where the two faces blend equally.
    for (part, weights) in [(0, [0.75, 0.25]), (2, [0.75, 0.0])] {
        coloured.value_at(octex_geometry::Part(part), weights.into(), &mut value);
        assert!(
            Vec3::from(value).as_dvec3().distance(DVec3::new(1.0, 0.25, 0.5)) < 1e-4,
            "{value:?}"
        );
    }
    options.model.subdiv = Some(2);
    assert_values_are_positions(&ColouredModel::read(&model, &options).unwrap(), 1e-3);
}
