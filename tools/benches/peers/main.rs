//! Octex beside OpenImageIO, NanoVDB and a plain array: `cargo bench --bench peers`.
//!
//! `docs/reference/performance.md` has the method and the figures. It needs Debian's `g++`,
//! `libopenimageio-dev`, `openimageio-tools` and `libnanovdb-dev`.

mod torus;

use std::path::Path;
use std::process::{Command, Stdio};
use std::time::Instant;

use octex_octree::Texture;
use octex_tests::{Workshop, in_repository, library_folder};

fn main() {
    let workshop = Workshop::default();
    let command = |program: &Path, arguments: &str| {
        let mut command = Command::new(program);
        command.current_dir(workshop.path("")).args(arguments.split(' '));
        command
    };
    let octex = |arguments: &str| command(env!("CARGO_BIN_EXE_octex").as_ref(), arguments);

    let mut compile = command("g++".as_ref(), "-std=c++17 -O2 -o timer");
    compile.arg(in_repository("tools/benches/peers/timer.cpp"));
    compile.arg("-I").arg(in_repository("plugin/include")).arg(library_folder().join("libotx.so"));
    run(compile.args(["-lOpenImageIO", "-lOpenImageIO_Util", "-pthread"]));

    let model = workshop.model(&[(torus::patch(), torus::map())]);
    workshop.write("hits", torus::hits(&octex_formats::read_mesh(&model).unwrap()));
    let convert =
        format!("convert m.obj -o raw.otx --tolerance 0 --cell-size {}", torus::cell_size());
    let ours = fastest(&mut octex(&convert));
    let maketx = fastest(&mut command("maketx".as_ref(), "--wrap periodic m0.png -o map.tx"));
    println!("Convert: {ours:.2} s, which is {:.2} times the speed of maketx", maketx / ours);
    for codec in ["zip", "block"] {
        run(octex(&format!("convert raw.otx -o {codec}.otx --codec {codec}")).stdout(Stdio::null()));
    }

    println!("\n| File | MiB | Bytes per finest cell | Open and close, µs |\n|---|---|---|---|");
    for name in ["raw.otx", "block.otx", "zip.otx"] {
        describe(name, &workshop.path(name));
    }
    println!(
        "| `map.tx` | {:.1} | | |\n",
        mebibytes(workshop.path("map.tx").metadata().unwrap().len())
    );
    let shape = format!("{} {} {}", torus::RING, torus::TUBE, torus::cell_size());
    run(command(&workshop.path("timer"), &shape).env("LD_LIBRARY_PATH", library_folder()));
}

fn run(command: &mut Command) {
    let status = command.status().unwrap_or_else(|error| panic!("{command:?}: {error}"));
    assert!(
        status.success(),
        "{command:?} failed; docs/reference/performance.md says what it needs"
    );
}

/// The seconds of the fastest of three runs.
fn fastest(command: &mut Command) -> f64 {
    let once = |_| {
        let start = Instant::now();
        run(command.stdout(Stdio::null()));
        start.elapsed().as_secs_f64()
    };
    (0..3).map(once).fold(f64::INFINITY, f64::min)
}

fn mebibytes(bytes: u64) -> f64 {
    bytes as f64 / f64::from(1 << 20)
}

fn describe(name: &str, path: &Path) {
    const OPENINGS: u32 = 1000;
    let start = Instant::now();
    (0..OPENINGS).for_each(|_| drop(Texture::open(path).unwrap()));
    let micros = (start.elapsed() / OPENINGS).as_secs_f64() * 1e6;
    let texture = Texture::open(path).unwrap();
    let bytes = texture.file_bytes();
    let cells = texture.levels().last().unwrap().1.cells;
    let per_cell = bytes as f64 / cells as f64;
    println!("| `{name}` | {:.1} | {per_cell:.2} | {micros:.0} |", mebibytes(bytes));
}
