//! Which cells a tile holds, in the form that lookups read in place.
//!
//! A tile is 4³ blocks of 4³ cells, and is stored as a chain of *side layers*. The first layer has
//! the first side of every cell, the second layer has the second side of each cell that has two,
//! and so on. Most tiles have one layer.
//!
//! ```text
//! layer = blocks (u64)        a bit for each block that has a cell
//!         next (u32)          bytes from this layer to the next; 0 in the last
//!         mixed, tag (u8)     0 and the tag of every side, or else 1 and 0
//!         halves              two for each block: the number of sides that come before (u16),
//!                             and a bit for each of 32 cells (u32)
//!         payload             the codec's own
//! ```
//!
//! A side's index is its half block's count of earlier sides, plus the number of set bits below the
//! cell's own bit. No cell therefore needs a pointer.

use crate::bytes::Damage;
use crate::channels::Channels;
use crate::tree::{Cell, MAX_SIDES, Side, Tag, Tile, set_bits};

pub(crate) const LAYER_HEADER_BYTES: usize = 14;
/// The size of the entry for half a block, which is 32 cells.
pub(crate) const HALF_BLOCK_BYTES: usize = 6;
/// Where the `next` field is in a layer's header.
const NEXT_LAYER_OFFSET: usize = 8;

/// A view of one side layer. Its bytes are always long enough for the entries of all its blocks.
#[derive(Clone, Copy)]
pub(crate) struct SideLayer<'a> {
    bytes: &'a [u8],
    block_mask: u64,
    bytes_to_next: u32,
    /// The `mixed` byte, with the `tag` byte above it. A struct of whole words is copied in
    /// registers.
    tag_header: u32,
}

/// Where a cell's side is in a side layer.
#[derive(Clone, Copy)]
pub(crate) struct SideAddress {
    /// The index of the cell's block among the blocks that the layer has.
    pub block: usize,
    /// The index of the side among the layer's sides.
    pub side: usize,
}

impl<'a> SideLayer<'a> {
    /// Returns the layer at the start of `bytes`, or `None` if they are too short to hold one.
    #[inline(always)]
    pub fn parse(bytes: &'a [u8]) -> Option<Self> {
        let [blocks @ .., a, b, c, d, mixed, tag]: [u8; LAYER_HEADER_BYTES] =
            *bytes.first_chunk()?;
        let layer = Self {
            bytes,
            block_mask: u64::from_le_bytes(blocks),
            bytes_to_next: u32::from_le_bytes([a, b, c, d]),
            tag_header: u16::from_le_bytes([mixed, tag]).into(),
        };
        (layer.payload_start() <= bytes.len()).then_some(layer)
    }

    /// Returns the bytes from the start of this layer to the end of the tile.
    #[inline(always)]
    pub fn bytes(&self) -> &'a [u8] {
        self.bytes
    }

    /// Returns a bit for each block that has a cell.
    #[inline(always)]
    pub fn block_mask(&self) -> u64 {
        self.block_mask
    }

    #[inline(always)]
    pub fn block_count(&self) -> usize {
        self.block_mask.count_ones() as usize
    }

    /// Returns where the payload starts, in bytes from the start of the layer.
    #[inline(always)]
    pub fn payload_start(&self) -> usize {
        LAYER_HEADER_BYTES + 2 * HALF_BLOCK_BYTES * self.block_count()
    }

    /// Returns the `mixed` byte of the header, with the `tag` byte above it.
    #[inline(always)]
    pub fn tag_header(&self) -> u32 {
        self.tag_header
    }

    /// Tells whether each side has a tag of its own.
    #[inline(always)]
    pub fn is_mixed(&self) -> bool {
        self.tag_header & 1 != 0
    }

    /// Returns the tag of every side, or zero if the layer is mixed.
    #[inline(always)]
    pub fn shared_tag(&self) -> Tag {
        Tag((self.tag_header >> 8) as u8)
    }

    #[inline(always)]
    pub fn is_last(&self) -> bool {
        self.bytes_to_next == 0
    }

    /// Returns the layers from `first` on. There are never more than [`MAX_SIDES`], whatever the
    /// bytes say.
    #[inline(always)]
    pub fn chain(first: Option<Self>) -> impl Iterator<Item = Self> {
        std::iter::successors(first, Self::next).take(MAX_SIDES)
    }

    #[inline(always)]
    pub fn next(&self) -> Option<Self> {
        if self.is_last() {
            None
        } else {
            Self::parse(self.bytes.get(self.bytes_to_next as usize..)?)
        }
    }

    /// Returns where a cell's side is, or `None` if the cell has no side in this layer.
    #[inline(always)]
    pub fn find(&self, cell: Cell) -> Option<SideAddress> {
        let rank = |bits: u64, bit: u32| {
            (bits >> bit & 1 != 0).then(|| (bits & !(!0 << bit)).count_ones() as usize)
        };
        let block = rank(self.block_mask, cell.block())?;
        let (mask, first) = self.half_block(2 * block + cell.bit() as usize / 32);
        Some(SideAddress { block, side: first + rank(mask, cell.bit() % 32)? })
    }

    /// Returns the cell mask of a half block, and the index of its first side.
    #[inline(always)]
    fn half_block(&self, number: usize) -> (u64, usize) {
        let [low, high, a, b, c, d] = self.bytes[LAYER_HEADER_BYTES..].as_chunks().0[number];
        (u32::from_le_bytes([a, b, c, d]).into(), u16::from_le_bytes([low, high]).into())
    }

    fn cells(&self) -> impl Iterator<Item = Cell> {
        set_bits(self.block_mask).enumerate().flat_map(|(number, block)| {
            let (low_mask, _) = self.half_block(2 * number);
            let (high_mask, _) = self.half_block(2 * number + 1);
            set_bits(low_mask | high_mask << 32)
                .map(move |bit| Cell::from_index((block << 6 | bit) as usize))
        })
    }
}

