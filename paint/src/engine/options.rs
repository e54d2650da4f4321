//! The options that say where paint lands, and how finely it is stored.

use glam::DVec3;
use octex_octree::{Error, Result};

/// A plane that paint is mirrored across, in the space that the cameras see.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Mirror {
    /// Any point on the plane.
    pub point: DVec3,
    /// The plane's normal, which may have any length but zero.
    pub normal: DVec3,
}

impl Mirror {
    fn is_valid(self) -> bool {
        (self.point + self.normal.normalize()).is_finite()
    }
}

/// Where paint lands, and how finely it is stored. Start from the default and set what you need.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct PaintOptions {
    /// The angle at which paint starts to fade, and the angle at which it is gone. Both are in
    /// degrees between the surface's normal and the direction to the camera. The defaults are 70
    /// and 85.
    pub fade: [f64; 2],
    /// Whether hidden surfaces and back faces are painted too.
    pub through: bool,
    /// A plane of symmetry. The paint is also projected from each camera's reflection in it.
    pub mirror: Option<Mirror>,
    /// The smallest size that a new cell may have. By default, new cells are as fine as a pixel.
    pub min_cell_size: Option<f64>,
    /// The former name of `min_cell_size`. It is used if `min_cell_size` is not set.
    #[deprecated(note = "use `min_cell_size`")]
    pub least_cell_size: Option<f64>,
    /// How far pruning may change a lookup where there is new paint. The default is 1/255.
    pub tolerance: f32,
}

impl Default for PaintOptions {
    #[expect(deprecated)]
    fn default() -> Self {
        Self {
            fade: [70.0, 85.0],
            through: false,
            mirror: None,
            min_cell_size: None,
            least_cell_size: None,
            tolerance: 1.0 / 255.0,
        }
    }
}

impl PaintOptions {
    /// Returns the smallest size of a new cell, under whichever of its two names it was set.
    #[expect(deprecated)]
    pub(crate) fn cell_size_limit(&self) -> Option<f64> {
        self.min_cell_size.or(self.least_cell_size)
    }

    /// Fails if the fade, the tolerance or the mirror cannot be used.
    pub(super) fn check(&self) -> Result<()> {
        let [start, end] = self.fade;
        if !(0.0 <= start && start <= end && end <= 90.0) {
            return Err(Error::Request(format!(
                "the fade must run from a smaller angle to a larger angle, \
                 both from 0 to 90 degrees, not from {start} to {end}"
            )));
        }
        if !(0.0..=f32::MAX).contains(&self.tolerance) {
            let message = format!("the tolerance must be 0 or more, not {}", self.tolerance);
            return Err(Error::Request(message));
        }
        if self.mirror.is_some_and(|mirror| !mirror.is_valid()) {
            let message = "the mirror needs a finite point, and a finite normal that is not zero";
            return Err(Error::Request(message.into()));
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    #[expect(deprecated)]
    fn the_former_name_of_the_cell_size_still_sets_it() {
        let mut options = PaintOptions { least_cell_size: Some(2.0), ..PaintOptions::default() };
        assert_eq!(options.cell_size_limit(), Some(2.0));
        options.min_cell_size = Some(3.0);
        assert_eq!(options.cell_size_limit(), Some(3.0));
    }
}
