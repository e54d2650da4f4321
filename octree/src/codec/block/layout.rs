//! The payload of a side layer in the `block` codec.
//!
//! ```text
//! payload = a descriptor (u32) for each plane and block | the data of each
//! data    = tag* | low | high, unless there are no index bits | a code for each side, packed
//!           or, if plain: tag* | value, for each side                  (* first plane only)
//! code    = the bits of its tag that vary, lowest | its index
//! ```

/// In place of a number of index bits, this says that every side of the block has its own value.
pub(crate) const PLAIN_BLOCK: u32 = 15;

/// The bits that each side spends on its tag, for each *tag mode*. In mode 0 a block's tags are all
/// equal. In mode 1 some of its sides are placeholders, in mode 2 their coverage varies too, and in
/// mode 3 their tags may differ in any way.
pub(crate) const TAG_BITS: [u32; 4] = [0, 1, 3, 8];

/// The tag mode in which each side stores its whole tag.
pub(crate) const WHOLE_TAG_MODE: u32 = 3;

/// For each number of index bits, the factor that makes an index run from 0 to 2¹⁴.
pub(crate) const INDEX_SCALES: [u32; 8] = [0, 16384, 5461, 2341, 1092, 529, 260, 129];

/// Where a block's data is and how it is coded. The fields are packed into one `u32`.
#[derive(Clone, Copy)]
pub(crate) struct BlockDescriptor {
    /// Bits 0 to 19 say where the data starts, in bytes from the start of the layer.
    pub start: u32,
    /// Bits 20 to 25 hold the index of the block's first side, modulo 64.
    pub first_side: u32,
    /// Bits 26 to 29 hold the size of each side's index, from 0 to 7 bits, or else [`PLAIN_BLOCK`].
    pub index_bits: u32,
    /// Bits 30 and 31 hold an index into [`TAG_BITS`].
    pub tag_mode: u32,
}

impl BlockDescriptor {
    pub const START_BITS: u32 = 20;
    pub const FIRST_SIDE_SHIFT: u32 = 20;
    pub const INDEX_BITS_SHIFT: u32 = 26;
    pub const TAG_MODE_SHIFT: u32 = 30;

    pub fn pack(self) -> u32 {
        self.start
            | self.first_side << Self::FIRST_SIDE_SHIFT
            | self.index_bits << Self::INDEX_BITS_SHIFT
            | self.tag_mode << Self::TAG_MODE_SHIFT
    }

    #[inline(always)]
    pub fn unpack(bits: u32) -> Self {
        Self {
            start: bits & ((1 << Self::START_BITS) - 1),
            first_side: bits >> Self::FIRST_SIDE_SHIFT & 63,
            index_bits: bits >> Self::INDEX_BITS_SHIFT & 15,
            tag_mode: bits >> Self::TAG_MODE_SHIFT,
        }
    }
}

/// Returns the code that `index` picks between two endpoints, to the nearest 256th of the way.
#[inline(always)]
pub(super) fn interpolate_code(low: u32, high: u32, index: u32, index_bits: u32) -> u32 {
    let weight = (index * INDEX_SCALES[index_bits as usize % 8] + 32) >> 6;
    ((u64::from(low) * u64::from(256 - weight) + u64::from(high) * u64::from(weight) + 128) >> 8)
        as u32
}
