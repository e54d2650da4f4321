//! Measures zerobit compression, empty-space skipping and gradient packing:
//! `cargo bench --bench volumes -- MODEL [VOLUME]...`.
//!
//! `docs/reference/performance.md` has the method and the figures.

use std::hint::black_box;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::Instant;

use octex::{RenderOptions, Shading, View, VolumePreview};
use octex_formats::{
    Solid, SolidOptions, Target, Volume, VolumeOptions, ZerobitOptions, encode_zerobit,
};
use octex_geometry::Surface;
use octex_tests::{Workshop, best_seconds, in_repository, measured};

const ROUNDS: u32 = 7;

fn main() {
    let mut paths = std::env::args().skip(1).filter(|word| word != "--bench").map(PathBuf::from);
    let model = paths.next().unwrap_or_else(|| in_repository("samples/toadstool.obj"));
    let workshop = Workshop::default();
    encoding(&workshop);
    sizes(&workshop, &model);
    rendering(&workshop, &model);
    let volumes = Vec::from_iter(paths);
    if !volumes.is_empty() {
        skipping(&volumes);
    }
}

/// Returns the best seconds of two jobs that take turns.
fn race<T>([first, second]: [&dyn Fn() -> T; 2]) -> [f64; 2] {
    best_seconds(ROUNDS, [&mut || drop(black_box(first())), &mut || drop(black_box(second()))])
}

/// Times the encoding of two sizes of marble. The smaller marble is left in `v.nrrd`.
fn encoding(workshop: &Workshop) {
    println!("| Marble | MiB | Encoding at 10%, s | Peak memory, MiB |\n|---|---|---|---|");
    for size in [512u64, 256] {
        let run = |arguments: &str| {
            measured(
                Command::new(env!("CARGO_BIN_EXE_octex"))
                    .args(arguments.split(' '))
                    .current_dir(workshop.path("")),
            )
        };
        run(&format!("volume export marble --sizes {size} -o v.nrrd"));
        let (seconds, peak) = run("zerobit encode v.nrrd --ratio 0.1 -o v.zb");
        println!("| {size}³ | {} | {seconds:.1} | {peak} |", (3 * size.pow(3)) >> 20);
    }
}

/// Reports size and quality at several ratios, for the entire volume and for the cells of a model.
///
/// The model's cells at a ratio of 10% are left in `v.zb`.
fn sizes(workshop: &Workshop, model: &Path) {
    println!("\n| Mode | Cells | Ratio | KiB | PSNR, dB |\n|---|---|---|---|---|");
    for (mode, models) in [("Entire", vec![]), ("The model", vec![model.to_owned()])] {
        let mut options = ZerobitOptions::default();
        options.models = models;
        for percent in [3.0, 5.0, 10.0] {
            let [plain, packed] = ["v.nrrd", "v.zb"].map(|name| workshop.path(name));
            let target = Target::Ratio(percent / 100.0);
            let encoded = encode_zerobit(&plain, &packed, target, &options, &()).unwrap();
            println!(
                "| {mode} | {} | {percent}% | {} | {:.1} |",
                encoded.cells,
                encoded.bytes >> 10,
                encoded.psnr
            );
        }
    }
}

/// Compares rendering a model from `v.zb` with rendering it from `v.nrrd`.
fn rendering(workshop: &Workshop, model: &Path) {
    println!(
        "\n| View | Uncompressed, s | From the `.zb`, s | Ratio | Hit rate |\n|---|---|---|---|---|"
    );
    let mesh = octex_formats::read_mesh(model).unwrap();
    let mut options = RenderOptions::default();
    for view in [View::Lit, View::Unlit] {
        options.view = view;
        let read = |name| {
            Solid::read(&SolidOptions::new(workshop.path(name)), None, Some(&mesh.bounds()))
                .unwrap()
        };
        let plain = read("v.nrrd");
        let packed = read("v.zb");
        let render = |solid| octex::render_solid(solid, (&mesh).into(), &options, &()).unwrap();
        let [plain_seconds, packed_seconds] = race([&|| render(&plain), &|| render(&packed)]);
        println!(
            "| {view:?} | {plain_seconds:.2} | {packed_seconds:.2} | {:.3} | {:.2}% |",
            packed_seconds / plain_seconds,
            100.0 * packed.cache_stats().hit_rate()
        );
    }
}

/// Compares ray marching that skips empty boxes with marching through every voxel.
fn skipping(volumes: &[PathBuf]) {
    println!(
        "\n| Volume | Boxes | Partitioning, s | Gradients pack | Lit, s | Times as fast: unlit | lit | modulated |"
    );
    println!("|---|---|---|---|---|---|---|---|");
    let mut means = [0.0; 4];
    for path in volumes {
        let volume = Volume::read(path, &VolumeOptions::default()).unwrap();
        let start = Instant::now();
        let skipping = VolumePreview::new(&volume);
        let seconds = start.elapsed().as_secs_f64();
        let exhaustive = VolumePreview::exhaustive(&volume);
        let transfer = skipping.default_transfer().unwrap();
        let camera = skipping.camera(&RenderOptions::default(), &transfer).unwrap();
        let times = [Shading::Unlit, Shading::Lit, Shading::Modulated].map(|shading| {
            let render = |preview: &VolumePreview| preview.render(&camera, &transfer, shading, &());
            assert!(render(&skipping) == render(&exhaustive), "the pictures differ");
            race([&|| render(&exhaustive), &|| render(&skipping)])
        });
        let [unlit, lit, modulated] = times.map(|[slow, fast]| slow / fast);
        let [_, [_, lit_seconds], _] = times;
        let packing = skipping.partition().packing_ratio();
        let name = path.file_stem().unwrap().display();
        let boxes = skipping.partition().boxes().len();
        println!(
            "| {name} | {boxes} | {seconds:.2} | {packing:.1}:1 | {lit_seconds:.2} | {unlit:.1} | {lit:.1} | {modulated:.1} |"
        );
        for (index, figure) in [packing, unlit, lit, modulated].into_iter().enumerate() {
            means[index] += figure / volumes.len() as f64;
        }
    }
    let [packing, unlit, lit, modulated] = means;
    println!("| Mean | | | {packing:.1}:1 | | {unlit:.1} | {lit:.1} | {modulated:.1} |");
}
