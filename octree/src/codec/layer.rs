//! Which cells a tile holds, in the form that lookups read in place.
//!
//! A tile is 4³ blocks of 4³ cells. Its first layer has the first side of every cell, the second
//! layer the second side of those that have one, and so on. Most tiles have one layer.
//!
//! ```text
//! layer = blocks (u64)        a bit for each block that has a cell
//!         next (u32)          bytes from this layer to the next; 0 in the last
//!         mixed, tag (u8)     0 and the tag of every side, or else 1 and 0
//!         halves              two for each block: the number of sides that come before (u16),
//!                             and a bit for each of 32 cells (u32)
//!         payload             the codec's own
//! ```
//! A side's number is that of its half plus the set bits below its own, so no cell has a pointer.

use crate::file::Damage;
use crate::tile::MAX_SIDES;
use crate::{Cell, Channels, Side, Tag, Tile, set_bits};

pub(crate) const HEADER_BYTES: usize = 14;
pub(crate) const HALF_BYTES: usize = 6;

/// A view of one layer. Its bytes are long enough for all its halves.
#[derive(Clone, Copy)]
pub(crate) struct Layer<'a> {
    bytes: &'a [u8],
    blocks: u64,
    to_next: u32,
    /// `mixed`, and `tag` above it. With whole words a copy stays in registers.
    form: u32,
}

/// Where a cell's side is in a layer.
#[derive(Clone, Copy)]
pub(crate) struct Address {
    /// Among the layer's blocks.
    pub block: usize,
    /// Among the layer's sides.
    pub side: usize,
}

impl<'a> Layer<'a> {
    /// The layer at the start of `bytes`, if they are long enough to hold one.
    #[inline(always)]
    pub fn parse(bytes: &'a [u8]) -> Option<Self> {
        let [blocks @ .., a, b, c, d, mixed, tag]: [u8; HEADER_BYTES] = *bytes.first_chunk()?;
        let layer = Self {
            bytes,
            blocks: u64::from_le_bytes(blocks),
            to_next: u32::from_le_bytes([a, b, c, d]),
            form: u16::from_le_bytes([mixed, tag]).into(),
        };
        (layer.payload() <= bytes.len()).then_some(layer)
    }

    /// From the start of this layer to the end of the tile.
    #[inline(always)]
    pub fn bytes(&self) -> &'a [u8] {
        self.bytes
    }

    #[inline(always)]
    pub fn blocks(&self) -> u64 {
        self.blocks
    }

    #[inline(always)]
    pub fn block_count(&self) -> usize {
        self.blocks.count_ones() as usize
    }

    /// Where the payload starts.
    #[inline(always)]
    pub fn payload(&self) -> usize {
        HEADER_BYTES + 2 * HALF_BYTES * self.block_count()
    }

    #[inline(always)]
    pub fn form(&self) -> u32 {
        self.form
    }

    /// Whether each side has a tag of its own.
    #[inline(always)]
    pub fn is_mixed(&self) -> bool {
        self.form & 1 != 0
    }

    /// The tag of every side; zero if the layer is mixed.
    #[inline(always)]
    pub fn shared_tag(&self) -> Tag {
        Tag((self.form >> 8) as u8)
    }

    #[inline(always)]
    pub fn is_last(&self) -> bool {
        self.to_next == 0
    }

    /// The layers from `first` on. There are never more than [`MAX_SIDES`], whatever the bytes say.
    #[inline(always)]
    pub fn all(first: Option<Self>) -> impl Iterator<Item = Self> {
        std::iter::successors(first, Self::next).take(MAX_SIDES)
    }

    #[inline(always)]
    pub fn next(&self) -> Option<Self> {
        if self.is_last() { None } else { Self::parse(self.bytes.get(self.to_next as usize..)?) }
    }

    #[inline(always)]
    pub fn find(&self, cell: Cell) -> Option<Address> {
        let below = |bits: u64, bit: u32| {
            (bits >> bit & 1 != 0).then(|| (bits & !(!0 << bit)).count_ones() as usize)
        };
        let block = below(self.blocks, cell.block())?;
        let (mask, first) = self.half(2 * block + cell.bit() as usize / 32);
        Some(Address { block, side: first + below(mask, cell.bit() % 32)? })
    }

    /// A half's mask, and the number of its first side.
    #[inline(always)]
    fn half(&self, number: usize) -> (u64, usize) {
        let [e, f, a, b, c, d] = self.bytes[HEADER_BYTES..].as_chunks().0[number];
        (u32::from_le_bytes([a, b, c, d]).into(), u16::from_le_bytes([e, f]).into())
    }

    fn cells(&self) -> impl Iterator<Item = Cell> {
        set_bits(self.blocks).enumerate().flat_map(|(number, block)| {
            let mask = self.half(2 * number).0 | self.half(2 * number + 1).0 << 32;
            set_bits(mask).map(move |bit| Cell::from_index((block << 6 | bit) as usize))
        })
    }
}

