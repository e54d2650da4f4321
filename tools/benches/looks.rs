//! Measures implicit models, looks and sequences: `cargo bench --bench looks`.
//!
//! `docs/reference/performance.md` has the method and the figures.

use std::hint::black_box;
use std::time::Instant;

use fastrand::Rng;
use octex_formats::{ConvertOptions, Frames, MapOption};
use octex_octree::{Filter, Look, Sampler, Shader, Shading};
use octex_tests::{Map, Patch, Workshop, best_seconds, cells, query};

const BALL: &str = r#"{"implicit": {"sphere": {"radius": 1}}}"#;

fn main() {
    let workshop = Workshop::default();
    spheres(&workshop);
    looks(&workshop);
    sequences(&workshop);
}

/// Compares the time to bake an implicit sphere with the time to bake a mesh of it.
fn spheres(workshop: &Workshop) {
    let implicit = workshop.write("ball.json", BALL);
    println!("| Sphere | Seconds | Implicit, seconds | Ratio |\n|---|---|---|---|");
    for columns in [128, 512] {
        let mesh = workshop.model(&[(Patch::globe(columns), Map::plain([255; 3]))]);
        // With no map and no pruning, finding the cells is as large a fraction of the work as it
        // can be.
        workshop.write("m.mtl", "newmtl m0\nKd 1 1 1");
        let bake = |model| drop(workshop.convert(model, "t.otx", &cells(1.0 / 512.0, 0.0)));
        let [mesh, implicit] = best_seconds(5, [&mut || bake(&mesh), &mut || bake(&implicit)]);
        println!(
            "| {} triangles | {mesh:.2} | {implicit:.2} | {:.2} |",
            columns * columns,
            implicit / mesh
        );
    }
}

/// Compares a lookup in a look with a plain lookup in its texture.
///
/// The queries are a camera's hits on a ball, where a pixel is a third of a cell wide.
fn looks(workshop: &Workshop) {
    let mut rng = Rng::with_seed(1);
    let cell = 1.0 / 170.0;
    let texture =
        workshop.bake(&[(Patch::sphere(), Map::noise(1024, &mut rng))], &cells(cell, 0.0));
    Map::noise(256, &mut rng).save(&workshop.path("detail.png"));
    let hit = |pixel: u32| {
        let on_screen = glam::dvec2((pixel % 1024).into(), (pixel / 1024).into()) / 512.0 - 1.0;
        let point = on_screen.extend((1.0 - on_screen.length_squared()).sqrt());
        let footprint = [glam::DVec3::X, glam::DVec3::Y]
            .map(|axis| axis.with_z(-axis.dot(point) / point.z) / 512.0);
        (point.z > 0.0).then(|| query(point, point, footprint))
    };
    let mut queries = Vec::from_iter((0..1 << 20).filter_map(hit));
    println!("\n| Detail | Order | Plain lookup, ns | Look, ns | Ratio |\n|---|---|---|---|---|");
    for order in ["coherent", "shuffled"] {
        for (name, offset) in [("Triplanar", ""), ("By an offset", "offset = 'R'")] {
            let text = format!("texture = 't.otx'\n[[detail]]\nimage = 'detail.png'\n{offset}");
            octex_formats::compile_look(&workshop.write("l.toml", text), &workshop.path("l.otl"))
                .unwrap();
            let mut shader =
                Shader::new(&Look::open(workshop.path("l.otl")).unwrap(), Filter::Linear).unwrap();
            let mut sampler = Sampler::new(&texture, Filter::Linear).unwrap();
            let mut rgb = [0.0; 3];
            let mut shading = Shading::default();
            let mut sample_all = || {
                for query in &queries {
                    _ = black_box(sampler.lookup(query, &mut rgb));
                }
            };
            let mut shade_all = || {
                for query in &queries {
                    _ = black_box(shader.lookup(query, black_box(&mut shading)));
                }
            };
            let [plain, with_look] = best_seconds(9, [&mut sample_all, &mut shade_all])
                .map(|seconds| seconds * 1e9 / queries.len() as f64);
            println!(
                "| {name} | {order} | {plain:.0} | {with_look:.0} | {:.2} |",
                with_look / plain
            );
        }
        rng.shuffle(&mut queries);
    }
}

/// Compares the first frame of a sequence with the later frames. Every texel changes in every
/// frame.
fn sequences(workshop: &Workshop) {
    let mut rng = Rng::with_seed(2);
    for frame in 1..=4 {
        Map::noise(1024, &mut rng).save(&workshop.path(&format!("f.{frame}.png")));
    }
    let mut options = ConvertOptions::default();
    options.source.maps.push(MapOption::new(None, workshop.path("f.#.png")));
    options.bake.resolution = octex_geometry::Resolution::CellSize(1.0 / 256.0);
    println!(
        "\n| Triangles | Alone, s | First frame, s | Each further, s | Of the first |\n\
         |---|---|---|---|---|"
    );
    for columns in [128, 512, 1024] {
        let model = workshop.model(&[(Patch::globe(columns), Map::plain([0; 3]))]);
        let mut single = options.clone();
        single.source.maps[0].path = workshop.path("f.1.png");
        let [alone] = best_seconds(3, [&mut || drop(workshop.convert(&model, "t.otx", &single))]);
        let mut first = f64::INFINITY;
        let mut further = f64::INFINITY;
        for _ in 0..3 {
            let start = Instant::now();
            let mut times = Vec::new();
            let frames = Frames::new(1, 4).unwrap();
            let record_time = |_: &_| {
                times.push(start.elapsed().as_secs_f64());
                Ok(())
            };
            octex_formats::convert_frames(
                &model,
                &workshop.path("t.#.otx"),
                frames,
                &options,
                &(),
                record_time,
            )
            .unwrap();
            first = first.min(times[0]);
            further = further.min((times[3] - times[0]) / 3.0);
        }
        println!(
            "| {} | {alone:.2} | {first:.2} | {further:.2} | {:.2} |",
            columns * columns,
            further / first
        );
    }
}
