//! Zerobit, skipping and packing: `cargo bench --bench volumes -- MODEL [VOLUME]...`.
//! `docs/reference/performance.md` has the method and the figures.

use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::Instant;

use octex::{RenderOptions, Shading, View, VolumePreview};
use octex_formats::{
    Solid, SolidOptions, Target, Volume, VolumeOptions, ZerobitOptions, encode_zerobit,
};
use octex_geometry::Surface;
use octex_tests::{Workshop, in_repository, measured};

const ROUNDS: usize = 7;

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

/// The best seconds of two jobs that take turns.
fn race<T>(jobs: [&dyn Fn() -> T; 2]) -> [f64; 2] {
    let seconds = |job: &dyn Fn() -> T| {
        let start = Instant::now();
        std::hint::black_box(job());
        start.elapsed().as_secs_f64()
    };
    (0..ROUNDS).fold([f64::MAX; 2], |best, _| [0, 1].map(|job| best[job].min(seconds(jobs[job]))))
}

/// Leaves the smaller marble in `v.nrrd`.
fn encoding(workshop: &Workshop) {
    println!("| Marble | MiB | Encoding at 10%, s | Peak memory, MiB |\n|---|---|---|---|");
    for side in [512u64, 256] {
        let run = |line: &str| {
            measured(
                Command::new(env!("CARGO_BIN_EXE_octex"))
                    .args(line.split(' '))
                    .current_dir(workshop.path("")),
            )
        };
        run(&format!("volume export marble --sizes {side} -o v.nrrd"));
        let (seconds, peak) = run("zerobit encode v.nrrd --ratio 0.1 -o v.zb");
        println!("| {side}³ | {} | {seconds:.1} | {peak} |", (3 * side.pow(3)) >> 20);
    }
}

/// Leaves the model's cells at 10% in `v.zb`.
fn sizes(workshop: &Workshop, model: &Path) {
    println!("\n| Mode | Cells | Ratio | KiB | PSNR, dB |\n|---|---|---|---|---|");
    for (mode, models) in [("Entire", vec![]), ("The model", vec![model.to_owned()])] {
        let mut options = ZerobitOptions::default();
        options.models = models;
        for percent in [3.0, 5.0, 10.0] {
            let [plain, packed] = ["v.nrrd", "v.zb"].map(|name| workshop.path(name));
            let target = Target::Ratio(percent / 100.0);
            let done = encode_zerobit(&plain, &packed, target, &options, &()).unwrap();
            println!(
                "| {mode} | {} | {percent}% | {} | {:.1} |",
                done.cells,
                done.bytes >> 10,
                done.psnr
            );
        }
    }
}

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
        let [old, new] = race([&|| render(&plain), &|| render(&packed)]);
        println!(
            "| {view:?} | {old:.2} | {new:.2} | {:.3} | {:.2}% |",
            new / old,
            100.0 * packed.hits().rate()
        );
    }
}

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
        let transfer = skipping.usual_transfer().unwrap();
        let camera = skipping.camera(&RenderOptions::default(), &transfer).unwrap();
        let times = [Shading::Unlit, Shading::Lit, Shading::Modulated].map(|shading| {
            let render = |preview: &VolumePreview| preview.render(&camera, &transfer, shading, &());
            assert!(render(&skipping) == render(&exhaustive), "the pictures differ");
            race([&|| render(&exhaustive), &|| render(&skipping)])
        });
        let [unlit, lit, modulated] = times.map(|[old, new]| old / new);
        let packing = skipping.partition().packing_ratio();
        let name = path.file_stem().unwrap().display();
        let boxes = skipping.partition().boxes().len();
        println!(
            "| {name} | {boxes} | {seconds:.2} | {packing:.1}:1 | {:.2} | {unlit:.1} | {lit:.1} | {modulated:.1} |",
            times[1][1]
        );
        means
            .iter_mut()
            .zip([packing, unlit, lit, modulated])
            .for_each(|(mean, one)| *mean += one / volumes.len() as f64);
    }
    let [packing, unlit, lit, modulated] = means;
    println!("| Mean | | | {packing:.1}:1 | | {unlit:.1} | {lit:.1} | {modulated:.1} |");
}
