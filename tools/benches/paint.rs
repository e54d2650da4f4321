//! What painting costs: `cargo bench --bench paint`, or with `-- /path/to/MODEL` for the layer to
//! go onto that model. `docs/performance.md` has the method and the figures.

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

fn main() {
    let workshop = Workshop::default();
    let given = std::env::args_os().skip(1).map(PathBuf::from).find(|path| path.is_file());
    // First, since the peak of memory is that of the whole process.
    layer(&workshop, &given.unwrap_or_else(|| workshop.model(&[(knot(), Map::plain([0; 3]))])));

    println!(
        "\n| Texture | Cells | Preparing, ms | A stroke, ms | Times the smaller |\n|---|---|---|---|---|"
    );
    let mut smaller = None;
    for (name, count) in [("One ball", 1), ("Ten balls", 10)] {
        let (cells, preparing, stroke) = stroke(&workshop, count);
        let ratio = stroke / *smaller.get_or_insert(stroke);
        println!("| {name} | {cells} | {preparing:.0} | {stroke:.1} | {ratio:.2} |");
    }
}

/// A trefoil of 200,000 triangles, which hides much of itself.
fn knot() -> Patch {
    let spine = |turn: f64| {
        let (around, across) =
            (DVec2::from_angle(2.0 * TAU * turn), DVec2::from_angle(3.0 * TAU * turn));
        (around * (2.0 + across.x)).extend(across.y)
    };
    Patch::new(1000, 100, |uv| {
        let along = (spine(uv.x + 1e-5) - spine(uv.x)).normalize();
        let (out, round) = (along.cross(DVec3::Z).normalize(), DVec2::from_angle(TAU * uv.y));
        spine(uv.x) + (out * round.x + out.cross(along) * round.y) * 0.6
    })
}

/// The whole job, from files to a file, for a layer of noise that no pruning can shrink.
fn layer(workshop: &Workshop, model: &Path) {
    let views = vec![["layer.png", "camera.json"].map(|name| workshop.path(name))];
    let camera = Framing { width: 2048, height: 2048, ..Framing::default() }
        .camera(&read_mesh(model).unwrap());
    Map::noise(2048, &mut Rng::with_seed(1)).save(&views[0][0]);
    write_camera(&camera, &Destination::new(&views[0][1]).unwrap()).unwrap();
    let mut job = Job::new(model.to_owned(), workshop.path("layer.otx"));
    job.inputs.push(Input::Images { views, space: None, options: ImageOptions::default() });
    let start = Instant::now();
    let cells = job.run(&()).unwrap().cell_count();
    let (seconds, status) =
        (start.elapsed().as_secs_f64(), std::fs::read_to_string("/proc/self/status").unwrap());
    let peak = status.lines().find_map(|line| {
        line.strip_prefix("VmHWM:")?.split_whitespace().next()?.parse::<u64>().ok()
    });
    println!("A 2048² layer: {cells} cells, {seconds:.1} s, at most {} MiB", peak.unwrap() >> 10);
}

/// The cells of a texture of so many noisy balls, and the milliseconds to prepare the model and to
/// paint a stroke on the first ball.
fn stroke(workshop: &Workshop, balls: u32) -> (u64, f64, f64) {
    let ball = |number: u32| {
        let place =
            DVec3::new((number % 3).into(), (number / 3 % 3).into(), (number / 9).into()) * -2.5;
        (Patch::sphere().moved(place), Map::noise(512, &mut Rng::with_seed(2)))
    };
    let model = workshop.model(&Vec::from_iter((0..balls).map(ball)));
    let mut canvas =
        Canvas::open(workshop.convert(&model, "t.otx", &cells(1.0 / 256.0, 0.0)).path()).unwrap();
    let (subject, start) = (Subject::new(read_mesh(&model).unwrap()), Instant::now());
    let painter = Painter::new(&subject, &canvas).unwrap();
    let preparing = start.elapsed().as_secs_f64() * 1e3;

    let lens = Lens::Perspective { fov_y: 35.0 };
    let camera = Camera {
        eye: DVec3::Z * 4.0,
        target: DVec3::ZERO,
        up: DVec3::Y,
        lens,
        width: 1280,
        height: 720,
    };
    let mut stroke = Stroke::new(
        camera,
        &[[500.0, 320.0], [640.0, 370.0], [790.0, 350.0]],
        20.0,
        [1.0, 0.0, 0.0],
    );
    (stroke.hardness, stroke.opacity) = (0.5, 0.8);
    let once = |_| {
        canvas.begin_step("a stroke");
        let start = Instant::now();
        let paint = Paint::of_stroke(&stroke, &canvas).unwrap();
        assert!(painter.paint(&mut canvas, &paint, &PaintOptions::default(), &()).unwrap());
        let taken = start.elapsed().as_secs_f64() * 1e3;
        canvas.undo();
        taken
    };
    let mut times = Vec::from_iter((0..21).map(once));
    times.sort_by(f64::total_cmp);
    (canvas.cell_count(), preparing, times[10])
}
