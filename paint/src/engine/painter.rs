//! The painter, which projects paint onto a model and merges the paint into a canvas.

use octex_geometry::Surface;
use octex_octree::{Error, Level, OptionName, Progress, Result};

use super::brush::Paint;
use super::canvas::Canvas;
use super::merge::merge;
use super::options::PaintOptions;
use super::project::Projector;
use super::surface::{MAX_OVERHANG, PreparedSubject, Subject};

/// Paints one model.
///
/// Making a painter takes time in proportion to the size of the model. After that, each call to
/// [`Painter::paint`] takes time in proportion to the area that the paint covers.
pub struct Painter<'a> {
    model: PreparedSubject<'a>,
}

impl<'a> Painter<'a> {
    /// Prepares `subject` for painting into `canvas`.
    ///
    /// Fails if the model lies outside the texture, or is only a part of the model that the texture
    /// was made for.
    pub fn new(subject: &'a Subject, canvas: &Canvas) -> Result<Self> {
        let _stage = tracing::info_span!("prepare model").entered();
        check_model_matches_texture(subject, canvas)?;
        Ok(Self { model: PreparedSubject::new(subject, canvas.description.grid) })
    }

    /// Projects `paint` onto the model and merges it into `canvas`. Returns whether any paint
    /// landed.
    ///
    /// The work runs on rayon's current pool, and the result does not depend on the number of
    /// threads. A failure leaves the canvas unchanged.
    pub fn paint(
        &self,
        canvas: &mut Canvas,
        paint: &Paint,
        options: &PaintOptions,
        progress: &dyn Progress,
    ) -> Result<bool> {
        options.check()?;
        if !self.has_same_root_cube(canvas) || paint.channel_count != canvas.float_channels.len() {
            let cause = "the painter or the paint was made for another texture";
            return Err(Error::invalid(&canvas.name, cause));
        }
        let projector = Projector::new(&self.model, &paint.images, options);
        let paint_octree = projector.project(progress)?;
        let has_landed = !paint_octree.is_empty();
        if has_landed {
            merge(canvas, paint_octree, &projector, &paint.compositor, options.tolerance, progress);
        }
        Ok(has_landed)
    }

    /// Tells whether `canvas` has the root cube that the painter was made for. The depths of the
    /// two grids may differ, because painting deepens a canvas.
    fn has_same_root_cube(&self, canvas: &Canvas) -> bool {
        let painter_grid = self.model.index.grid;
        let canvas_grid = canvas.description.grid;
        painter_grid.origin == canvas_grid.origin
            && painter_grid.cell_size_at(Level::ROOT) == canvas_grid.cell_size_at(Level::ROOT)
    }
}

/// Fails unless the model at rest has about the bounds that the texture was made for.
fn check_model_matches_texture(subject: &Subject, canvas: &Canvas) -> Result<()> {
    let texture = canvas.description.bounds;
    let model = subject.rest_body().bounds();
    let longest_edge = texture.size().max_element();
    let problem = if !texture.grown(longest_edge * MAX_OVERHANG).contains(&model) {
        "the model lies outside this texture; give the model that the texture was made for".into()
    } else if !model.grown(longest_edge / 10.0).contains(&texture) {
        // Coarse cells would be averaged without the rest of the model, and the wrong averages
        // would show wherever the texture is pruned.
        format!(
            "the model is only a part of the model that this texture was made for; \
             give the whole model, and choose the meshes to paint with {}",
            OptionName::Only
        )
    } else {
        return Ok(());
    };
    let cause = format!(
        "{problem} (the texture spans {:.4} to {:.4}, and the model spans {:.4} to {:.4})",
        texture.min, texture.max, model.min, model.max
    );
    Err(Error::invalid(&canvas.name, cause))
}
