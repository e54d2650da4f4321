//! The files of paint that a job is given.

use std::path::{Path, PathBuf};

use octex_colour::ColourSpace;
use octex_geometry::Camera;
use octex_model::{ModelOptions, read_camera};
use octex_octree::Result;

use super::stroke_file::read_strokes;
use crate::engine::{ImageOptions, Stroke};

/// Some paint that is held in files.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Input {
    /// A stroke file.
    Strokes(PathBuf),
    /// Images that are projected together. Where they overlap, each image is weighted by how
    /// squarely its camera faces the surface.
    Images {
        /// For each view, the image file and then the camera file.
        views: Vec<[PathBuf; 2]>,
        /// The colour space of the images. By default, an image is raw if it paints a channel of
        /// data, and otherwise has the colour space that its file states.
        space: Option<ColourSpace>,
        /// How the images are painted.
        options: ImageOptions,
    },
    /// UV maps that were exported and then edited. Only the texels that differ are painted.
    Edited {
        /// The edited maps. The name may have the tokens of [`octex_formats::export`].
        edited: PathBuf,
        /// The maps as they were exported.
        exported: PathBuf,
        /// The channel or named map that the maps hold. By default, they hold the first map.
        channel: Option<String>,
    },
}

/// An [`Input`] whose strokes or cameras have been read and checked.
///
/// These small files are read before the model, so that a mistake in them is reported at once. The
/// images are read only when their turn comes to be painted.
pub(super) enum LoadedInput<'a> {
    Strokes {
        path: &'a Path,
        strokes: Vec<Stroke>,
    },
    Images {
        views: &'a [[PathBuf; 2]],
        cameras: Vec<Camera>,
        space: Option<ColourSpace>,
        options: &'a ImageOptions,
    },
    Edited {
        edited: &'a Path,
        exported: &'a Path,
        channel: Option<&'a str>,
    },
}

impl Input {
    /// Returns the files whose names go in the label of the job's step.
    pub(super) fn label_files(&self) -> &[PathBuf] {
        match self {
            Self::Strokes(path) | Self::Edited { edited: path, .. } => std::slice::from_ref(path),
            Self::Images { views, .. } => views.as_flattened(),
        }
    }

    /// Reads and checks the input's strokes or cameras.
    pub(super) fn load(&self, model_options: &ModelOptions) -> Result<LoadedInput<'_>> {
        Ok(match self {
            Self::Strokes(path) => LoadedInput::Strokes { path, strokes: read_strokes(path)? },
            Self::Images { views, space, options } => {
                let cameras = views
                    .iter()
                    .map(|[_, camera_path]| read_camera(camera_path, model_options, None))
                    .collect::<Result<_>>()?;
                LoadedInput::Images { views, cameras, space: *space, options }
            }
            Self::Edited { edited, exported, channel } => {
                LoadedInput::Edited { edited, exported, channel: channel.as_deref() }
            }
        })
    }
}

impl LoadedInput<'_> {
    /// Returns the camera of the input's first stroke or image.
    pub fn first_camera(&self) -> Option<&Camera> {
        match self {
            Self::Strokes { strokes, .. } => strokes.first().map(|stroke| &stroke.camera),
            Self::Images { cameras, .. } => cameras.first(),
            Self::Edited { .. } => None,
        }
    }
}
