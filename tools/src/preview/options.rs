//! What a preview shows, and from where.

use octex_geometry::{Body, Camera, Mesh};
use octex_octree::{Error, Filter, Result};

use super::framing::Framing;

/// What a picture shows.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum View {
    /// The model under studio lighting.
    #[default]
    Lit,
    /// The texture's values, with no lighting.
    Unlit,
    /// The level that each pixel is looked up in: red for the finest, then through the rainbow.
    Levels,
}

/// How to render. Start from the default and set what you need.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct RenderOptions {
    /// The camera. If there is none, `framing` chooses a camera.
    pub camera: Option<Camera>,
    /// How to frame the model when there is no camera.
    pub framing: Framing,
    /// What to show.
    pub view: View,
    /// The filter for texture lookups.
    pub filter: Filter,
    /// The name of the channel or named map to show. By default, the first map is shown.
    pub channel: Option<String>,
    /// If the mesh is posed, the same triangles at their rest positions, where the texture is.
    pub rest: Option<Mesh>,
}

impl Default for RenderOptions {
    fn default() -> Self {
        Self {
            camera: None,
            framing: Framing::default(),
            view: View::default(),
            filter: Filter::Anisotropic,
            channel: None,
            rest: None,
        }
    }
}

impl RenderOptions {
    /// Returns the camera that was given, or else a camera that frames `body`.
    pub fn camera_for(&self, body: Body) -> Result<Camera> {
        let camera = self.camera.unwrap_or_else(|| self.framing.camera(body));
        match camera.validation_error() {
            None => Ok(camera),
            Some(cause) => Err(Error::Request(format!("the camera is unusable: {cause}"))),
        }
    }
}
