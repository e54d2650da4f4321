//! Measures what painting costs: `cargo bench --bench paint`.
//!
//! Add `-- /path/to/MODEL` to project the layer onto that model. `docs/reference/performance.md`
//! has the method and the figures.

use std::f64::consts::TAU;
use std::path::{Path, PathBuf};
use std::time::Instant;

use fastrand::Rng;
use glam::{DVec2, DVec3};
use octex::Framing;
use octex_formats::{read_mesh, write_camera};
use octex_geometry::{Camera, Lens};
use octex_octree::Destination;
use octex_paint::{
    Canvas, ImageOptions, Input, Job, Paint, PaintOptions, Painter, Stroke, Subject,
};
use octex_tests::{Map, Patch, Workshop, cells, peak_resident_kibibytes};

/// A grid of balls. A stroke is painted on the first ball.
struct BallScene {
    name: &'static str,
    ball_count: u32,
    /// The number of balls along each edge of the grid. At three, the tenth ball is behind the
    /// first.
    row_length: u32,
}

const SCENES: [BallScene; 3] = [
    BallScene { name: "One ball", ball_count: 1, row_length: 1 },
    BallScene { name: "Ten balls", ball_count: 10, row_length: 4 },
    BallScene { name: "Ten, with one hidden behind the stroke", ball_count: 10, row_length: 3 },
];

/// How many times the stroke is timed in each scene. The median is reported.
const ROUNDS: usize = 41;

fn main() {
    let workshop = Workshop::default();
    let chosen_model = std::env::args_os().skip(1).map(PathBuf::from).find(|path| path.is_file());
    // The layer goes first, because the peak memory that it reports is that of the whole process.
    layer(
        &workshop,
        &chosen_model.unwrap_or_else(|| workshop.model(&[(knot(), Map::plain([0; 3]))])),
    );

    strokes(&workshop);
}

/// Returns a trefoil knot of 200,000 triangles, which hides much of itself.
fn knot() -> Patch {
    let spine = |turn: f64| {
        let around = DVec2::from_angle(2.0 * TAU * turn);
        let across = DVec2::from_angle(3.0 * TAU * turn);
        (around * (2.0 + across.x)).extend(across.y)
    };
    Patch::new(1000, 100, |uv| {
        let tangent = (spine(uv.x + 1e-5) - spine(uv.x)).normalize();
        let outward = tangent.cross(DVec3::Z).normalize();
        let round = DVec2::from_angle(TAU * uv.y);
        spine(uv.x) + (outward * round.x + outward.cross(tangent) * round.y) * 0.6
    })
}

/// Times a whole paint job, from its input files to its output file.
///
/// The layer is noise, so that pruning cannot shrink it.
fn layer(workshop: &Workshop, model: &Path) {
    let views = vec![["layer.png", "camera.json"].map(|name| workshop.path(name))];
    let camera = Framing { width: 2048, height: 2048, ..Framing::default() }
        .camera((&read_mesh(model).unwrap()).into());
    Map::noise(2048, &mut Rng::with_seed(1)).save(&views[0][0]);
    write_camera(&camera, &Destination::new(&views[0][1]).unwrap()).unwrap();
    let mut job = Job::new(model.to_owned(), workshop.path("layer.otx"));
    job.inputs.push(Input::Images { views, space: None, options: ImageOptions::default() });
    let start = Instant::now();
    let cells = job.run(&()).unwrap().cell_count();
    let seconds = start.elapsed().as_secs_f64();
    let peak = peak_resident_kibibytes(std::process::id());
    println!("A 2048² layer: {cells} cells, {seconds:.1} s, at most {} MiB", peak.unwrap() >> 10);
}

/// Builds a scene. Its balls have noise on them, so that pruning cannot shrink the texture.
fn balls(workshop: &Workshop, scene: &BallScene) -> (Subject, Canvas) {
    let row = scene.row_length;
    let ball = |number: u32| {
        let place = DVec3::new(
            (number % row).into(),
            (number / row % row).into(),
            (number / row / row).into(),
        );
        (Patch::sphere().moved(place * -2.5), Map::noise(512, &mut Rng::with_seed(2)))
    };
    let model = workshop.model(&Vec::from_iter((0..scene.ball_count).map(ball)));
    let texture = workshop.convert(&model, "t.otx", &cells(1.0 / 256.0, 0.0));
    (Subject::new(read_mesh(&model).unwrap()), Canvas::open(texture.path()).unwrap())
}

/// Times the same stroke in each scene. The scenes take turns.
fn strokes(workshop: &Workshop) {
    let eye = DVec3::Z * 4.0;
    let lens = Lens::Perspective { fov_y: 35.0 };
    let camera = Camera { eye, target: DVec3::ZERO, up: DVec3::Y, lens, width: 1280, height: 720 };
    let path = [[500.0, 320.0], [640.0, 370.0], [790.0, 350.0]];
    let mut stroke = Stroke::new(camera, &path, 20.0, [1.0, 0.0, 0.0]);
    stroke.hardness = 0.5;
    stroke.opacity = 0.8;

    let (subjects, mut canvases): (Vec<_>, Vec<_>) =
        SCENES.iter().map(|scene| balls(workshop, scene)).unzip();
    let painters = [0, 1, 2]
        .map(|number| timed(|| Painter::new(&subjects[number], &canvases[number]).unwrap()));
    let mut times = SCENES.map(|_| Vec::new());
    for number in (0..SCENES.len()).cycle().take(ROUNDS * SCENES.len()) {
        let (painter, _) = &painters[number];
        let canvas = &mut canvases[number];
        canvas.begin_step("a stroke");
        let (has_landed, time) = timed(|| {
            let paint = Paint::from_stroke(&stroke, canvas).unwrap();
            painter.paint(canvas, &paint, &PaintOptions::default(), &()).unwrap()
        });
        assert!(has_landed && canvas.undo().is_some());
        times[number].push(time);
    }
    let medians =
        times.map(|mut times| *times.select_nth_unstable_by(ROUNDS / 2, f64::total_cmp).1);
    println!("\n| Texture | Cells | Preparing, ms | A stroke, ms | Times the first |");
    println!("|---|---|---|---|---|");
    for (number, BallScene { name, .. }) in SCENES.into_iter().enumerate() {
        let cells = canvases[number].cell_count();
        let (_, preparing) = painters[number];
        let median = medians[number];
        println!(
            "| {name} | {cells} | {preparing:.0} | {median:.0} | {:.2} |",
            median / medians[0]
        );
    }
}

/// Returns the result of `work`, and the milliseconds that it took.
fn timed<T>(work: impl FnOnce() -> T) -> (T, f64) {
    let start = Instant::now();
    (work(), start.elapsed().as_secs_f64() * 1e3)
}
