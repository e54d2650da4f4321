//! Where the bytes of a `zip` file go.

use super::{Coder, Family, code, shape};
use crate::build::StoredOctree;
use crate::file::fetch::Fetcher;
use crate::{Level, Result, Texture};

/// Adds up the bits that a tile's code must take.
struct Ledger<'a> {
    probabilities: &'a [u8],
    bits: [f64; 3],
}

impl Coder for Ledger<'_> {
    fn bit(&mut self, context: usize, bit: bool) -> bool {
        let kind =
            [shape::COVERED, shape::CONTEXTS].iter().filter(|&&first| context >= first).count();
        let zeros = f64::from(self.probabilities[context]) / 256.0;
        self.bits[kind] -= if bit { 1.0 - zeros } else { zeros }.log2();
        bit
    }

    fn plain(&mut self, count: u32, bits: u64) -> u64 {
        self.bits[2] += f64::from(count);
        bits & !(!0 << count)
    }
}

impl Texture {
    /// For each level of a `zip` file, the bytes that say which cells exist, their tags, and their values.
    #[doc(hidden)]
    pub fn zip_ledger(&self) -> Result<Vec<[f64; 3]>> {
        let model = self.zip_model().map_err(|damage| self.damaged_level(Level::ROOT, damage.0))?;
        let fetcher = Fetcher::new(self);
        let mut levels = vec![[0.0; 3]; self.levels().count()];
        for id in self.tile_ids()? {
            let tile = fetcher.listed_tile(id)?;
            let parent =
                (id.level > Level::ROOT).then(|| fetcher.listed_tile(id.parent())).transpose()?;
            let mut ledger = Ledger { probabilities: &model.probabilities, bits: [0.0; 3] };
            code(
                &mut ledger,
                &Family { id, tile: &tile, parent: parent.as_ref() },
                model,
                &self.description().channels,
            );
            levels[id.level.index()]
                .iter_mut()
                .zip(ledger.bits)
                .for_each(|(bytes, bits)| *bytes += bits / 8.0);
        }
        Ok(levels)
    }
}
