//! Reporting where the bytes of a `zip` file go.

use super::texture::Texture;
use super::tile_reader::TileReader;
use crate::bytes::Damage;
use crate::codec::TileWithParent;
use crate::codec::zip::{ZipCost, ZipModel};
use crate::error::Result;
use crate::tree::Level;

impl Texture {
    /// For each level of a `zip` file, returns the bytes that are spent on which cells exist, on
    /// their tags, and on their values.
    #[doc(hidden)]
    pub fn zip_bytes_by_level(&self) -> Result<Vec<[f64; 3]>> {
        let channels = &self.description().channels;
        let model = ZipModel::parse(&self.header().codec_data, channels)
            .map_err(|Damage(cause)| self.damaged_level(Level::ROOT, cause))?;
        let reader = TileReader::new(self);
        let mut levels = vec![[0.0; 3]; self.levels().count()];
        for id in self.list_tiles()? {
            let tile = reader.read_listed_tile(id)?;
            let parent = (id.level > Level::ROOT)
                .then(|| reader.read_listed_tile(id.parent()))
                .transpose()?;
            let cost = ZipCost::of(
                &TileWithParent { id, tile: &tile, parent: parent.as_ref() },
                &model,
                channels,
            );
            let [occupancy_bytes, tag_bytes, value_bytes] = &mut levels[id.level.index()];
            *occupancy_bytes += cost.occupancy_bits / 8.0;
            *tag_bytes += cost.tag_bits / 8.0;
            *value_bytes += cost.value_bits / 8.0;
        }
        Ok(levels)
    }
}