/// Whether a layer of these sides has no shared tag.
pub(super) fn are_mixed(sides: &[Side]) -> bool {
    sides.iter().any(|side| side.tag != sides[0].tag)
}

/// Appends all of a last layer but its payload, and returns whether it is mixed.
#[inline]
pub(super) fn head(sides: impl Iterator<Item = (Cell, Tag)>, out: &mut Vec<u8>) -> bool {
    let mut masks = [0u64; 64];
    let mut any = 0;
    let mut all = u8::MAX;
    for (cell, tag) in sides {
        masks[cell.block() as usize] |= 1 << cell.bit();
        any = any | tag.0;
        all = all & tag.0;
    }
    let blocks = (0..64).fold(0u64, |bits, block| bits | u64::from(masks[block] != 0) << block);
    out.extend(blocks.to_le_bytes());
    out.extend([0; 4]);
    out.extend(if any != all { [1, 0] } else { [0, all] });
    let mut first = 0u16;
    for mask in set_bits(blocks).map(|block| masks[block as usize]) {
        for half in [mask as u32, (mask >> 32) as u32] {
            out.extend_from_slice(
                &(u64::from(half) << 16 | u64::from(first)).to_le_bytes()[..HALF_BYTES],
            );
            first += half.count_ones() as u16;
        }
    }
    any != all
}

/// Appends the layers of `tile`. `payload` appends the values of one layer's sides, and is told
/// where in `out` the layer starts.
pub(super) fn encode(
    tile: &Tile,
    out: &mut Vec<u8>,
    mut payload: impl FnMut(&[Side], usize, &mut Vec<u8>),
) {
    let mut layers: [Vec<Side>; MAX_SIDES] = Default::default();
    layers[0].reserve(tile.len());
    for (_, sides) in tile.cells() {
        layers.iter_mut().zip(sides).for_each(|(layer, index)| layer.push(tile.side(index)));
    }
    let mut previous: Option<usize> = None;
    for sides in layers.iter().take_while(|sides| !sides.is_empty()) {
        let start = out.len();
        if let Some(previous) = previous.replace(start) {
            out[previous + 8..][..4].copy_from_slice(&((start - previous) as u32).to_le_bytes());
        }
        head(sides.iter().map(|side| (side.cell, side.tag)), out);
        payload(sides, start, out);
    }
}

/// Reads every side of a tile. `read` writes one side's value and returns its tag.
pub(super) fn decode(
    body: &[u8],
    channels: &Channels,
    mut read: impl FnMut(&Layer, Address, &mut [u8]) -> Option<Tag>,
) -> Result<Tile, Damage> {
    let layers: Vec<Layer> = Layer::all(Layer::parse(body)).collect();
    Damage::unless(layers.last().is_some_and(Layer::is_last), "its layers do not end")?;
    let mut tile = Tile::with_capacity(channels, layers[0].cells().count());
    let mut value = vec![0; channels.value_bytes()];
    for cell in layers[0].cells() {
        for (layer, address) in layers.iter().map_while(|layer| Some((layer, layer.find(cell)?))) {
            let tag = read(layer, address, &mut value).ok_or(Damage::SHORT)?;
            Damage::unless(tag.is_defined(), "a tag is not defined")?;
            let is_later = layer.bytes.len() < body.len();
            let follows_covered = is_later && tile.side(tile.len() - 1).tag == Tag::PLACEHOLDER;
            Damage::unless(
                !(follows_covered || (is_later && tag == Tag::PLACEHOLDER)),
                "a covered cell has several sides",
            )?;
            tile.push(Side { cell, tag, value: &value });
        }
    }
    let listed: usize = layers.iter().map(|layer| layer.cells().count()).sum();
    Damage::unless(listed == tile.len(), "a cell has a later side without an earlier one")?;
    Ok(tile)
}