/// Tells whether the sides have different tags.
pub(super) fn have_mixed_tags(sides: &[Side]) -> bool {
    sides.iter().any(|side| side.tag != sides[0].tag)
}

/// Appends everything but the payload of a layer that has no next layer. Returns whether the sides
/// have different tags.
#[inline]
pub(super) fn write_layer_masks(
    sides: impl Iterator<Item = (Cell, Tag)>,
    out: &mut Vec<u8>,
) -> bool {
    let mut masks = [0u64; 64];
    let mut set_in_any_tag = 0;
    let mut set_in_all_tags = u8::MAX;
    for (cell, tag) in sides {
        masks[cell.block() as usize] |= 1 << cell.bit();
        set_in_any_tag |= tag.0;
        set_in_all_tags &= tag.0;
    }
    let is_mixed = set_in_any_tag != set_in_all_tags;
    let blocks = (0..64).fold(0u64, |bits, block| bits | u64::from(masks[block] != 0) << block);
    out.extend(blocks.to_le_bytes());
    out.extend([0; 4]);
    out.extend(if is_mixed { [1, 0] } else { [0, set_in_all_tags] });
    let mut earlier_sides = 0u16;
    for mask in set_bits(blocks).map(|block| masks[block as usize]) {
        for half in [mask as u32, (mask >> 32) as u32] {
            let entry = u64::from(half) << 16 | u64::from(earlier_sides);
            out.extend_from_slice(&entry.to_le_bytes()[..HALF_BLOCK_BYTES]);
            earlier_sides += half.count_ones() as u16;
        }
    }
    is_mixed
}

/// Appends the side layers of `tile`. `write_payload` appends the values of one layer's sides, and
/// is told where in `out` the layer starts.
pub(super) fn encode_layers(
    tile: &Tile,
    out: &mut Vec<u8>,
    mut write_payload: impl FnMut(&[Side], usize, &mut Vec<u8>),
) {
    let mut layers: [Vec<Side>; MAX_SIDES] = Default::default();
    layers[0].reserve(tile.len());
    for (_, sides) in tile.cells() {
        for (layer, index) in layers.iter_mut().zip(sides) {
            layer.push(tile.side(index));
        }
    }
    let mut previous: Option<usize> = None;
    for sides in layers.iter().take_while(|sides| !sides.is_empty()) {
        let start = out.len();
        if let Some(previous) = previous.replace(start) {
            out[previous + NEXT_LAYER_OFFSET..][..4]
                .copy_from_slice(&((start - previous) as u32).to_le_bytes());
        }
        write_layer_masks(sides.iter().map(|side| (side.cell, side.tag)), out);
        write_payload(sides, start, out);
    }
}

/// Reads and checks every side of a tile. `read_side` writes one side's value and returns its tag.
pub(super) fn decode_layers(
    body: &[u8],
    channels: &Channels,
    mut read_side: impl FnMut(&SideLayer, SideAddress, &mut [u8]) -> Option<Tag>,
) -> Result<Tile, Damage> {
    let layers: Vec<SideLayer> = SideLayer::chain(SideLayer::parse(body)).collect();
    Damage::unless(
        layers.last().is_some_and(SideLayer::is_last),
        "the chain of side layers has no end",
    )?;
    let mut tile = Tile::with_capacity(channels, layers[0].cells().count());
    let mut value = vec![0; channels.value_bytes()];
    for cell in layers[0].cells() {
        for (number, layer) in layers.iter().enumerate() {
            let Some(address) = layer.find(cell) else { break };
            let tag = read_side(layer, address, &mut value).ok_or(Damage::SHORT)?;
            Damage::unless(tag.is_defined(), "a tag is not one that the format defines")?;
            if number > 0 {
                let previous_tag = tile.side(tile.len() - 1).tag;
                let both_have_values = previous_tag != Tag::PLACEHOLDER && tag != Tag::PLACEHOLDER;
                Damage::unless(both_have_values, "a placeholder cell has several sides")?;
            }
            tile.push(Side { cell, tag, value: &value });
        }
    }
    let side_count: usize = layers.iter().map(|layer| layer.cells().count()).sum();
    Damage::unless(side_count == tile.len(), "a cell has a later side without an earlier side")?;
    Ok(tile)
}
