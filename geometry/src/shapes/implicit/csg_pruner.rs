//! The conservative test of a region, which also simplifies the CSG tree for that region.
//!
//! A primitive whose estimate does not span zero has no surface in the region, so the region is
//! wholly inside or wholly outside it. Such a primitive either decides its group or drops out of
//! the group. The nodes that remain form a smaller tree, which gives the same answers as the whole
//! tree within the region. A search passes that smaller tree on to its subregions, so the deepest
//! steps usually evaluate just one primitive.
//!
//! The pruned trees are kept on one stack, in step with the search's recursion.

use glam::DVec3;

use super::csg_tree::{CsgNode, SetOperation};
use super::estimate::RangeEstimate;
use super::field::Field;
use super::primitive::CsgPrimitive;
use super::region::QueryRegion;

/// The result of the conservative test.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Containment {
    /// All of the region is outside the solid.
    Outside,
    /// All of the region is inside the solid.
    Inside,
    /// The region may hold some of the solid's surface.
    Undecided,
}

/// A handle to one tree on the stack of a [`CsgPruner`].
#[derive(Clone, Copy)]
pub(super) struct PrunedTree {
    /// The index of the tree's root on the stack.
    root: usize,
}

impl PrunedTree {
    /// The field's whole tree, which is at the bottom of every stack.
    pub const WHOLE: Self = Self { root: 0 };
}

/// A primitive that may have surface in a region, with its estimate over that region.
#[derive(Clone, Copy)]
pub(super) struct ActivePrimitive<'a> {
    pub primitive: &'a CsgPrimitive,
    pub estimate: RangeEstimate,
}

/// A stack of ever smaller CSG trees, for ever smaller regions.
pub(super) struct CsgPruner<'a> {
    field: &'a Field,
    stack: Vec<CsgNode>,
    active: Vec<ActivePrimitive<'a>>,
}

impl<'a> CsgPruner<'a> {
    /// Makes a stack that holds only [`PrunedTree::WHOLE`].
    pub fn new(field: &'a Field) -> Self {
        let mut stack = Vec::with_capacity(4 * field.nodes.len() + 64);
        stack.extend(&field.nodes);
        Self { field, stack, active: Vec::new() }
    }

    /// Tests a single region against the whole of `field`.
    pub fn classify(field: &'a Field, region: &QueryRegion) -> Containment {
        Self::new(field).push_pruned(PrunedTree::WHOLE.root, region)
    }

    /// Returns the primitives of the tree that was pruned most recently.
    #[inline]
    pub fn active(&self) -> &[ActivePrimitive<'a>] {
        &self.active
    }

    /// Tells whether `point` is inside `tree`.
    #[inline]
    pub fn contains(&self, tree: PrunedTree, point: DVec3) -> bool {
        self.field.tree_contains(&self.stack[tree.root..], point)
    }

    /// Prunes `tree` to `region`, and calls `search` with the pruned tree. If the region cannot
    /// hold any surface, this returns `None` without calling `search`.
    #[inline]
    pub fn with_pruned<T>(
        &mut self,
        tree: PrunedTree,
        region: &QueryRegion,
        search: impl FnOnce(&mut Self, PrunedTree) -> T,
    ) -> Option<T> {
        self.active.clear();
        let root = self.stack.len();
        if self.push_pruned(tree.root, region) != Containment::Undecided {
            return None;
        }
        let result = search(self, PrunedTree { root });
        self.stack.truncate(root);
        Some(result)
    }

    /// Splits the box `region` into octants `depth` times over, and calls `visit` with each of the
    /// smallest boxes that may hold surface.
    ///
    /// The search stops and returns false as soon as `visit` returns false.
    pub fn visit_undecided_boxes(
        &mut self,
        tree: PrunedTree,
        region: &QueryRegion,
        depth: u32,
        visit: &mut impl FnMut(&QueryRegion) -> bool,
    ) -> bool {
        let is_complete = self.with_pruned(tree, region, |pruner, tree| {
            if depth == 0 {
                return visit(region);
            }
            region
                .octants()
                .all(|octant| pruner.visit_undecided_boxes(tree, &octant, depth - 1, visit))
        });
        is_complete.unwrap_or(true)
    }

    /// Tests `region` against the subtree at `root`. If the result is undecided, this pushes the
    /// pruned subtree onto the stack, and otherwise it pushes nothing.
    #[inline]
    fn push_pruned(&mut self, root: usize, region: &QueryRegion) -> Containment {
        match self.stack[root] {
            CsgNode::Group { operation, subtree_len } => {
                self.push_pruned_group(root, operation, subtree_len as usize, region)
            }
            node @ CsgNode::Primitive(index) => {
                let primitive = &self.field.primitives[index as usize];
                let estimate = primitive.estimate(region);
                if estimate.min < 0.0 && estimate.max >= 0.0 {
                    self.stack.push(node);
                    self.active.push(ActivePrimitive { primitive, estimate });
                    Containment::Undecided
                } else if estimate.max < 0.0 {
                    Containment::Inside
                } else {
                    Containment::Outside
                }
            }
        }
    }

    fn push_pruned_group(
        &mut self,
        root: usize,
        operation: SetOperation,
        subtree_len: usize,
        region: &QueryRegion,
    ) -> Containment {
        // One operand with the decisive result decides the group. A neutral operand drops out.
        let (decisive, neutral) = match operation {
            SetOperation::Union => (Containment::Inside, Containment::Outside),
            SetOperation::Intersection => (Containment::Outside, Containment::Inside),
        };
        let new_root = self.stack.len();
        let first_active = self.active.len();
        let mut undecided_count = 0;
        let mut operand = root + 1;
        while operand < root + subtree_len {
            let containment = self.push_pruned(operand, region);
            if containment == decisive {
                self.stack.truncate(new_root);
                self.active.truncate(first_active);
                return decisive;
            }
            undecided_count += usize::from(containment == Containment::Undecided);
            operand += self.stack[operand].subtree_len();
        }

        // A group with a single operand is replaced by that operand.
        if undecided_count > 1 {
            let subtree_len = (self.stack.len() - new_root) as u32 + 1;
            self.stack.insert(new_root, CsgNode::Group { operation, subtree_len });
        }
        if undecided_count == 0 { neutral } else { Containment::Undecided }
    }
}
