//! Applying each kind of input to a canvas, with errors and warnings that name the input's file.

use std::path::{Path, PathBuf};

use octex_colour::ColourSpace;
use octex_formats::EditedMap;
use octex_geometry::Camera;
use octex_image::Raster;
use octex_model::{ModelOptions, Shape, read_camera};
use octex_octree::{Error, Progress, Result, Role};

use super::edited_map::apply_edited_map;
use super::input::LoadedInput;
use super::stroke_file::stroke_error;
use crate::engine::{
    Canvas, ImageOptions, Paint, PaintOptions, Painter, Stroke, Subject, check_camera_and_image,
};

const NO_PAINT_LANDED: &str =
    "no paint landed, because the paint is clear, misses the model, or meets only back faces";

/// The model and the settings that all the inputs of one job are painted with.
pub(super) struct PaintContext<'a> {
    /// The model as it was read, with its UVs.
    pub shape: &'a Shape,
    pub model_options: &'a ModelOptions,
    pub subject: &'a Subject,
    pub painter: &'a Painter<'a>,
    pub options: &'a PaintOptions,
    pub progress: &'a dyn Progress,
}

impl PaintContext<'_> {
    /// Paints `input` into `canvas`, and returns whether any paint landed.
    pub fn apply(&self, input: &LoadedInput, canvas: &mut Canvas) -> Result<bool> {
        match *input {
            LoadedInput::Strokes { path, ref strokes } => self.apply_strokes(path, strokes, canvas),
            LoadedInput::Images { views, space, options, .. } => {
                self.apply_images(views, space, options, canvas)
            }
            LoadedInput::Edited { edited, exported, channel } => {
                self.apply_edited_maps(edited, exported, channel, canvas)
            }
        }
    }

    /// Paints the strokes of the file at `path`, one after another.
    fn apply_strokes(&self, path: &Path, strokes: &[Stroke], canvas: &mut Canvas) -> Result<bool> {
        let mut has_landed = false;
        self.progress.begin("painting", strokes.len() as u64);
        for (index, stroke) in strokes.iter().enumerate() {
            for (_, value) in &stroke.values {
                value.warn_if_too_bright(format_args!("{}: strokes[{index}]", path.display()));
            }
            let paint = Paint::from_stroke(stroke, canvas)
                .map_err(|error| stroke_error(path, index, error))?;
            // Progress is counted in strokes, so the stages of each stroke are not reported.
            if self.painter.paint(canvas, &paint, self.options, &())? {
                has_landed = true;
            } else {
                tracing::warn!("{}: strokes[{index}]: {NO_PAINT_LANDED}", path.display());
            }
            self.progress.advance(1);
        }
        Ok(has_landed)
    }

    /// Projects some images together. A message about all the images names the first image.
    fn apply_images(
        &self,
        views: &[[PathBuf; 2]],
        space: Option<ColourSpace>,
        options: &ImageOptions,
        canvas: &mut Canvas,
    ) -> Result<bool> {
        let Some([first_image, _]) = views.first() else { return Ok(false) };
        let channels = &canvas.description.channels;
        let selected = channels
            .select(options.channel.as_deref())
            .map_err(|error| error.in_file(first_image))?;
        if channels.are_normal(&selected) {
            let cause = "an image cannot be painted into normals; choose another map to paint";
            return Err(Error::invalid(first_image, cause));
        }
        let paints_data = channels[selected[0]].role == Role::Data;
        let space = space.or(paints_data.then_some(ColourSpace::Raw));

        // The rasters are freed at the end of this block, before the paint is projected.
        let paint = {
            let rasters = views
                .iter()
                .map(|[image_path, camera_path]| self.read_view(image_path, camera_path, space))
                .collect::<Result<Vec<_>>>()?;
            Paint::from_images(&rasters, options, canvas)
                .map_err(|error| Error::invalid(first_image, error))?
        };
        let has_landed = self.painter.paint(canvas, &paint, self.options, self.progress)?;
        if !has_landed {
            tracing::warn!("{}: {NO_PAINT_LANDED}", first_image.display());
        }
        Ok(has_landed)
    }

    /// Reads an image and its camera, and checks that they suit each other.
    fn read_view(
        &self,
        image_path: &Path,
        camera_path: &Path,
        space: Option<ColourSpace>,
    ) -> Result<(Camera, Raster)> {
        let image = Raster::read(image_path, space)?;
        // The camera is read again, because a USD camera takes its resolution from its image.
        let camera = read_camera(camera_path, self.model_options, Some(image.size()))?;
        check_camera_and_image(&camera, &image).map_err(|error| error.in_file(image_path))?;
        Ok((camera, image))
    }

    /// Paints the texels in which the `edited` UV maps differ from the `exported` maps.
    fn apply_edited_maps(
        &self,
        edited: &Path,
        exported: &Path,
        channel: Option<&str>,
        canvas: &mut Canvas,
    ) -> Result<bool> {
        // Only a mesh has UVs, so an implicit model is refused here.
        self.shape.mesh()?;
        let channels = canvas.description.channels.clone();
        let selected = channels.select(channel).map_err(|error| error.in_file(edited))?;
        let mut has_landed = false;
        for map in EditedMap::read_all(self.shape, edited, exported, &channels, &selected)? {
            let map = map?;
            has_landed |= apply_edited_map(
                &map,
                self.subject,
                &selected,
                canvas,
                self.options,
                self.progress,
            )?;
        }
        if !has_landed {
            tracing::warn!(
                "{}: no texel on the model differs from {}, so nothing was painted",
                edited.display(),
                exported.display()
            );
        }
        Ok(has_landed)
    }
}
