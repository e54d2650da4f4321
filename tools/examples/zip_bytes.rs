//! Prints a table of where the bytes go in textures that use the `zip` codec:
//! `cargo run --release --example zip_bytes FILE.otx…`.

use octex_octree::{Result, Texture};

// The report for a level gives the bytes of these three sections.
const MASKS: usize = 0;
const TAGS: usize = 1;
const VALUES: usize = 2;

fn main() -> Result<()> {
    println!(
        "| File | KiB | Header | Index | Frames | Masks | Tags | Coarser values | Finest values |"
    );
    println!("|---|---|---|---|---|---|---|---|---|");
    for path in std::env::args_os().skip(1) {
        let texture = Texture::open(&path)?;
        let levels = texture.zip_bytes_by_level()?;
        let file_bytes = texture.file_bytes() as f64;
        let sizes = || texture.levels().map(|(_, size)| size);
        let index = sizes().map(|size| size.index_bytes).sum::<u64>() as f64;
        let tiles = sizes().map(|size| size.tile_bytes).sum::<u64>() as f64;
        let [masks, tags, values] = [MASKS, TAGS, VALUES]
            .map(|section| levels.iter().map(|level| level[section]).sum::<f64>());
        // The level with the most bytes of values counts as the finest, because a few small
        // triangles may have cells that are finer still.
        let finest = (0..levels.len())
            .max_by(|&a, &b| levels[a][VALUES].total_cmp(&levels[b][VALUES]))
            .unwrap_or(0);
        let coarser = levels[..finest].iter().map(|level| level[VALUES]).sum::<f64>();
        let columns = [
            file_bytes - index - tiles,
            index,
            tiles - masks - tags - values,
            masks,
            tags,
            coarser,
            values - coarser,
        ];
        let percentages = columns.map(|bytes| format!("{:.1}%", 100.0 * bytes / file_bytes));
        println!(
            "| {} | {:.0} | {} |",
            path.display(),
            file_bytes / 1024.0,
            percentages.join(" | ")
        );
    }
    Ok(())
}
