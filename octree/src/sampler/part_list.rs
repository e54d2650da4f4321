//! The list of every stencil part that a packet reads.

use arrayvec::ArrayVec;

use super::packet::MAX_STENCILS;
use super::stencil::StencilPart;
use crate::codec::SideLayer;

/// A packet has more parts than this only among thin sheets.
pub(super) const MAX_PARTS: usize = 2 * MAX_STENCILS;

/// The parts of a packet's stencils, in no particular order.
#[derive(Default)]
pub(super) struct StencilPartList<'t> {
    pub listed: ArrayVec<StencilPart<'t>, MAX_PARTS>,
    /// A bit for each stencil that has a part for which there was no room.
    pub left_out: u64,
}

impl<'t> StencilPartList<'t> {
    /// Adds a part for each side layer of a tile, or none if the tile does not exist.
    #[inline(always)]
    pub fn add(&mut self, first_layer: Option<SideLayer<'t>>, highest: u32, stencil: usize) {
        let Some(first) = first_layer else { return };
        self.push(StencilPart { layer: first, highest, stencil: stencil as u32 });
        if !first.is_last() {
            for layer in SideLayer::chain(first_layer).skip(1) {
                self.push(StencilPart { layer, highest, stencil: stencil as u32 });
            }
        }
    }

    /// Notes that a stencil has a part that is not listed.
    #[inline(always)]
    pub fn leave_out(&mut self, stencil: usize) {
        self.left_out |= 1 << stencil;
    }

    #[inline(always)]
    fn push(&mut self, part: StencilPart<'t>) {
        if self.listed.is_full() {
            self.leave_out(part.stencil as usize);
        } else {
            self.listed.push(part);
        }
    }
}
