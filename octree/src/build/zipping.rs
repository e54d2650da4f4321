//! Making `zip` tiles from finished `raw` ones. It is a pass of its own because each tile is
//! predicted from its parent, and parents are the last to be built.

use std::io;

use super::schedule::in_order;
use crate::bytes::Damage;
use crate::codec::raw;
use crate::codec::zip::{self, Family, Model};
use crate::file::writer::{Run, Writer};
use crate::{Channels, Description, Level, Progress, Tile, TileId};

/// About this many tiles train the model. More would gain under a hundredth.
const TRAINING_TILES: u64 = 1500;
/// Nor more than this many bytes of them, as a solid texture's would be.
const TRAINING_BYTES: u64 = 24 << 20;

const TILES_PER_JOB: usize = 64;

/// Where a tile and its parent are among their levels' bytes.
#[derive(Clone, Copy)]
struct Listed {
    id: TileId,
    offset: u64,
    parent: Option<u64>,
}

/// Parents come in the same order as their children, so one pass over both levels pairs them.
fn listed<'a>(plain: &'a Writer, level: Level) -> impl Iterator<Item = io::Result<Listed>> + 'a {
    let mut parents = plain.tiles(level.coarser(1)).peekable();
    plain.tiles(level).map(move |tile| {
        let (id, offset) = tile?;
        while let Some(other) =
            parents.next_if(|next| !next.as_ref().is_ok_and(|next| next.0 == id.parent()))
        {
            other?;
        }
        let parent = parents.peek().and_then(|found| found.as_ref().ok());
        let &(_, parent) = parent.ok_or(Damage("a tile has no parent"))?;
        Ok(Listed { id, offset, parent: (level > Level::ROOT).then_some(parent) })
    })
}

/// Gives `writer` every tile of `plain`, and returns the model that they need.
pub(super) fn zip(
    plain: &Writer,
    writer: &mut Writer,
    Description { grid, channels, is_solid, .. }: &Description,
    progress: &dyn Progress,
) -> io::Result<Vec<u8>> {
    let _stage = tracing::info_span!("zip").entered();
    let levels = || Level::ROOT.down_to(grid.depth).map(|level| listed(plain, level));
    progress.begin("compressing", plain.tile_count());

    let usual_bytes = 2 * if *is_solid { 4096 } else { 512 } * (4 + channels.value_bytes() as u64);
    let step = plain.tile_count().div_ceil(TRAINING_TILES.min(TRAINING_BYTES / usual_bytes));
    let sampled = levels().flatten().step_by(step.max(1) as usize);
    let samples: Vec<Read> =
        sampled.map(|one| Read::new(plain, one?, channels)).collect::<io::Result<_>>()?;
    let model = Model::train(&samples.iter().map(Read::family).collect::<Vec<_>>(), channels);
    drop(samples);

    let jobs = levels().flat_map(|mut tiles| {
        std::iter::from_fn(move || Some(Vec::from_iter(tiles.by_ref().take(TILES_PER_JOB))))
            .take_while(|job| !job.is_empty())
    });
    let encode = |job: Vec<io::Result<Listed>>| {
        let tiles = job.into_iter().collect::<io::Result<Vec<_>>>()?;
        let mut run = Run::new(tiles[0].id.level);
        for &tile in &tiles {
            let read = Read::new(plain, tile, channels)?;
            let mut body = Vec::new();
            zip::encode(&read.family(), &model, channels, &mut body)?;
            run.push(tile.id, &read.tile, |out| out.extend(body));
        }
        progress.advance(tiles.len() as u64);
        Ok(run.into_bytes())
    };
    let cost = usual_bytes * TILES_PER_JOB as u64 / 2;
    in_order(jobs.map(|job| (job, cost)), TRAINING_BYTES, encode, |run| writer.append(&run))?;
    Ok(model.to_bytes())
}

struct Read {
    id: TileId,
    tile: Tile,
    parent: Option<Tile>,
}

impl Read {
    fn new(
        plain: &Writer,
        Listed { id, offset, parent }: Listed,
        channels: &Channels,
    ) -> io::Result<Self> {
        let tile =
            |id, offset| Ok::<_, io::Error>(raw::decode(&plain.body(id, offset)?, channels)?);
        let parent = parent.map(|offset| tile(id.parent(), offset)).transpose()?;
        Ok(Self { id, tile: tile(id, offset)?, parent })
    }

    fn family(&self) -> Family<'_> {
        Family { id: self.id, tile: &self.tile, parent: self.parent.as_ref() }
    }
}
