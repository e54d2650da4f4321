//! The conservative test: whether a region is inside, outside, or may hold surface; and if it may,
//! which leaves still matter there.

use glam::DVec3;
use octex_octree::Bounds;

use super::field::{Field, Node};
use super::leaf::Leaf;
use super::quadric::{Estimate, Region};

/// A tree on a [`Narrower`]'s stack.
#[derive(Clone, Copy)]
pub(super) struct Tree(usize);

impl Tree {
    pub const WHOLE: Self = Self(0);
}

/// A stack of ever smaller trees, for ever smaller regions.
pub(super) struct Narrower<'a> {
    field: &'a Field,
    nodes: Vec<Node>,
    /// The leaves of the newest tree, as they are in its region.
    pub open: Vec<(&'a Leaf, Estimate)>,
}

impl<'a> Narrower<'a> {
    pub fn new(field: &'a Field) -> Self {
        let mut nodes = Vec::with_capacity(4 * field.nodes.len() + 64);
        nodes.extend(&field.nodes);
        Self { field, nodes, open: Vec::new() }
    }

    /// Runs `work` with what is left of `tree` in `region`; or fails with whether all of that is
    /// inside.
    #[inline]
    pub fn within<T>(
        &mut self,
        tree: Tree,
        region: &Region,
        work: impl FnOnce(&mut Self, Tree) -> T,
    ) -> Result<T, bool> {
        self.open.clear();
        let start = self.nodes.len();
        if let Some(is_inside) = self.copy(tree.0, region) {
            return Err(is_inside);
        }
        let done = work(self, Tree(start));
        self.nodes.truncate(start);
        Ok(done)
    }

    /// Pushes what is undecided of the tree at `at`, or else says whether the region is inside it.
    #[inline]
    fn copy(&mut self, at: usize, region: &Region) -> Option<bool> {
        match self.nodes[at] {
            Node::Group { is_all, span } => self.copy_group(at, is_all, span as usize, region),
            node @ Node::Leaf(number) => {
                let leaf = &self.field.leaves[number as usize];
                let estimate = leaf.estimate(region);
                if estimate.low < 0.0 && estimate.high >= 0.0 {
                    self.nodes.push(node);
                    self.open.push((leaf, estimate));
                    return None;
                }
                Some(estimate.high < 0.0)
            }
        }
    }

    fn copy_group(
        &mut self,
        at: usize,
        is_all: bool,
        span: usize,
        region: &Region,
    ) -> Option<bool> {
        let start = self.nodes.len();
        let opened = self.open.len();
        let mut child = at + 1;
        let mut kept = 0;
        while child < at + span {
            match self.copy(child, region) {
                Some(is_inside) if is_inside != is_all => {
                    self.nodes.truncate(start);
                    self.open.truncate(opened);
                    return Some(is_inside);
                }
                decided => kept += usize::from(decided.is_none()),
            }
            child += self.nodes[child].span();
        }
        if kept > 1 {
            let span = (self.nodes.len() - start) as u32 + 1;
            self.nodes.insert(start, Node::Group { is_all, span });
        }
        (kept == 0).then_some(is_all)
    }

    #[inline]
    pub fn holds(&self, tree: Tree, point: DVec3) -> bool {
        self.field.holds(&self.nodes[tree.0..], point)
    }

    /// Visits the boxes, `halvings` smaller than `region`, that may hold surface, for as long as
    /// `visit` returns true. Returns whether it always did.
    pub fn all_unsure(
        &mut self,
        tree: Tree,
        region: &Region,
        halvings: u32,
        visit: &mut impl FnMut(&Region) -> bool,
    ) -> bool {
        let descend = |this: &mut Self, tree| match halvings {
            0 => visit(region),
            _ => region.octants().all(|octant| this.all_unsure(tree, &octant, halvings - 1, visit)),
        };
        self.within(tree, region, descend).unwrap_or(true)
    }
}

impl Region {
    pub fn of(bounds: &Bounds) -> Self {
        Self { centre: bounds.centre(), half: bounds.size() / 2.0, is_segment: false }
    }

    /// The eighths of a box, with x as the lowest bit of their number.
    #[inline]
    pub fn octants(&self) -> impl Iterator<Item = Self> + use<> {
        let centre = self.centre;
        let half = self.half / 2.0;
        (0..8).map(move |number| {
            let is_high = glam::BVec3::new(number & 1 != 0, number & 2 != 0, number & 4 != 0);
            Self { centre: centre + DVec3::select(is_high, half, -half), half, is_segment: false }
        })
    }
}

impl Field {
    /// Whether `bounds` is inside, if all of it is sure to be on one side.
    #[doc(hidden)]
    pub fn side_of(&self, bounds: &Bounds) -> Option<bool> {
        Narrower::new(self).within(Tree::WHOLE, &Region::of(bounds), |_, _| ()).err()
    }
}
