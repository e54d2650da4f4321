//! The order in which the parts of a tile are coded.

use super::bit_coder::BitCoder;
use super::dense::DenseTile;
use super::model::ZipModel;
use super::occupancy::code_occupancy;
use super::tags::code_tags;
use super::values::code_values;
use crate::channels::Channels;
use crate::codec::interface::TileWithParent;

/// Codes which cells exist, then their tags, then their values, and returns the tile that was
/// coded. A decoder passes an empty tile as the source.
pub(super) fn code_tile(
    coder: &mut impl BitCoder,
    &TileWithParent { id, tile, parent }: &TileWithParent,
    model: &ZipModel,
    channels: &Channels,
) -> DenseTile {
    let parent = match parent {
        Some(parent) => DenseTile::from_tile(parent, channels),
        None => DenseTile::above_root(channels),
    };
    let source = DenseTile::from_tile(tile, channels);
    let mut coded = {
        let occupancy = code_occupancy(coder, id, &parent, &source);
        code_tags(coder, id, &parent, &occupancy, &source)
    };
    coded.numbers = code_values(coder, id, &parent, &source, &coded, model, channels);
    coded
}
