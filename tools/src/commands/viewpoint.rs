//! The part of a request that says where a picture is taken from.

use std::path::{Path, PathBuf};

use glam::DVec3;
use octex_formats::{ModelOptions, Shape};
use octex_geometry::Mesh;

use super::error::{CommandResult, UsageError};
use crate::preview::RenderOptions;

/// A camera file, or else how to frame the subject.
#[derive(Clone, Debug, Default)]
pub struct Viewpoint {
    /// A JSON camera, or a USD file with an optional `:/PRIM`.
    pub camera: Option<PathBuf>,
    /// The width and height of the picture, in pixels.
    pub size: Option<[u32; 2]>,
    /// The up direction. By default it is what the subject's file says, or else Y.
    pub up: Option<DVec3>,
    /// How far to go around the subject from the default view, in degrees.
    pub turn: f64,
    /// How far to look down, in degrees, in place of the default angle.
    pub tilt: Option<f64>,
    /// Whether the camera is orthographic.
    pub is_orthographic: bool,
}

impl Viewpoint {
    /// Reads any camera. `model_options` has the time and variants for a USD camera.
    ///
    /// The up direction depends on the subject, so it is set later.
    pub(super) fn render_options(
        &self,
        model_options: &ModelOptions,
    ) -> CommandResult<RenderOptions> {
        let mut options = RenderOptions::default();
        if let Some(path) = &self.camera {
            let camera = octex_formats::read_camera(path, model_options, self.size)?;
            if self.size.is_some_and(|size| size != [camera.width, camera.height]) {
                return Err(UsageError::SizeDiffersFromCamera.into());
            }
            options.camera = Some(camera);
        }
        if let Some([width, height]) = self.size {
            options.framing.width = width;
            options.framing.height = height;
        }
        options.framing.turn = self.turn;
        options.framing.tilt = self.tilt;
        options.framing.is_orthographic = self.is_orthographic;
        Ok(options)
    }

    /// Returns the up direction for a subject whose file may give one.
    pub(super) fn up_direction(&self, up_in_file: Option<DVec3>) -> DVec3 {
        self.up.or(up_in_file).unwrap_or(DVec3::Y)
    }

    /// Sets the up direction and the rest mesh for `shape`, and returns its posed mesh if it has
    /// one.
    pub(super) fn adapt_to_shape(
        &self,
        options: &mut RenderOptions,
        shape: &Shape,
    ) -> Option<Mesh> {
        options.framing.up = self.up_direction(shape.up());
        let pose = shape.pose()?;
        options.rest = shape.body().mesh().cloned();
        Some(pose)
    }
}

/// Returns the path at which the camera of a picture is kept.
pub(super) fn camera_beside(picture: &Path) -> PathBuf {
    picture.with_extension("camera.json")
}
