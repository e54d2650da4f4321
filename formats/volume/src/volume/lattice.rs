//! The shape of a volume, and where it is.

use glam::{DAffine3, DVec3, UVec3};

use super::Number;

const MAX_SIDE: u64 = 65_536;
const MAX_BYTES: u64 = 8 << 30;

/// NRRD's names for them, long and short.
pub(crate) const PATIENT_SPACES: [[&str; 2]; 3] = [
    ["right-anterior-superior", "ras"],
    ["left-anterior-superior", "las"],
    ["left-posterior-superior", "lps"],
];

/// Everything about a volume but its numbers.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Lattice {
    /// Voxels along each axis.
    pub size: UVec3,
    /// 1, or 3 for RGB.
    pub channels: usize,
    /// How each number is held.
    pub number: Number,
    /// From a voxel's position to its centre in the space of its file.
    pub to_world: DAffine3,
    /// If that space is a patient's, where z runs toward the head: which of `PATIENT_SPACES`.
    pub(crate) space: Option<u8>,
}

impl Lattice {
    /// With voxels one unit apart. Refuses a header's size before anything is allocated for it.
    pub(crate) fn new(size: [u64; 3], channels: usize, number: Number) -> Result<Self, String> {
        let [x, y, z] = size;
        if !matches!(channels, 1 | 3) {
            return Err(format!("its voxels have {channels} numbers; a volume is scalar or RGB"));
        }
        if !size.iter().all(|side| (1..=MAX_SIDE).contains(side))
            || x * y * z * (channels * number.bytes()) as u64 > MAX_BYTES
        {
            return Err(format!(
                "the volume is {x} by {y} by {z}; the limits are 1 to {MAX_SIDE} a side, and {} GiB",
                MAX_BYTES >> 30
            ));
        }
        let size = size.map(|side| side as u32).into();
        Ok(Self { size, channels, number, to_world: DAffine3::IDENTITY, space: None })
    }

    pub(crate) fn placed(self, to_world: DAffine3) -> Result<Self, String> {
        let placed = Self { to_world, ..self };
        let spacing = placed.spacing();
        let is_sound = to_world.translation.abs().cmplt(DVec3::splat(1e20)).all()
            && spacing.to_array().iter().all(|step| (1e-20..1e20).contains(step))
            && spacing.max_element() <= 1e4 * spacing.min_element()
            && to_world.matrix3.determinant().abs() > 1e-3 * spacing.element_product();
        is_sound.then_some(placed).ok_or_else(|| {
            format!(
                "its voxels are flat, or their spacing or origin is absurd: {spacing} apart, from {}",
                to_world.translation
            )
        })
    }

    /// The distance between voxels along each of its own axes.
    pub fn spacing(&self) -> DVec3 {
        DVec3::from([0, 1, 2].map(|axis| self.to_world.matrix3.col(axis).length()))
    }

    /// From the unit cube to the box that its voxels fill.
    pub fn unit_to_world(&self) -> DAffine3 {
        self.to_world
            * DAffine3::from_translation(DVec3::splat(-0.5))
            * DAffine3::from_scale(self.size.as_dvec3())
    }

    /// The lattice of the means of each 2³ voxels.
    pub(crate) fn halved(&self) -> Self {
        let to_finer =
            DAffine3::from_translation(DVec3::splat(0.5)) * DAffine3::from_scale(DVec3::splat(2.0));
        Self { size: (self.size + 1) / 2, to_world: self.to_world * to_finer, ..*self }
    }

    /// How many voxels it has.
    pub fn count(&self) -> usize {
        crate::raster_order::count(self.size)
    }

    /// The bytes of all its numbers.
    pub fn bytes(&self) -> usize {
        self.count() * self.channels * self.number.bytes()
    }

    #[inline]
    pub(crate) fn index(&self, at: UVec3) -> usize {
        crate::raster_order::index(at, self.size)
    }

    pub(crate) fn position(&self, index: usize) -> UVec3 {
        crate::raster_order::position(index, self.size)
    }
}
