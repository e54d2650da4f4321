//! The paint that a job is given, in files.

use std::path::{Path, PathBuf};

use octex_colour::ColourSpace;
use octex_formats::EditedMap;
use octex_geometry::Camera;
use octex_image::Raster;
use octex_model::{ModelOptions, Shape, read_camera};
use octex_octree::{Error, Progress, Result, Role};

use crate::merge_back::merge_back;
use crate::paint::check_view;
use crate::{
    Canvas, ImageOptions, Paint, PaintOptions, Painter, Stroke, read_strokes, stroke_file,
};

const MISSED: &str = "no paint landed: it is clear, or misses the model, or meets only back faces";

/// Some paint, in files.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Input {
    /// A stroke file.
    Strokes(PathBuf),
    /// Images that are blended by how squarely each sees the surface.
    Images {
        /// Each image, and then its camera file.
        views: Vec<[PathBuf; 2]>,
        /// Without one, an image is raw if its channel is data, and otherwise what the file says.
        space: Option<ColourSpace>,
        /// How they are painted.
        options: ImageOptions,
    },
    /// UV maps that were exported and then edited. Only the texels that differ are painted.
    Edited {
        /// The maps now. Its name may have the tokens of [`octex_formats::export`].
        edited: PathBuf,
        /// The maps as they were exported.
        exported: PathBuf,
        /// The channel or named map that they are; by default, the first.
        channel: Option<String>,
    },
}

/// An [`Input`], with its strokes or cameras read and checked.
pub(crate) struct Loaded<'a> {
    input: &'a Input,
    strokes: Vec<Stroke>,
    cameras: Vec<Camera>,
}

/// What paint is put on, and how.
pub(crate) struct Easel<'a> {
    pub shape: &'a Shape,
    pub model_options: &'a ModelOptions,
    pub painter: &'a Painter<'a>,
    pub options: &'a PaintOptions,
    pub progress: &'a dyn Progress,
}

impl Input {
    pub(crate) fn files(&self) -> &[PathBuf] {
        match self {
            Self::Strokes(path) | Self::Edited { edited: path, .. } => std::slice::from_ref(path),
            Self::Images { views, .. } => views.as_flattened(),
        }
    }

    pub(crate) fn load(&self, options: &ModelOptions) -> Result<Loaded<'_>> {
        let mut loaded = Loaded { input: self, strokes: Vec::new(), cameras: Vec::new() };
        match self {
            Self::Strokes(path) => loaded.strokes = read_strokes(path)?,
            Self::Images { views, .. } => {
                loaded.cameras = views
                    .iter()
                    .map(|[_, camera]| read_camera(camera, options, None))
                    .collect::<Result<_>>()?
            }
            Self::Edited { .. } => {}
        }
        Ok(loaded)
    }
}

impl Loaded<'_> {
    pub fn first_camera(&self) -> Option<&Camera> {
        self.strokes.first().map(|stroke| &stroke.camera).or(self.cameras.first())
    }

    /// Returns whether any landed.
    pub fn paint(&self, easel: &Easel, canvas: &mut Canvas) -> Result<bool> {
        match self.input {
            Input::Strokes(path) => easel.strokes(path, &self.strokes, canvas),
            Input::Images { views, space, options } => easel.images(views, *space, options, canvas),
            Input::Edited { edited, exported, channel } => {
                easel.edits(edited, exported, channel.as_deref(), canvas)
            }
        }
    }
}

impl Easel<'_> {
    fn strokes(&self, path: &Path, strokes: &[Stroke], canvas: &mut Canvas) -> Result<bool> {
        let mut misses = 0;
        self.progress.begin("painting", strokes.len() as u64);
        for (number, stroke) in strokes.iter().enumerate() {
            for (_, value) in &stroke.values {
                value.doubt(format_args!("{}: strokes[{number}]", path.display()));
            }
            let paint = Paint::of_stroke(stroke, canvas)
                .map_err(|error| stroke_file::fault(path, number, &error))?;
            if !self.painter.paint(canvas, &paint, self.options, &())? {
                tracing::warn!("{}: strokes[{number}]: {MISSED}", path.display());
                misses += 1;
            }
            self.progress.advance(1);
        }
        Ok(misses < strokes.len())
    }

    fn images(
        &self,
        views: &[[PathBuf; 2]],
        space: Option<ColourSpace>,
        options: &ImageOptions,
        canvas: &mut Canvas,
    ) -> Result<bool> {
        let Some([first, _]) = views.first() else { return Ok(false) };
        let at_first = |cause: &dyn std::fmt::Display| Error::invalid(first, cause);
        let channels = &canvas.description.channels;
        let named = channels.named(options.channel.as_deref()).map_err(|cause| at_first(&cause))?;
        if channels.are_normal(&named) {
            return Err(at_first(&"an image cannot be painted into normals"));
        }
        let space = space.or((channels[named[0]].role == Role::Data).then_some(ColourSpace::Raw));
        let images = views.iter().map(|[path, camera]| {
            let image = Raster::read(path, space)?;
            // A camera in USD has no size until its image gives it one.
            let camera = read_camera(camera, self.model_options, Some(image.size()))?;
            check_view(&camera, &image).map_err(|cause| Error::invalid(path, cause))?;
            Ok((camera, image))
        });
        let paint = Paint::of_images(&images.collect::<Result<Vec<_>>>()?, options, canvas)
            .map_err(|error| at_first(&error))?;
        let has_landed = self.painter.paint(canvas, &paint, self.options, self.progress)?;
        if !has_landed {
            tracing::warn!("{}: {MISSED}", first.display());
        }
        Ok(has_landed)
    }

    fn edits(
        &self,
        edited: &Path,
        exported: &Path,
        channel: Option<&str>,
        canvas: &mut Canvas,
    ) -> Result<bool> {
        self.shape.mesh()?;
        let channels = canvas.description.channels.clone();
        let mut has_landed = false;
        let chosen = channels.named(channel).map_err(|cause| Error::invalid(edited, cause))?;
        for edit in EditedMap::read_all(self.shape, edited, exported, &channels, &chosen)? {
            has_landed |= merge_back(
                &edit?,
                self.painter.survey.subject,
                &chosen,
                canvas,
                self.options,
                self.progress,
            )?;
        }
        if !has_landed {
            tracing::warn!(
                "{}: no texel on the model differs from {}",
                edited.display(),
                exported.display()
            );
        }
        Ok(has_landed)
    }
}
