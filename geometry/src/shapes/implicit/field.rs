//! Solids that are defined by functions, and the operations that build them.

use std::sync::Arc;

use glam::{DAffine3, DMat3, DVec3};

use super::csg_tree::{CsgNode, SetOperation, operands};
use super::primitive::{CsgPrimitive, QuadricPerturbation};
use super::quadric::Quadric;
use super::samples::Samples;

/// A solid, defined as the points where a function is negative. The solid may be unbounded.
#[derive(Clone, Debug)]
pub struct Field {
    /// The CSG tree, in pre-order.
    pub(super) nodes: Vec<CsgNode>,
    pub(super) primitives: Vec<CsgPrimitive>,
}

impl Field {
    fn primitive(quadric: Quadric, samples: Option<Arc<Samples>>, gain: f64) -> Self {
        let primitive = CsgPrimitive { quadric, samples, gain, perturbations: Vec::new() };
        Self { nodes: vec![CsgNode::Primitive(0)], primitives: vec![primitive] }
    }

    /// Makes the solid where `p · squares p + linear · p + constant` is negative. The matrix
    /// `squares` must be symmetric.
    pub fn quadric(squares: DMat3, linear: DVec3, constant: f64) -> Self {
        // With a gain of 1/2, the unit sphere's function is the distance, close to the surface.
        Self::primitive(Quadric::new(squares, linear, constant), None, 0.5)
    }

    /// Makes the ball of radius 1 around the origin.
    pub fn sphere() -> Self {
        Self::quadric(DMat3::IDENTITY, DVec3::ZERO, -1.0)
    }

    /// Makes the half-space behind the plane through `point`. The unit vector `normal` points out
    /// of the solid.
    pub fn plane(normal: DVec3, point: DVec3) -> Self {
        Self::primitive(Quadric::new(DMat3::ZERO, normal, -normal.dot(point)), None, 1.0)
    }

    /// Makes the axis-aligned box between two corners.
    pub fn cuboid(min: DVec3, max: DVec3) -> Self {
        let walls = DVec3::AXES.map(|axis| [Self::plane(-axis, min), Self::plane(axis, max)]);
        Self::intersection(walls.into_iter().flatten())
    }

    /// Makes the solid where the samples are greater than `level + slope · p`.
    ///
    /// `change_per_unit` says roughly how much the samples change over one unit of distance. It
    /// scales the function so that the function's value is roughly a distance.
    pub fn sampled(samples: Arc<Samples>, level: f64, slope: DVec3, change_per_unit: f64) -> Self {
        let threshold = Quadric::new(DMat3::ZERO, -slope, -level);
        Self::primitive(threshold, Some(samples), -1.0 / change_per_unit)
    }

    /// Makes the solid of the points that are in any of `solids`.
    pub fn union(solids: impl IntoIterator<Item = Self>) -> Self {
        Self::group(SetOperation::Union, solids)
    }

    /// Makes the solid of the points that are in all of `solids`.
    pub fn intersection(solids: impl IntoIterator<Item = Self>) -> Self {
        Self::group(SetOperation::Intersection, solids)
    }

    fn group(operation: SetOperation, solids: impl IntoIterator<Item = Self>) -> Self {
        let mut nodes = Vec::new();
        let mut primitives = Vec::new();
        for solid in solids {
            let first_index = primitives.len() as u32;
            nodes.extend(solid.nodes.iter().map(|&node| match node {
                CsgNode::Primitive(index) => CsgNode::Primitive(first_index + index),
                CsgNode::Group { .. } => node,
            }));
            primitives.extend(solid.primitives);
        }
        nodes.insert(0, CsgNode::Group { operation, subtree_len: nodes.len() as u32 + 1 });
        Self { nodes, primitives }
    }

    /// Returns the solid of all the points that are outside this solid.
    pub fn complement(mut self) -> Self {
        for primitive in &mut self.primitives {
            primitive.scale_value(-1.0);
        }
        for node in &mut self.nodes {
            if let CsgNode::Group { operation, .. } = node {
                *operation = operation.dual();
            }
        }
        self
    }

    /// Returns the solid transformed by `matrix`, which must have an inverse.
    pub fn transformed(mut self, matrix: &DAffine3) -> Self {
        let inverse = matrix.inverse();
        let mean_scale = libm::cbrt(matrix.matrix3.determinant().abs());
        for primitive in &mut self.primitives {
            primitive.transform(&inverse, mean_scale);
        }
        self
    }

    /// Returns the solid with a smooth bump inside `region`, or a dent if `amount` is negative.
    /// Returns `None` unless `region` is a single quadric.
    ///
    /// Inside `region`, the square of the region's function, times `amount`, is subtracted from the
    /// solid's function. At the centre of a spherical region, the surface rises by about `amount`.
    pub fn perturbed(mut self, region: &Self, amount: f64) -> Option<Self> {
        let [primitive] = &region.primitives[..] else { return None };
        let quadric = *primitive.as_quadric().filter(|_| primitive.gain > 0.0)?;
        // A union is a minimum and an intersection is a maximum, so adding a function to a group is
        // the same as adding that function to each operand.
        for primitive in &mut self.primitives {
            primitive.perturbations.push(QuadricPerturbation { region: quadric, amount: -amount });
        }
        Some(self)
    }

    /// Returns the number of primitives and perturbations that one evaluation visits.
    #[doc(hidden)]
    pub fn term_count(&self) -> usize {
        self.primitives.iter().map(|primitive| 1 + primitive.perturbations.len()).sum()
    }

    /// Returns the signed distance and the unit normal of the primitive that decides whether
    /// `point` is inside. The distance is an estimate, which is accurate near the surface.
    #[doc(hidden)]
    #[inline]
    pub fn distance_and_normal(&self, point: DVec3) -> (f64, DVec3) {
        self.tree_distance(&self.nodes, point)
    }

    /// Returns the signed distance and the unit normal for the tree that `tree` starts with.
    fn tree_distance(&self, tree: &[CsgNode], point: DVec3) -> (f64, DVec3) {
        match tree[0] {
            CsgNode::Primitive(index) => {
                let (value, gradient) = self.primitives[index as usize].evaluate(point);
                (value / gradient.length().max(1e-150), gradient.normalize_or(DVec3::X))
            }
            CsgNode::Group { operation, .. } => {
                // A union takes the minimum distance, and an intersection takes the maximum.
                let sign = match operation {
                    SetOperation::Union => -1.0,
                    SetOperation::Intersection => 1.0,
                };
                let mut best_distance = -sign * f64::INFINITY;
                let mut best_normal = DVec3::X;
                for operand in operands(tree) {
                    let (distance, normal) = self.tree_distance(operand, point);
                    if sign * distance > sign * best_distance {
                        best_distance = distance;
                        best_normal = normal;
                    }
                }
                (best_distance, best_normal)
            }
        }
    }

    /// Tells whether `point` is inside the solid.
    #[inline]
    pub fn contains(&self, point: DVec3) -> bool {
        self.tree_contains(&self.nodes, point)
    }

    /// Tells whether `point` is inside the tree that `tree` starts with.
    pub(super) fn tree_contains(&self, tree: &[CsgNode], point: DVec3) -> bool {
        match tree[0] {
            CsgNode::Primitive(index) => self.primitives[index as usize].value(point) < 0.0,
            CsgNode::Group { operation: SetOperation::Union, .. } => {
                operands(tree).any(|operand| self.tree_contains(operand, point))
            }
            CsgNode::Group { operation: SetOperation::Intersection, .. } => {
                operands(tree).all(|operand| self.tree_contains(operand, point))
            }
        }
    }
}
