//! Ptex files, written here by the format's description, whose texels say where they are.

use std::path::PathBuf;

use glam::{DVec2, DVec3, Vec3};
use miniz_oxide::deflate::compress_to_vec_zlib;
use octex_formats::{ColouredModel, MapOption, SourceOptions};
use octex_geometry::Surface;
use octex_tests::*;

const SIDE: usize = 32;

/// A face's corners in the plane z = 0, and for each edge the face beyond it and that face's edge.
struct Face(Vec<DVec2>, [Option<(i32, u8)>; 4]);

impl Face {
    fn alone(corners: &[[f64; 2]]) -> Self {
        Self(corners.iter().map(|&corner| corner.into()).collect(), [None; 4])
    }

    /// The middle of each texel, in the order that they are stored.
    fn texels(&self) -> impl Iterator<Item = DVec2> {
        (0..SIDE * SIDE).map(|texel| (texel % SIDE, texel / SIDE)).map(|(u, v)| {
            let uv = |u: usize, v: usize, within: f64| {
                (DVec2::new(u as f64, v as f64) + within) / SIDE as f64
            };
            match self.0[..] {
                [a, b, c, d] => {
                    a.lerp(b, uv(u, v, 0.5).x).lerp(d.lerp(c, uv(u, v, 0.5).x), uv(u, v, 0.5).y)
                }
                _ => {
                    let at = if u + v < SIDE {
                        uv(u, v, 1.0 / 3.0)
                    } else {
                        uv(SIDE - 1 - v, SIDE - 1 - u, 2.0 / 3.0)
                    };
                    self.0[0] + (self.0[1] - self.0[0]) * at.x + (self.0[2] - self.0[0]) * at.y
                }
            }
        })
    }
}

/// Three floats to a texel: its x, its y, and the number of its face.
fn ptex(faces: &[Face], metadata: &[u8]) -> Vec<u8> {
    let zip = |bytes: &[u8]| compress_to_vec_zlib(bytes, 1);
    let words = |words: &[usize]| {
        Vec::from_iter(words.iter().flat_map(|&word| (word as u32).to_le_bytes()))
    };
    let infos = faces.iter().flat_map(|Face(_, beyond)| {
        let edges =
            (0..4).map(|edge| beyond[edge].map_or(0, |(_, other)| other << (2 * edge))).sum();
        let neighbours =
            beyond.iter().flat_map(|beyond| beyond.map_or(-1, |(face, _)| face).to_le_bytes());
        [SIDE.ilog2() as u8, SIDE.ilog2() as u8, edges, 0].into_iter().chain(neighbours)
    });
    let blocks = Vec::from_iter(faces.iter().enumerate().map(|(number, face)| {
        let planes = (0..3).flat_map(|channel| {
            face.texels().map(move |at| at.extend(number as f64)[channel] as f32)
        });
        zip(&Vec::from_iter(planes.flat_map(f32::to_le_bytes)))
    }));
    let sizes = zip(&words(&Vec::from_iter(blocks.iter().map(|block| block.len() | 1 << 30))));
    let infos = zip(&Vec::from_iter(infos));
    let constants = zip(&vec![0; 12 * faces.len()]);
    let level = [sizes.clone(), blocks.concat()].concat();
    let zipped = if metadata.is_empty() { Vec::new() } else { zip(metadata) };
    let kind = [1, faces[0].0.len() - 3, 3, usize::MAX, 3 | 1 << 16, faces.len(), 0];
    let lengths =
        [infos.len(), constants.len(), 16, 0, level.len(), 0, zipped.len(), metadata.len()];
    [
        b"Ptex".to_vec(),
        words(&kind),
        words(&lengths),
        infos,
        constants,
        words(&[level.len(), 0, sizes.len(), faces.len()]),
        level,
        zipped,
    ]
    .concat()
}

fn with_map(path: PathBuf) -> SourceOptions {
    let mut options = SourceOptions::default();
    options.maps.push(MapOption::new(None, path));
    options
}

#[track_caller]
fn assert_says_where_it_is(model: &ColouredModel, tolerance: f32) {
    let mesh = model.mesh();
    let mut rng = fastrand::Rng::with_seed(1);
    for part in mesh.parts().filter(|&part| mesh.area(part) > 0.0).flat_map(|part| [part; 50]) {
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
    let faces = faces.map(|corners| Face::alone(&corners));
    assert_says_where_it_is(
        &ColouredModel::read(&model, &with_map(workshop.write("q.ptx", ptex(&faces, &[]))))
            .unwrap(),
        1e-3,
    );
    let error =
        ColouredModel::read(&model, &with_map(workshop.write("few.ptx", ptex(&faces[..2], &[]))))
            .err()
            .unwrap();
    assert!(error.to_string().contains("few.ptx: it has 2 faces, and the mesh needs 4"), "{error}");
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
    let bytes = ptex(&[Face::alone(&[[0.0, 0.0], [1.0, 0.0], [0.0, 1.0]])], &metadata.concat());
    assert_says_where_it_is(
        &ColouredModel::read(&workshop.write("t.ptx", &bytes), &SourceOptions::default()).unwrap(),
        0.012,
    );
    for length in (1..bytes.len() - 8).step_by(7) {
        let error = ColouredModel::read(
            &workshop.write("cut.ptx", &bytes[..length]),
            &SourceOptions::default(),
        )
        .err()
        .unwrap();
        assert!(error.to_string().contains("cut.ptx"), "{error}");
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
    .map(|corners| Face::alone(&corners));
    faces[0].1[1] = Some((1, 0));
    faces[1].1[0] = Some((0, 1));
    let mut options = with_map(workshop.write("q.ptx", ptex(&faces, &[])));
    let coloured = ColouredModel::read(&model, &options).unwrap();
    let mut value = [0.0; 3];
    for (part, weights) in [(0, [0.75, 0.25]), (2, [0.75, 0.0])] {
        coloured.value_at(octex_geometry::Part(part), weights.into(), &mut value);
        assert!(
            Vec3::from(value).as_dvec3().distance(DVec3::new(1.0, 0.25, 0.5)) < 1e-4,
            "{value:?}"
        );
    }
    options.model.subdiv = Some(2);
    assert_says_where_it_is(&ColouredModel::read(&model, &options).unwrap(), 1e-3);
}
