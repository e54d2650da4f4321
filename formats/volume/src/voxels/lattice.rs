//! The shape of a volume, and its place in space.

use glam::{DAffine3, DVec3, UVec3};
use octex_octree::{DataError, DataResult};

use super::number::Number;
use super::raster_order;

/// The limit on the number of voxels along any axis.
const MAX_SIZE: u64 = 65_536;
/// The limit on the size of all of a volume's numbers.
const MAX_BYTES: u64 = 8 << 30;

/// Everything about a volume except its numbers.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Lattice {
    /// The number of voxels along each axis.
    pub size: UVec3,
    /// 1 for a scalar volume, or 3 for RGB.
    pub channels: usize,
    /// The type of each number.
    pub number: Number,
    /// The transform from a voxel's integer position to its centre in the file's world space.
    pub to_world: DAffine3,
    /// The anatomical meaning of that world space, if the file states one.
    pub(crate) patient_space: Option<PatientSpace>,
}

impl Lattice {
    /// Makes a lattice whose voxels are one unit apart. A reader calls this before it allocates
    /// anything, so that a header's size is checked first.
    pub(crate) fn new(size: [u64; 3], channels: usize, number: Number) -> DataResult<Self> {
        if !matches!(channels, 1 | 3) {
            return Err(DataError::unsupported(format!(
                "each voxel has {channels} numbers, but a volume must be scalar or RGB"
            )));
        }
        let [x, y, z] = size;
        if !size.iter().all(|count| (1..=MAX_SIZE).contains(count))
            || x * y * z * (channels * number.bytes()) as u64 > MAX_BYTES
        {
            return Err(DataError::unsupported(format!(
                "the volume is {x} by {y} by {z}; the limits are 1 to {MAX_SIZE} voxels along each \
                 axis, and {} GiB in all",
                MAX_BYTES >> 30
            )));
        }
        let size = size.map(|count| count as u32).into();
        Ok(Self { size, channels, number, to_world: DAffine3::IDENTITY, patient_space: None })
    }

    /// Replaces the transform, and refuses a transform that is degenerate or extreme.
    pub(crate) fn with_transform(self, to_world: DAffine3) -> DataResult<Self> {
        let lattice = Self { to_world, ..self };
        let origin = to_world.translation;
        let spacing = lattice.spacing();
        let is_in_range = origin.abs().cmplt(DVec3::splat(1e20)).all()
            && spacing.to_array().iter().all(|step| (1e-20..1e20).contains(step));
        let is_well_shaped = spacing.max_element() <= 1e4 * spacing.min_element()
            && to_world.matrix3.determinant().abs() > 1e-3 * spacing.element_product();
        if !(is_in_range && is_well_shaped) {
            return Err(DataError::unsupported(format!(
                "the voxels are flat, or their spacing {spacing} or origin {origin} is out of range"
            )));
        }
        Ok(lattice)
    }

    /// Returns the distance between voxels along each of the lattice's own axes.
    pub fn spacing(&self) -> DVec3 {
        DVec3::from([0, 1, 2].map(|axis| self.to_world.matrix3.col(axis).length()))
    }

    /// Returns the transform from the unit cube to the box that the voxels fill.
    pub fn unit_to_world(&self) -> DAffine3 {
        self.to_world
            * DAffine3::from_translation(DVec3::splat(-0.5))
            * DAffine3::from_scale(self.size.as_dvec3())
    }

    /// Returns the number of voxels.
    pub fn count(&self) -> usize {
        raster_order::count(self.size)
    }

    /// Returns the size in bytes of all the volume's numbers.
    pub fn bytes(&self) -> usize {
        self.count() * self.channels * self.number.bytes()
    }

    /// Returns the lattice of the next mip level, in which each voxel covers 2³ of these.
    pub(crate) fn halved(&self) -> Self {
        let to_finer =
            DAffine3::from_translation(DVec3::splat(0.5)) * DAffine3::from_scale(DVec3::splat(2.0));
        Self { size: (self.size + 1) / 2, to_world: self.to_world * to_finer, ..*self }
    }

    /// Returns the index of a voxel in raster order.
    #[inline]
    pub(crate) fn index(&self, position: UVec3) -> usize {
        raster_order::index(position, self.size)
    }

    /// Returns the position of the voxel that has `index` in raster order.
    pub(crate) fn position(&self, index: usize) -> UVec3 {
        raster_order::position(index, self.size)
    }
}

/// A coordinate system of medical scans, named for the directions of its x, y and z axes. In each
/// of them, z runs towards the head.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum PatientSpace {
    Ras,
    Las,
    Lps,
}

impl PatientSpace {
    /// Every space, in the order of their codes in a `.zb` file.
    pub const ALL: [Self; 3] = [Self::Ras, Self::Las, Self::Lps];

    /// Returns the space's full name in NRRD.
    pub fn name(self) -> &'static str {
        match self {
            Self::Ras => "right-anterior-superior",
            Self::Las => "left-anterior-superior",
            Self::Lps => "left-posterior-superior",
        }
    }

    /// Returns the space's short name in NRRD, in lower case.
    pub fn abbreviation(self) -> &'static str {
        match self {
            Self::Ras => "ras",
            Self::Las => "las",
            Self::Lps => "lps",
        }
    }
}
