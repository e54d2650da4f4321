//! Accounts for every byte of some `zip` files: `cargo run --release --example ledger FILE.otx…`.

use octex_octree::{Result, Texture};

fn main() -> Result<()> {
    println!(
        "| File | KiB | Header | Index | Frames | Masks | Tags | Coarser values | Finest values |"
    );
    println!("|---|---|---|---|---|---|---|---|---|");
    for path in std::env::args_os().skip(1) {
        let texture = Texture::open(&path)?;
        let levels = texture.zip_ledger()?;
        let whole = texture.file_bytes() as f64;
        let sizes = || texture.levels().map(|(_, size)| size);
        let index = sizes().map(|size| size.index_bytes).sum::<u64>() as f64;
        let tiles = sizes().map(|size| size.tile_bytes).sum::<u64>() as f64;
        let [masks, tags, values] =
            [0, 1, 2].map(|kind| levels.iter().map(|level| level[kind]).sum::<f64>());
        // A few small triangles may have finer cells than the bulk.
        let bulk =
            (0..levels.len()).max_by(|&a, &b| levels[a][2].total_cmp(&levels[b][2])).unwrap_or(0);
        let coarser = levels[..bulk].iter().map(|level| level[2]).sum::<f64>();
        let shares = [
            whole - index - tiles,
            index,
            tiles - masks - tags - values,
            masks,
            tags,
            coarser,
            values - coarser,
        ];
        let shares = shares.map(|bytes| format!("{:.1}%", 100.0 * bytes / whole));
        println!("| {} | {:.0} | {} |", path.display(), whole / 1024.0, shares.join(" | "));
    }
    Ok(())
}
