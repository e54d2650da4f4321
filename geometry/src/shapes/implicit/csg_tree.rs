//! The layout of a CSG tree.
//!
//! A tree is a slice of nodes in pre-order: each group is followed by the subtrees of its operands.
//! There is no node for a complement. De Morgan's laws push every complement down to the
//! primitives, so the gradient of every primitive points out of the whole solid.

/// The way in which a group combines its operands.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum SetOperation {
    Union,
    Intersection,
}

impl SetOperation {
    /// Returns the operation that gives the complement, when it is applied to the complements.
    pub fn dual(self) -> Self {
        match self {
            Self::Union => Self::Intersection,
            Self::Intersection => Self::Union,
        }
    }
}

/// One node of a CSG tree.
#[derive(Clone, Copy, Debug)]
pub(super) enum CsgNode {
    /// A leaf, which holds the index of a primitive.
    Primitive(u32),
    /// A union or an intersection. `subtree_len` counts this node and all its descendants.
    Group { operation: SetOperation, subtree_len: u32 },
}

impl CsgNode {
    /// Returns the number of nodes in the subtree that starts with this node.
    #[inline]
    pub fn subtree_len(self) -> usize {
        match self {
            Self::Primitive(_) => 1,
            Self::Group { subtree_len, .. } => subtree_len as usize,
        }
    }
}

/// Returns the subtree of each operand of the group that `tree` starts with.
#[inline]
pub(super) fn operands(tree: &[CsgNode]) -> impl Iterator<Item = &[CsgNode]> {
    let mut remaining = &tree[1..tree[0].subtree_len()];
    std::iter::from_fn(move || {
        let (operand, rest) = remaining.split_at(remaining.first()?.subtree_len());
        remaining = rest;
        Some(operand)
    })
}
