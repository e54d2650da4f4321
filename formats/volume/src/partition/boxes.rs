//! The boxes of a partition.

use glam::UVec3;

use super::density_set::DensitySet;
use super::slot::AtlasSlot;

/// The paper's three kinds of box.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum BoxKind {
    /// These boxes hold every voxel that has a gradient, and few voxels that have none.
    Gradient,
    /// The box has no gradient, and a narrow range of densities.
    Uniform,
    /// The box fills a gap that is too thin for a uniform box. It has no gradient.
    Other,
}

/// One box of a partition.
///
/// Neighbouring boxes share the voxels on their border, so interpolating within a box needs no
/// voxel from outside it.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct VolumeBox {
    /// What the box holds.
    pub kind: BoxKind,
    /// The position of the box's lowest voxel.
    pub min: UVec3,
    /// The position of the box's highest voxel.
    pub max: UVec3,
    /// The densities that can occur at or between the box's voxels.
    pub(super) densities: DensitySet,
    /// The place of the box's gradients in the atlas, if it has any.
    pub(super) slot: Option<AtlasSlot>,
}
