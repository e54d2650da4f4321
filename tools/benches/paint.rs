//! What painting costs: `cargo bench --bench paint`, or with `-- /path/to/MODEL` for the layer to
//! go onto that model. `docs/reference/performance.md` has the method and the figures.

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
use octex_tests::{Map, Patch, Workshop, cells};

/// A name, the balls, and how many are in a row.
const SCENES: [(&str, u32, u32); 3] =
    [("One ball", 1, 1), ("Ten balls", 10, 4), ("Ten, with one hidden behind the stroke", 10, 3)];

fn main() {
    let workshop = Workshop::default();
    let given = std::env::args_os().skip(1).map(PathBuf::from).find(|path| path.is_file());
    // First, since the peak of memory is that of the whole process.
    layer(&workshop, &given.unwrap_or_else(|| workshop.model(&[(knot(), Map::plain([0; 3]))])));

    strokes(&workshop);
}

/// A trefoil of 200,000 triangles, which hides much of itself.
fn knot() -> Patch {
    let spine = |turn: f64| {
        let around = DVec2::from_angle(2.0 * TAU * turn);
        let across = DVec2::from_angle(3.0 * TAU * turn);
        (around * (2.0 + across.x)).extend(across.y)
    };
    Patch::new(1000, 100, |uv| {
        let along = (spine(uv.x + 1e-5) - spine(uv.x)).normalize();
        let out = along.cross(DVec3::Z).normalize();
        let round = DVec2::from_angle(TAU * uv.y);
        spine(uv.x) + (out * round.x + out.cross(along) * round.y) * 0.6
    })
}

/// The whole job, from files to a file, for a layer of noise that no pruning can shrink.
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
    let status = std::fs::read_to_string("/proc/self/status").unwrap();
    let peak = status.lines().find_map(|line| {
        line.strip_prefix("VmHWM:")?.split_whitespace().next()?.parse::<u64>().ok()
    });
    println!("A 2048² layer: {cells} cells, {seconds:.1} s, at most {} MiB", peak.unwrap() >> 10);
}

/// So many balls in rows of so many, with noise on them that no pruning can shrink. The tenth of
/// rows of three is behind the first.
fn balls(workshop: &Workshop, count: u32, row: u32) -> (Subject, Canvas) {
    let ball = |number: u32| {
        let place = DVec3::new(
            (number % row).into(),
            (number / row % row).into(),
            (number / row / row).into(),
        );
        (Patch::sphere().moved(place * -2.5), Map::noise(512, &mut Rng::with_seed(2)))
    };
    let model = workshop.model(&Vec::from_iter((0..count).map(ball)));
    let texture = workshop.convert(&model, "t.otx", &cells(1.0 / 256.0, 0.0));
    (Subject::new(read_mesh(&model).unwrap()), Canvas::open(texture.path()).unwrap())
}

/// The same stroke on the first ball of each scene, in turns.
fn strokes(workshop: &Workshop) {
    let eye = DVec3::Z * 4.0;
    let lens = Lens::Perspective { fov_y: 35.0 };
    let camera = Camera { eye, target: DVec3::ZERO, up: DVec3::Y, lens, width: 1280, height: 720 };
    let path = [[500.0, 320.0], [640.0, 370.0], [790.0, 350.0]];
    let mut stroke = Stroke::new(camera, &path, 20.0, [1.0, 0.0, 0.0]);
    stroke.hardness = 0.5;
    stroke.opacity = 0.8;

    let (subjects, mut canvases): (Vec<_>, Vec<_>) =
        SCENES.map(|(_, count, row)| balls(workshop, count, row)).into_iter().unzip();
    let painters = [0, 1, 2]
        .map(|number| timed(|| Painter::new(&subjects[number], &canvases[number]).unwrap()));
    let mut times = SCENES.map(|_| Vec::new());
    for number in (0..SCENES.len()).cycle().take(41 * SCENES.len()) {
        let painter = &painters[number].0;
        let canvas = &mut canvases[number];
        canvas.begin_step("a stroke");
        let (has_landed, time) = timed(|| {
            let paint = Paint::of_stroke(&stroke, canvas).unwrap();
            painter.paint(canvas, &paint, &PaintOptions::default(), &()).unwrap()
        });
        assert!(has_landed && canvas.undo().is_some());
        times[number].push(time);
    }
    let medians = times.map(|mut times| *times.select_nth_unstable_by(20, f64::total_cmp).1);
    println!("\n| Texture | Cells | Preparing, ms | A stroke, ms | Times the first |");
    println!("|---|---|---|---|---|");
    for (number, (name, ..)) in SCENES.into_iter().enumerate() {
        let cells = canvases[number].cell_count();
        let preparing = painters[number].1;
        let median = medians[number];
        println!(
            "| {name} | {cells} | {preparing:.0} | {median:.0} | {:.2} |",
            median / medians[0]
        );
    }
}

/// What `work` gives, and its milliseconds.
fn timed<T>(work: impl FnOnce() -> T) -> (T, f64) {
    let start = Instant::now();
    (work(), start.elapsed().as_secs_f64() * 1e3)
}
