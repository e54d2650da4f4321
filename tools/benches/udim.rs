//! Times the conversion of a large UDIM set: `cargo bench --bench udim`.
//!
//! It needs `maketx` and about 6 GB of disk. `docs/reference/performance.md` has the method and the figures.

use std::process::Command;

use fastrand::Rng;
use glam::DVec3;
use octex_tests::{Map, Workshop, measured};
use rayon::prelude::*;

const TEXELS: u32 = 4096;
const COLUMNS: u32 = 10;
const ROWS: u32 = 2;

fn main() {
    let workshop = Workshop::default();
    let tiles = 1001..1001 + COLUMNS * ROWS;
    let map = |tile: u32| workshop.path(&format!("a.{tile}.png"));
    tiles.clone().into_par_iter().for_each(|tile| {
        Map::decal(TEXELS, TEXELS / 2, &mut Rng::with_seed(tile.into())).save(&map(tile))
    });
    let corners = [(0, 0), (COLUMNS, 0), (COLUMNS, ROWS), (0, ROWS)].map(|(u, v)| {
        let DVec3 { x, y, z } = DVec3::new(0.8, 0.0, 0.6) * f64::from(u) + DVec3::Y * f64::from(v);
        format!("v {x} {y} {z}\nvt {u} {v}\n")
    });
    let model = workshop.write("m.obj", corners.concat() + "f 1/1 2/2 3/3 4/4\n");

    let mut convert = Command::new(env!("CARGO_BIN_EXE_octex"));
    convert
        .arg("convert")
        .arg(model)
        .arg("--map")
        .arg(workshop.path("a.<UDIM>.png"))
        .arg("-o")
        .arg(workshop.path("t.otx"));
    let (seconds, peak) = measured(&mut convert);
    let peer = tiles.clone().map(|tile| measured(Command::new("maketx").arg(map(tile))));
    let (peer_seconds, peer_peak) = peer
        .fold((0.0, 0), |(total, max_peak), (seconds, peak)| (total + seconds, peak.max(max_peak)));

    let decoded = (tiles.len() as u64 * u64::from(TEXELS).pow(2) * 3) >> 20;
    println!("{} tiles of {TEXELS}², {decoded} MiB decoded\n", tiles.len());
    println!("| | Seconds | Peak memory, MiB |\n|---|---|---|");
    println!("| `octex convert` | {seconds:.0} | {peak} |");
    println!("| `maketx`, each tile in turn | {peer_seconds:.0} | {peer_peak} |");
    let speed = peer_seconds / seconds;
    let memory = peak as f64 / peer_peak as f64;
    println!(
        "\nOctex has {speed:.2} of the speed of maketx, and takes {memory:.1} times its memory."
    );
}
