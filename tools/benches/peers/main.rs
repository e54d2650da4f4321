//! Times Octex beside OpenImageIO, NanoVDB and a plain array: `cargo bench --bench peers -- SCAN.ply`.
//!
//! `docs/reference/performance.md` has the method and the figures. The benchmark needs Debian's `g++`,
//! `libopenimageio-dev`, `openimageio-tools` and `libnanovdb-dev`. This program makes the files, and
//! `timer.cpp` times the lookups, because the peers are C++ libraries.

mod hits;
mod map;
mod scan;
mod torus;

use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::time::Instant;

use octex_octree::Texture;
use octex_tests::{Workshop, in_repository, library_folder};

use self::map::woven_map;
use self::scan::Scan;

const MAKETX_ARGUMENTS: &str = "--wrap periodic m0.png -o map.tx";

fn main() {
    let bench = Bench::new();
    bench.torus();
    match std::env::args_os().skip(1).map(PathBuf::from).find(|path| path.is_file()) {
        Some(path) => bench.scan(&Scan::read(&path)),
        None => println!("\nNo scan was given, so the two views of a scan were not timed."),
    }
}

/// A scratch folder with the timer in it. Each scene writes `raw.otx`, `map.tx` and `hits` there.
struct Bench(Workshop);

impl Bench {
    fn new() -> Self {
        let bench = Self(Workshop::default());
        let mut compile = bench.command("g++", "-std=c++17 -O2 -o timer");
        compile.arg(in_repository("tools/benches/peers/timer.cpp"));
        compile.arg("-I").arg(in_repository("plugin/include"));
        compile.arg(library_folder().join("libotx.so"));
        run(compile.args(["-lOpenImageIO", "-lOpenImageIO_Util", "-pthread"]));
        bench
    }

    fn torus(&self) {
        println!("## The torus\n");
        let model = self.0.model(&[(torus::patch(), woven_map(torus::TEXELS))]);
        self.0.write("hits", torus::hits(&octex_formats::read_mesh(&model).unwrap()));
        self.convert("m.obj", torus::cell_size());
        for codec in ["zip", "block"] {
            let recode = format!("convert raw.otx -o {codec}.otx --codec {codec}");
            run(self.octex(&recode).stdout(Stdio::null()));
        }

        println!("| File | MiB | Bytes per finest cell | Open and close, µs |\n|---|---|---|---|");
        for name in ["raw.otx", "block.otx", "zip.otx"] {
            describe(name, &self.0.path(name));
        }
        let tx_bytes = self.0.path("map.tx").metadata().unwrap().len();
        println!("| `map.tx` | {:.1} | | |\n", mebibytes(tx_bytes));

        let radii = format!("{} {}", torus::RING_RADIUS, torus::TUBE_RADIUS);
        self.time_lookups(&format!("torus {radii} {}", torus::cell_size()));
        println!("\n## A first pass over the torus\n");
        self.time_lookups("first-pass");
    }

    fn scan(&self, scan: &Scan) {
        println!("\n## The scan\n");
        self.0.write("scan.obj", scan.to_obj());
        woven_map(scan::TEXELS).save(&self.0.path("m0.png"));
        self.convert("scan.obj --map m0.png", scan.cell_size());
        for (title, distance) in [("Filling the picture", 1.0), ("Four times as far away", 4.0)] {
            println!("\n### {title}\n");
            self.0.write("hits", scan.hits(distance));
            self.time_lookups("scan");
        }
    }

    /// Makes `raw.otx` from a model and `map.tx` from its map, and compares the times.
    fn convert(&self, input: &str, cell_size: f64) {
        let convert = format!("convert {input} -o raw.otx --tolerance 0 --cell-size {cell_size}");
        let seconds = fastest_of_three(&mut self.octex(&convert));
        let maketx_seconds = fastest_of_three(&mut self.command("maketx", MAKETX_ARGUMENTS));
        let speed = maketx_seconds / seconds;
        println!("Converting takes {seconds:.2} s, which is {speed:.2} of the speed of maketx.\n");
    }

    fn time_lookups(&self, arguments: &str) {
        run(self.command(self.0.path("timer"), arguments).env("LD_LIBRARY_PATH", library_folder()));
    }

    fn octex(&self, arguments: &str) -> Command {
        self.command(env!("CARGO_BIN_EXE_octex"), arguments)
    }

    fn command(&self, program: impl AsRef<Path>, arguments: &str) -> Command {
        let mut command = Command::new(program.as_ref());
        command.current_dir(self.0.path("")).args(arguments.split(' '));
        command
    }
}

fn run(command: &mut Command) {
    let status = command.status().unwrap_or_else(|error| panic!("{command:?}: {error}"));
    assert!(
        status.success(),
        "{command:?} failed; docs/reference/performance.md says what it needs"
    );
}

/// Returns the seconds of the fastest of three runs.
fn fastest_of_three(command: &mut Command) -> f64 {
    let time_once = |_| {
        let start = Instant::now();
        run(command.stdout(Stdio::null()));
        start.elapsed().as_secs_f64()
    };
    (0..3).map(time_once).fold(f64::INFINITY, f64::min)
}

fn mebibytes(bytes: u64) -> f64 {
    bytes as f64 / f64::from(1 << 20)
}

/// Prints a row with a texture's size, and the time that it takes to open.
fn describe(name: &str, path: &Path) {
    const OPENINGS: u32 = 1000;
    let start = Instant::now();
    for _ in 0..OPENINGS {
        drop(Texture::open(path).unwrap());
    }
    let microseconds = (start.elapsed() / OPENINGS).as_secs_f64() * 1e6;
    let texture = Texture::open(path).unwrap();
    let bytes = texture.file_bytes();
    let (_, finest) = texture.levels().last().unwrap();
    let per_cell = bytes as f64 / finest.cells as f64;
    println!("| `{name}` | {:.1} | {per_cell:.2} | {microseconds:.0} |", mebibytes(bytes));
}
