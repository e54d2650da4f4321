//! Solids as functions of space, and the operations that build them.

use std::sync::Arc;

use glam::{DAffine3, DMat3, DVec3};

use super::Samples;
use super::leaf::Leaf;
use super::quadric::Quadric;

/// A node of a tree that is written out parents first. Complements are taken at the leaves, so every
/// leaf's gradient points out of the whole.
#[derive(Clone, Copy, Debug)]
pub(super) enum Node {
    Leaf(u32),
    /// An intersection if `is_all`, or else a union. With its descendants it takes `span` nodes.
    Group {
        is_all: bool,
        span: u32,
    },
}

impl Node {
    #[inline]
    pub fn span(self) -> usize {
        if let Self::Group { span, .. } = self { span as usize } else { 1 }
    }
}

/// A solid: the points where a function is negative. It may be unbounded.
#[derive(Clone, Debug)]
pub struct Field {
    pub(super) nodes: Vec<Node>,
    pub(super) leaves: Vec<Leaf>,
}

impl Field {
    fn of(quadric: Quadric, samples: Option<Arc<Samples>>, gain: f64) -> Self {
        let leaf = Leaf { quadric, samples, gain, perturbations: Vec::new() };
        Self { nodes: vec![Node::Leaf(0)], leaves: vec![leaf] }
    }

    /// Where `p · squares p + linear · p + constant` is negative. `squares` must be symmetric.
    pub fn quadric(squares: DMat3, linear: DVec3, constant: f64) -> Self {
        // Halved, the unit sphere's function grows as the distance from it does.
        Self::of(Quadric::new(squares, linear, constant), None, 0.5)
    }

    /// The ball of radius 1 about the origin.
    pub fn sphere() -> Self {
        Self::quadric(DMat3::IDENTITY, DVec3::ZERO, -1.0)
    }

    /// The side of a plane that its unit `normal` points away from.
    pub fn plane(normal: DVec3, point: DVec3) -> Self {
        Self::of(Quadric::new(DMat3::ZERO, normal, -normal.dot(point)), None, 1.0)
    }

    /// The box between two corners.
    pub fn cuboid(min: DVec3, max: DVec3) -> Self {
        let walls = DVec3::AXES.map(|axis| [Self::plane(-axis, min), Self::plane(axis, max)]);
        Self::intersection(walls.into_iter().flatten())
    }

    /// Where the samples exceed `level + slope · p`. They change by about `change` in one unit.
    pub fn sampled(samples: Arc<Samples>, level: f64, slope: DVec3, change: f64) -> Self {
        Self::of(Quadric::new(DMat3::ZERO, -slope, -level), Some(samples), -1.0 / change)
    }

    /// What is in any of them.
    pub fn union(parts: impl IntoIterator<Item = Self>) -> Self {
        Self::group(false, parts)
    }

    /// What is in all of them.
    pub fn intersection(parts: impl IntoIterator<Item = Self>) -> Self {
        Self::group(true, parts)
    }

    fn group(is_all: bool, parts: impl IntoIterator<Item = Self>) -> Self {
        let mut nodes = Vec::new();
        let mut leaves = Vec::new();
        for part in parts {
            nodes.extend(part.nodes.iter().map(|&node| match node {
                Node::Leaf(number) => Node::Leaf(number + leaves.len() as u32),
                group => group,
            }));
            leaves.extend(part.leaves);
        }
        nodes.insert(0, Node::Group { is_all, span: nodes.len() as u32 + 1 });
        Self { nodes, leaves }
    }

    /// All that is outside it.
    pub fn complement(mut self) -> Self {
        self.leaves.iter_mut().for_each(|leaf| leaf.scale(-1.0));
        for node in &mut self.nodes {
            if let Node::Group { is_all, .. } = node {
                *is_all = !*is_all;
            }
        }
        self
    }

    /// Moved by `matrix`, which must have an inverse.
    pub fn transformed(mut self, matrix: &DAffine3) -> Self {
        let inverse = matrix.inverse();
        let scale = libm::cbrt(matrix.matrix3.determinant().abs());
        self.leaves.iter_mut().for_each(|leaf| leaf.transform(&inverse, scale));
        self
    }

    /// With `amount` times the square of the function of `region` taken from its own, inside
    /// `region`. In the middle of a sphere, the surface rises by about `amount`. `None` unless
    /// `region` is one quadric.
    pub fn perturbed(mut self, region: &Self, amount: f64) -> Option<Self> {
        let [leaf] = &region.leaves[..] else { return None };
        let quadric = *leaf.as_quadric().filter(|_| leaf.gain > 0.0)?;
        // Adding a function to a least or a greatest is adding it to each.
        self.leaves.iter_mut().for_each(|leaf| leaf.perturbations.push((quadric, -amount)));
        Some(self)
    }

    /// How many functions it takes to evaluate it.
    #[doc(hidden)]
    pub fn terms(&self) -> usize {
        self.leaves.iter().map(|leaf| 1 + leaf.perturbations.len()).sum()
    }

    /// The value and the unit gradient of the leaf that decides `point`. Near the surface, the value
    /// is the distance from it.
    #[doc(hidden)]
    pub fn nearest(&self, point: DVec3) -> (f64, DVec3) {
        self.nearest_of(&self.nodes, point)
    }

    fn nearest_of(&self, nodes: &[Node], point: DVec3) -> (f64, DVec3) {
        match nodes[0] {
            Node::Leaf(number) => {
                let (value, gradient) = self.leaves[number as usize].at(point);
                (value / gradient.length().max(1e-150), gradient.normalize_or(DVec3::X))
            }
            Node::Group { is_all, span } => {
                let mut child = 1;
                let sign = if is_all { 1.0 } else { -1.0 };
                let mut best = (-sign * f64::INFINITY, DVec3::X);
                while child < span as usize {
                    let own = self.nearest_of(&nodes[child..], point);
                    best = if sign * own.0 > sign * best.0 { own } else { best };
                    child += nodes[child].span();
                }
                best
            }
        }
    }

    /// Whether `point` is inside.
    pub fn contains(&self, point: DVec3) -> bool {
        self.holds(&self.nodes, point)
    }

    /// The same, for the tree that `nodes` start with.
    pub(super) fn holds(&self, nodes: &[Node], point: DVec3) -> bool {
        match nodes[0] {
            Node::Leaf(number) => self.leaves[number as usize].at(point).0 < 0.0,
            Node::Group { is_all, span } => {
                let mut child = 1;
                while child < span as usize {
                    if self.holds(&nodes[child..], point) != is_all {
                        return !is_all;
                    }
                    child += nodes[child].span();
                }
                is_all
            }
        }
    }
}
