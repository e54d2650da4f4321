//! Box growing. A box starts as one block, and takes in its cheapest side for as long as it can
//! afford to.

use glam::UVec3;

use super::BoxKind;
use super::blocks::{Block, Blocks, Span};
use crate::raster_order as order;

const FREE: u32 = u32::MAX;

/// An eighth of the densities: the widest range that counts as one material.
const NARROW: u16 = 1 << 13;
/// The share of a gradient box that may be blocks that it did not want.
const MOST_WASTED: f32 = 0.2;
/// In blocks. Larger boxes would hardly save more border, and would be seen more often and pack worse.
const LONGEST_GRADIENT: u32 = 24;

/// What is being grown. The paper has one pass for gradients. Noise gives nearly every voxel of a
/// scan some gradient, so here the edges between materials get their boxes first; the air can then
/// be skipped even though it is in gradient boxes.
#[derive(Clone, Copy, PartialEq)]
enum Pass {
    Edges,
    Gradients,
    Uniform,
    Other,
}

/// Each with the thinnest box that it keeps. Gradients that only slivers would cover must still be
/// covered before the other kinds begin.
const PASSES: [(Pass, u32); 6] = [
    (Pass::Edges, 3),
    (Pass::Edges, 1),
    (Pass::Gradients, 3),
    (Pass::Gradients, 1),
    (Pass::Uniform, 3),
    (Pass::Other, 1),
];

#[derive(Clone, Copy)]
struct Tally {
    blocks: u32,
    unwanted: u32,
    range: [u16; 2],
}

impl Tally {
    fn and(self, other: Self) -> Self {
        Self {
            blocks: self.blocks + other.blocks,
            unwanted: self.unwanted + other.unwanted,
            range: [self.range[0].min(other.range[0]), self.range[1].max(other.range[1])],
        }
    }
}

impl Pass {
    fn kind(self) -> BoxKind {
        match self {
            Self::Edges | Self::Gradients => BoxKind::Gradient,
            Self::Uniform => BoxKind::Uniform,
            Self::Other => BoxKind::Other,
        }
    }

    fn tally(self, Block { range, has_gradient }: Block) -> Tally {
        let is_wanted = match self {
            Self::Edges => has_gradient && range[1] - range[0] > NARROW,
            Self::Gradients => has_gradient,
            Self::Uniform | Self::Other => true,
        };
        Tally { blocks: 1, unwanted: u32::from(!is_wanted), range }
    }

    /// A box can afford up to 1.
    fn cost(self, Tally { blocks, unwanted, range }: Tally) -> f32 {
        match self {
            Self::Edges | Self::Gradients => unwanted as f32 / blocks as f32 / MOST_WASTED,
            Self::Uniform => f32::from(range[1] - range[0]) / f32::from(NARROW),
            Self::Other => -(blocks as f32),
        }
    }
}

/// The boxes, and the number of each block's box.
pub(super) fn partition(blocks: &Blocks) -> (Vec<(BoxKind, Span)>, Vec<u32>) {
    let mut boxes = Vec::new();
    let mut owners = vec![FREE; blocks.all.len()];
    for (pass, thinnest) in PASSES {
        // A seed in a discarded sliver would most likely grow into the same sliver again.
        let mut is_attempted = vec![false; owners.len()];
        for seed in 0..owners.len() {
            if owners[seed] != FREE
                || is_attempted[seed]
                || pass.tally(blocks.all[seed]).unwanted > 0
            {
                continue;
            }
            let span = Growth { blocks, owners: &owners, pass }.from(seed);
            if span.size().cmplt(blocks.size.min(UVec3::splat(thinnest))).any() {
                blocks.indices(span).for_each(|index| is_attempted[index] = true);
            } else {
                blocks.indices(span).for_each(|index| owners[index] = boxes.len() as u32);
                boxes.push((pass.kind(), span));
            }
        }
    }
    (boxes, owners)
}

struct Growth<'a> {
    blocks: &'a Blocks,
    owners: &'a [u32],
    pass: Pass,
}

impl Growth<'_> {
    fn from(&self, seed: usize) -> Span {
        let low = order::position(seed, self.blocks.size);
        let mut span = Span { low, high: low + 1 };
        let mut tally = self.pass.tally(self.blocks.all[seed]);
        let mut is_open = [true; 6];
        let mut first = 0;
        loop {
            let mut cheapest: Option<(f32, usize, Span, Tally)> = None;
            // Ties go to the sides in turn, which keeps a box near to a cube.
            for side in (first..first + 6).map(|side| side % 6) {
                let found = is_open[side].then(|| self.side(span, side)).flatten();
                is_open[side] = found.is_some();
                let Some((slab, own)) = found else { continue };
                let cost = self.pass.cost(own);
                // A large box could otherwise afford a whole side that it has no use for.
                let is_affordable =
                    self.pass.cost(tally.and(own)) <= 1.0 && 2 * own.unwanted <= own.blocks;
                if is_affordable && cheapest.is_none_or(|best| cost < best.0) {
                    cheapest = Some((cost, side, slab, own));
                    if cost == 0.0 {
                        break;
                    }
                }
            }
            let Some((_, side, slab, own)) = cheapest else { return span };
            span = span.and(slab);
            tally = tally.and(own);
            first = side + 1;
        }
    }

    /// The slab of blocks against one side of `span`; `None` if it can never grow that way.
    fn side(&self, span: Span, side: usize) -> Option<(Span, Tally)> {
        let axis = side % 3;
        let mut slab = span;
        slab.low[axis] = if side < 3 { span.high[axis] } else { span.low[axis].checked_sub(1)? };
        slab.high[axis] = slab.low[axis] + 1;
        let is_long = span.size()[axis] >= LONGEST_GRADIENT;
        if slab.high[axis] > self.blocks.size[axis]
            || (is_long && self.pass.kind() == BoxKind::Gradient)
        {
            return None;
        }
        let empty = Tally { blocks: 0, unwanted: 0, range: [u16::MAX, 0] };
        let tally = self.blocks.indices(slab).try_fold(empty, |tally, index| {
            (self.owners[index] == FREE).then(|| tally.and(self.pass.tally(self.blocks.all[index])))
        });
        Some((slab, tally?))
    }
}
