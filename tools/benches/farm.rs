//! How conversion scales, and what shards cost: `cargo bench --bench farm`. It needs about 10 GB of
//! disk; `-- shards` runs only the second half. `docs/pipeline/farm.md` has the method and the figures.

use std::f64::consts::{PI, TAU};
use std::fs;
use std::process::Command;

use fastrand::Rng;
use glam::DVec3;
use octex_octree::Texture;
use octex_tests::{Map, Patch, Workshop, measured};

const SHARDS: u32 = 16;
const ROUNDS: u32 = 2;

struct Bench(Workshop);

/// Seconds on the clock and on the processors, and peak MiB.
type Cost = (f64, f64, u64);

/// The seconds that finished children have had on the processors.
fn children_seconds() -> f64 {
    let status = fs::read_to_string("/proc/self/stat").unwrap();
    let fields = status.rsplit_once(") ").unwrap().1.split(' ');
    fields.skip(13).take(2).map(|ticks| ticks.parse::<f64>().unwrap() / 100.0).sum()
}

impl Bench {
    /// A ball of about so many triangles, half of whose map is noise.
    fn model(&self, triangles: f64) {
        let rows = (triangles / 4.0).sqrt() as usize;
        let ball = Patch::new(2 * rows, rows, |uv| {
            let around = TAU * uv.x;
            let ring = (PI * uv.y).sin();
            DVec3::new(ring * around.sin(), -(PI * uv.y).cos(), ring * around.cos())
        });
        self.0.model(&[(ball, Map::decal(2048, 1448, &mut Rng::with_seed(1)))]);
    }

    fn run(&self, line: &str) -> Cost {
        let before = children_seconds();
        let mut command = Command::new(env!("CARGO_BIN_EXE_octex"));
        let (seconds, peak) = measured(command.args(line.split(' ')).current_dir(self.0.path("")));
        (seconds, children_seconds() - before, peak)
    }

    /// Prints a row, and returns its seconds.
    fn row(&self, name: &str, options: &str, earlier: Option<f64>) -> f64 {
        let (seconds, _, peak) = self.run(&format!("convert m.obj -o t.otx {options}"));
        let texture = Texture::open(self.0.path("t.otx")).unwrap();
        let cells = texture.levels().map(|(_, size)| size.cells).sum::<u64>() / 1_000_000;
        let times = earlier.map(|earlier| format!("{:.1}", seconds / earlier)).unwrap_or_default();
        println!(
            "| {name} | {cells} | {} | {seconds:.1} | {times} | {peak} |",
            texture.file_bytes() >> 20
        );
        fs::remove_file(self.0.path("t.otx")).unwrap();
        seconds
    }
}

fn main() {
    let bench = Bench(Workshop::default());
    if !std::env::args().any(|word| word == "shards") {
        scaling(&bench);
    }
    sharding(&bench);
}

fn scaling(bench: &Bench) {
    println!(
        "| Job | Million cells | MiB written | Seconds | Times the row above | Peak memory, MiB |"
    );
    println!("|---|---|---|---|---|---|");
    bench.model(1e5);
    let [tenth, whole] =
        [2025, 6403].map(|cells| format!("--cell-size 1/{cells} --tolerance 0 --memory 200M"));
    let seconds = bench.row("Every cell, capped at 200M", &tenth, None);
    bench.row("Ten times the cells", &whole, Some(seconds));
    let seconds = bench.row("100,000 triangles, pruned", "--cell-size 1/512", None);
    bench.model(1e6);
    bench.row("Ten times the triangles", "--cell-size 1/512", Some(seconds));
}

fn sharding(bench: &Bench) {
    println!(
        "\n| Codec | One run, CPU s | {SHARDS} shards | Join | Ratio | Slowest shard, to the mean | Parts, to the texture |"
    );
    println!("|---|---|---|---|---|---|---|");
    bench.model(1e5);
    for codec in ["raw", "zip"] {
        let job = format!("convert m.obj --cell-size 1/1400 --codec {codec}");
        let parts = (1..=SHARDS).map(|number| format!("{number}.otxpart"));
        let shards = (1..)
            .zip(parts.clone())
            .map(|(number, part)| format!("{job} --shard {number}/{SHARDS} -o {part}"));
        let join = format!("join {} -o j.otx", Vec::from_iter(parts.clone()).join(" "));
        let lines = Vec::from_iter(shards.chain([join, format!("{job} -o t.otx")]));
        let mut best = vec![f64::MAX; lines.len()];
        for _ in 0..ROUNDS {
            best.iter_mut()
                .zip(&lines)
                .for_each(|(best, line)| *best = best.min(bench.run(line).1));
        }
        let [ref each @ .., join, single] = best[..] else { unreachable!() };
        let [whole, joined] = ["t.otx", "j.otx"].map(|name| fs::read(bench.0.path(name)).unwrap());
        assert!(whole == joined, "the files differ");
        let shards = each.iter().sum::<f64>();
        let bytes = parts.map(|part| bench.0.path(&part).metadata().unwrap().len()).sum::<u64>();
        let slowest =
            each.iter().fold(0.0, |most, &one| one.max(most)) * f64::from(SHARDS) / shards;
        println!(
            "| `{codec}` | {single:.1} | {shards:.1} | {join:.1} | {:.2} | {slowest:.2} | {:.1} |",
            (shards + join) / single,
            bytes as f64 / whole.len() as f64
        );
    }
}
