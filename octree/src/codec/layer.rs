//! Which cells a tile holds, in the form that lookups read in place.
//!
//! A tile is 4³ blocks of 4³ cells. Its first layer has the first side of every cell, the second
//! layer the second side of those that have one, and so on. Most tiles have one layer.
//!
//! ```text
//! layer = blocks (u64) | next (u32) | tag (u8) | firsts (u16 each) | masks (u64 each) | payload
//!         one bit each   bytes to      of every   sides before       one bit per cell   the codec's
//!                        next layer    side       each block         of each block      own
//! ```
//! A side's number is its block's `first` plus the set bits below its own, so no cell has a pointer.

use crate::file::{Cursor, Damage};
use crate::tile::MAX_SIDES;
use crate::{Cell, Channels, Side, Tag, Tile, set_bits};

/// In a layer's header: its sides do not share a tag. No side has this tag.
const MIXED_TAGS: u8 = 0x40;

/// A view of one layer.
#[derive(Clone, Copy)]
pub(crate) struct Layer<'a> {
    pub blocks: u64,
    next: usize,
    /// The tag of every side, if they all have the same.
    pub shared_tag: Option<Tag>,
    /// One for each set bit of `blocks`.
    pub firsts: &'a [[u8; 2]],
    /// One for each set bit of `blocks`.
    pub masks: &'a [[u8; 8]],
    /// From the start of this layer to the end of the tile.
    pub bytes: &'a [u8],
    /// Where the payload starts in `bytes`.
    pub payload: usize,
}

/// Where a cell's side is in a layer.
#[derive(Clone, Copy)]
pub(crate) struct Address {
    /// Among the layer's sides.
    pub side: usize,
}

impl<'a> Layer<'a> {
    /// The layer at the start of `bytes`, if they are long enough to hold one.
    #[inline(always)]
    pub fn parse(bytes: &'a [u8]) -> Option<Self> {
        let mut at = Cursor(bytes);
        let (blocks, next, tag) = (at.u64().ok()?, at.u32().ok()? as usize, at.u8().ok()?);
        let count = blocks.count_ones() as usize;
        let (firsts, masks) = at.bytes(10 * count).ok()?.split_at(2 * count);
        Some(Self {
            blocks,
            next,
            shared_tag: (tag != MIXED_TAGS).then_some(Tag(tag)),
            firsts: firsts.as_chunks().0,
            masks: masks.as_chunks().0,
            bytes,
            payload: bytes.len() - at.0.len(),
        })
    }

    #[inline(always)]
    pub fn is_last(&self) -> bool {
        self.next == 0
    }

    /// The layers of a tile. There are never more than [`MAX_SIDES`], whatever the bytes say.
    #[inline(always)]
    pub fn all(tile: &'a [u8]) -> impl Iterator<Item = Self> {
        let mut rest = tile;
        (0..MAX_SIDES).map_while(move |_| {
            let layer = Self::parse(rest)?;
            rest = layer.rest();
            Some(layer)
        })
    }

    /// The bytes from the next layer on; none after the last.
    #[inline(always)]
    pub fn rest(&self) -> &'a [u8] {
        if self.is_last() { &[] } else { self.bytes.get(self.next..).unwrap_or_default() }
    }

    #[inline(always)]
    pub fn find(&self, cell: Cell) -> Option<Address> {
        let below = |bits: u64, bit: u32| {
            (bits >> bit & 1 != 0).then(|| (bits & !(!0 << bit)).count_ones() as usize)
        };
        let block = below(self.blocks, cell.block())?;
        let in_block = below(u64::from_le_bytes(*self.masks.get(block)?), cell.bit())?;
        let first = u16::from_le_bytes(*self.firsts.get(block)?);
        Some(Address { side: usize::from(first) + in_block })
    }

    fn cells(&self) -> impl Iterator<Item = Cell> {
        set_bits(self.blocks).zip(self.masks).flat_map(|(block, &mask)| {
            set_bits(u64::from_le_bytes(mask))
                .map(move |bit| Cell::from_index((block << 6 | bit) as usize))
        })
    }
}

/// Appends the layers of `tile`. `payload` appends the values of one layer's sides, and is told
/// whether their tag is in the layer's header.
pub(super) fn encode(
    tile: &Tile,
    out: &mut Vec<u8>,
    mut payload: impl FnMut(&[Side], bool, &mut Vec<u8>),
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
        let mut masks = [0u64; 64];
        sides.iter().for_each(|side| masks[side.cell.block() as usize] |= 1 << side.cell.bit());
        let blocks = (0..64).fold(0u64, |bits, block| bits | u64::from(masks[block] != 0) << block);
        let masks = masks.iter().filter(|&&mask| mask != 0);
        let shared = sides.iter().all(|side| side.tag == sides[0].tag);
        out.extend(blocks.to_le_bytes());
        out.extend([0; 4]);
        out.push(if shared { sides[0].tag.0 } else { MIXED_TAGS });
        let mut first = 0u16;
        for mask in masks.clone() {
            out.extend(first.to_le_bytes());
            first += mask.count_ones() as u16;
        }
        masks.for_each(|mask| out.extend(mask.to_le_bytes()));
        payload(sides, shared, out);
    }
}

/// Reads every side of a tile. `read` appends one side's value and returns its tag.
pub(super) fn decode(
    body: &[u8],
    channels: &Channels,
    mut read: impl FnMut(&Layer, Address, &mut Vec<u8>) -> Option<Tag>,
) -> Result<Tile, Damage> {
    let layers: Vec<Layer> = Layer::all(body).collect();
    Damage::unless(layers.last().is_some_and(Layer::is_last), "its layers do not end")?;
    let mut tile = Tile::with_capacity(channels, layers[0].cells().count());
    let mut value = Vec::new();
    for cell in layers[0].cells() {
        for (layer, address) in layers.iter().map_while(|layer| Some((layer, layer.find(cell)?))) {
            value.clear();
            let tag = read(layer, address, &mut value).ok_or(Damage::SHORT)?;
            Damage::unless(tag.is_defined(), "a tag is not defined")?;
            tile.push(Side { cell, tag, value: &value });
        }
    }
    let listed: usize = layers.iter().map(|layer| layer.cells().count()).sum();
    Damage::unless(listed == tile.len(), "a cell has a later side without an earlier one")?;
    Ok(tile)
}
