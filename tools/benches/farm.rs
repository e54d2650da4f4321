//! Measures how conversion scales, and what sharding costs: `cargo bench --bench farm`.
//!
//! The benchmark needs about 10 GB of disk. Add `-- shards` to measure only the sharding.
//! `docs/pipeline/large-assets.md` has the method and the figures.

use std::fs;
use std::process::Command;

use fastrand::Rng;
use octex_tests::{Map, Patch, Workshop, measured};

const SHARDS: u32 = 16;
const ROUNDS: u32 = 2;

/// The folder in which the benchmark runs the command.
struct FarmBench(Workshop);

/// What one run of the command cost.
struct RunCost {
    seconds: f64,
    cpu_seconds: f64,
    peak_mebibytes: u64,
}

/// Returns the CPU seconds that the finished children of this process have used.
fn children_cpu_seconds() -> f64 {
    let status = fs::read_to_string("/proc/self/stat").unwrap();
    let fields = status.rsplit_once(") ").unwrap().1.split(' ');
    // These two fields are `cutime` and `cstime`, in hundredths of a second.
    fields.skip(13).take(2).map(|ticks| ticks.parse::<f64>().unwrap() / 100.0).sum()
}

impl FarmBench {
    /// Writes a ball with about this many triangles, half of whose map is noise.
    fn write_model(&self, triangles: f64) {
        let rows = (triangles / 4.0).sqrt() as usize;
        let ball = Patch::globe(2 * rows);
        self.0.model(&[(ball, Map::decal(2048, 1448, &mut Rng::with_seed(1)))]);
    }

    fn run(&self, arguments: &str) -> RunCost {
        let before = children_cpu_seconds();
        let mut command = Command::new(env!("CARGO_BIN_EXE_octex"));
        let (seconds, peak_mebibytes) =
            measured(command.args(arguments.split(' ')).current_dir(self.0.path("")));
        RunCost { seconds, cpu_seconds: children_cpu_seconds() - before, peak_mebibytes }
    }

    /// Converts the model, prints a row of the table, and returns the seconds that the conversion
    /// took.
    fn row(&self, name: &str, options: &str, seconds_above: Option<f64>) -> f64 {
        let RunCost { seconds, peak_mebibytes, .. } =
            self.run(&format!("convert m.obj -o t.otx {options}"));
        let texture = self.0.open("t.otx");
        let cells = texture.levels().map(|(_, size)| size.cells).sum::<u64>() / 1_000_000;
        let ratio = seconds_above
            .map(|seconds_above| format!("{:.1}", seconds / seconds_above))
            .unwrap_or_default();
        println!(
            "| {name} | {cells} | {} | {seconds:.1} | {ratio} | {peak_mebibytes} |",
            texture.file_bytes() >> 20
        );
        fs::remove_file(self.0.path("t.otx")).unwrap();
        seconds
    }
}

fn main() {
    let bench = FarmBench(Workshop::default());
    if !std::env::args().any(|word| word == "shards") {
        scaling(&bench);
    }
    sharding(&bench);
}

fn scaling(bench: &FarmBench) {
    println!(
        "| Job | Million cells | MiB written | Seconds | Times the row above | Peak memory, MiB |"
    );
    println!("|---|---|---|---|---|---|");
    bench.write_model(1e5);
    let [few_cells, many_cells] =
        [2025, 6403].map(|cells| format!("--cell-size 1/{cells} --tolerance 0 --memory 200M"));
    let seconds = bench.row("Every cell, capped at 200M", &few_cells, None);
    bench.row("Ten times the cells", &many_cells, Some(seconds));
    let seconds = bench.row("100,000 triangles, pruned", "--cell-size 1/512", None);
    bench.write_model(1e6);
    bench.row("Ten times the triangles", "--cell-size 1/512", Some(seconds));
}

fn sharding(bench: &FarmBench) {
    println!(
        "\n\
         | Codec | One run, CPU s | {SHARDS} shards | Join | Ratio | Slowest shard, to the mean | Parts, to the texture |"
    );
    println!("|---|---|---|---|---|---|---|");
    bench.write_model(1e5);
    for codec in ["raw", "zip"] {
        let job = format!("convert m.obj --cell-size 1/1400 --codec {codec}");
        let parts = (1..=SHARDS).map(|number| format!("{number}.otxpart"));
        let shard_commands = (1..)
            .zip(parts.clone())
            .map(|(number, part)| format!("{job} --shard {number}/{SHARDS} -o {part}"));
        let join = format!("join {} -o j.otx", Vec::from_iter(parts.clone()).join(" "));
        let commands = Vec::from_iter(shard_commands.chain([join, format!("{job} -o t.otx")]));
        let mut best = vec![f64::MAX; commands.len()];
        for _ in 0..ROUNDS {
            for (index, arguments) in commands.iter().enumerate() {
                best[index] = best[index].min(bench.run(arguments).cpu_seconds);
            }
        }
        let [ref shard_seconds @ .., join, single] = best[..] else { unreachable!() };
        let [unsharded, joined] = ["t.otx", "j.otx"].map(|name| bench.0.read(name));
        assert!(unsharded == joined, "the files differ");
        let total = shard_seconds.iter().sum::<f64>();
        let bytes = parts.map(|part| bench.0.path(&part).metadata().unwrap().len()).sum::<u64>();
        let slowest = shard_seconds.iter().copied().fold(0.0, f64::max) * f64::from(SHARDS) / total;
        println!(
            "| `{codec}` | {single:.1} | {total:.1} | {join:.1} | {:.2} | {slowest:.2} | {:.1} |",
            (total + join) / single,
            bytes as f64 / unsharded.len() as f64
        );
    }
}
