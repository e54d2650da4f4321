//! A model made ready for painting.

use glam::DVec3;
use octex_geometry::{BodyRayCaster, Surface};
use octex_octree::{Error, Level, Progress, Result};

use crate::project::Projector;
use crate::survey::{OVERHANG, Survey};
use crate::{Canvas, Paint, Subject, merge};

/// A plane that paint is mirrored across, in the space that the cameras see.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Mirror {
    /// Any point of it.
    pub point: DVec3,
    /// Of any length but zero.
    pub normal: DVec3,
}

/// Where paint lands, and how finely. Start from the default and set what you need.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct PaintOptions {
    /// The angles from facing the camera, in degrees, at which paint starts to fade and is gone.
    /// 70 and 85 by default.
    pub fade: [f64; 2],
    /// Paints hidden surfaces and back faces too.
    pub through: bool,
    /// Paints from the mirror image of each camera too.
    pub mirror: Option<Mirror>,
    /// New cells are no smaller than this. Without it they are as fine as a pixel.
    pub least_cell_size: Option<f64>,
    /// How far pruning may move a lookup where there is new paint; 1/255 by default.
    pub tolerance: f32,
}

impl Default for PaintOptions {
    fn default() -> Self {
        Self {
            fade: [70.0, 85.0],
            through: false,
            mirror: None,
            least_cell_size: None,
            tolerance: 1.0 / 255.0,
        }
    }
}

impl PaintOptions {
    fn check(&self) -> Result<()> {
        let [start, end] = self.fade;
        let tolerance = self.tolerance;
        let fault = if !(0.0 <= start && start <= end && end <= 90.0) {
            format!(
                "the fade must run from a lesser angle to a greater, within 0 to 90, not {start} to {end}"
            )
        } else if !(0.0..=f32::MAX).contains(&tolerance) {
            format!("the tolerance must be 0 or more, not {tolerance}")
        } else if self
            .mirror
            .is_some_and(|Mirror { point, normal }| !(point + normal.normalize()).is_finite())
        {
            "the mirror needs a point and a normal".into()
        } else {
            return Ok(());
        };
        Err(Error::Request(fault))
    }
}

/// Paints one model. Making it takes time in proportion to the model; after that, each paint takes
/// time in proportion to the area that it covers.
pub struct Painter<'a> {
    pub(crate) survey: Survey<'a>,
    pub(crate) tracer: BodyRayCaster<'a>,
    /// The diagonal of the model as it is seen.
    pub(crate) size: f64,
}

impl<'a> Painter<'a> {
    /// Fails if the model lies outside the texture, or is only a part of the one that it was made for.
    pub fn new(subject: &'a Subject, canvas: &Canvas) -> Result<Self> {
        let _stage = tracing::info_span!("prepare model").entered();
        let textured = canvas.description.bounds;
        let bounds = subject.rest().bounds();
        let longest = textured.size().max_element();
        let fault = if !textured.grown(longest * OVERHANG).contains(&bounds) {
            Some("the model lies outside this texture")
        } else if !bounds.grown(longest / 10.0).contains(&textured) {
            // Coarse cells would be averaged without the rest, which shows wherever it is pruned.
            Some(
                "the model is only a part of this texture's; give all of it, and choose with --only",
            )
        } else {
            None
        };
        if let Some(fault) = fault {
            let [own, other] =
                [textured, bounds].map(|bounds| format!("{:.4} to {:.4}", bounds.min, bounds.max));
            return Err(Error::invalid(
                &canvas.path,
                format!("{fault} (the texture spans {own}, the model {other})"),
            ));
        }
        let (survey, tracer) = rayon::join(
            || Survey::new(subject, canvas.description.grid),
            || BodyRayCaster::new(subject.seen()),
        );
        Ok(Self { survey, tracer, size: subject.seen().bounds().size().length() })
    }

    /// Projects `paint` and merges it into `canvas`, on rayon's current pool; the result does not
    /// depend on its size. Returns whether any paint landed. A failure changes nothing.
    pub fn paint(
        &self,
        canvas: &mut Canvas,
        paint: &Paint,
        options: &PaintOptions,
        progress: &dyn Progress,
    ) -> Result<bool> {
        options.check()?;
        let grid = self.survey.grid;
        if (grid.origin, grid.cell_size_at(Level::ROOT), paint.channel_count)
            != (canvas.description.grid.origin, canvas.root_side(), canvas.floats.len())
        {
            return Err(Error::invalid(
                &canvas.path,
                "the painter or the paint was made for another texture",
            ));
        }
        let projector = Projector::new(self, &paint.layers, options);
        let octree = projector.project(progress)?;
        let has_landed = !octree.is_empty();
        if has_landed {
            merge::merge(canvas, octree, &projector, &paint.ink, options.tolerance, progress);
        }
        Ok(has_landed)
    }
}
