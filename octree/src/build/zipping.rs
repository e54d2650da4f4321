//! Making a `zip` file from a finished one. It is a pass of its own because each tile is predicted
//! from its parent, and parents are the last to be built.

use super::in_order;
use crate::codec::zip::{self, Family, Model};
use crate::file::fetch::Fetcher;
use crate::file::writer::{Run, Writer};
use crate::{Level, Progress, Result, Texture, Tile, TileId};

/// About this many tiles train the model. More would gain under a hundredth.
const TRAINING_TILES: usize = 1500;

const TILES_PER_JOB: usize = 128;

/// Gives `writer` every tile of `plain`, and returns the model that they need.
pub(super) fn zip(
    plain: &Texture,
    writer: &mut Writer,
    progress: &dyn Progress,
) -> Result<Vec<u8>> {
    let _stage = tracing::info_span!("zip").entered();
    let channels = &plain.description().channels;
    let levels = plain
        .levels()
        .map(|(level, _)| Ok(plain.directory(level)?.into_iter().map(|(id, _)| id).collect()));
    let levels: Vec<Vec<TileId>> = levels.collect::<Result<_>>()?;
    let count: usize = levels.iter().map(Vec::len).sum();
    progress.begin("compressing", count as u64);

    let (fetcher, sampled) = (
        Fetcher::new(plain),
        levels.iter().flatten().step_by(count.div_ceil(TRAINING_TILES).max(1)),
    );
    let samples: Vec<Read> = sampled.map(|&id| Read::new(&fetcher, id)).collect::<Result<_>>()?;
    let model = Model::train(&samples.iter().map(Read::family).collect::<Vec<_>>(), channels);

    let jobs: Vec<&[TileId]> =
        levels.iter().flat_map(|level| level.chunks(TILES_PER_JOB)).collect();
    let encode = |tiles: &&[TileId]| {
        let (fetcher, mut run) = (Fetcher::new(plain), Run::new(tiles[0].level));
        for &id in *tiles {
            let (read, mut body) = (Read::new(&fetcher, id)?, Vec::new());
            zip::encode(&read.family(), &model, channels, &mut body)
                .map_err(|damage| plain.damaged(id, damage))?;
            run.push(id, &read.tile, |out| out.extend(body));
        }
        progress.advance(tiles.len() as u64);
        Ok(run)
    };
    in_order(&jobs, 16, encode, |run| writer.append(&run))?;
    Ok(model.to_bytes())
}

struct Read {
    id: TileId,
    tile: Tile,
    parent: Option<Tile>,
}

impl Read {
    fn new(fetcher: &Fetcher, id: TileId) -> Result<Self> {
        let parent =
            if id.level == Level::ROOT { None } else { Some(fetcher.listed_tile(id.parent())?) };
        Ok(Self { id, tile: fetcher.listed_tile(id)?, parent })
    }

    fn family(&self) -> Family<'_> {
        Family { id: self.id, tile: &self.tile, parent: self.parent.as_ref() }
    }
}
