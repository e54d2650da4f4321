//! Rendering a picture of a textured model or of a volume, and saving its camera beside it.

use std::path::{Path, PathBuf};

use octex_formats::{ModelOptions, Picture, Ramp, Shape, Solid, Volume};
use octex_geometry::{Body, Camera, Surface};
use octex_octree::{Destination, Filter, Look, Precision, Progress, Result, Texture};

use super::error::{CommandError, CommandResult, UsageError};
use super::summary::{PictureSummary, write_picture};
use super::viewpoint::{Viewpoint, camera_beside};
use super::volume_texturing::VolumeTexturing;
use crate::opened::Opened;
use crate::preview::{self, RenderOptions, View};
use crate::volume_preview::{VolumePreview, VolumeShading};

/// What to render, and how.
#[derive(Clone, Debug)]
pub struct RenderRequest {
    /// A texture, a paint file, a compiled look or a volume.
    pub texture: PathBuf,
    /// The model. Without a model, `texture` must be a volume, and the volume itself is shown.
    pub model: Option<PathBuf>,
    /// The same model at rest, if `model` is posed.
    pub rest: Option<PathBuf>,
    /// Which shape to take from the model's file. What is not set comes from the provenance record.
    pub model_options: ModelOptions,
    /// The picture to write.
    pub output: PathBuf,
    /// What to show.
    pub view: RenderView,
    /// Where the picture is seen from.
    pub viewpoint: Viewpoint,
    /// The channel or named map to show on a model.
    pub channel: Option<String>,
    /// The frame of a look's sequence.
    pub frame: Option<i32>,
    /// The filter for texture lookups.
    pub filter: Filter,
    /// How to use `texture`, if it is a volume.
    pub volume_texturing: VolumeTexturing,
    /// The transfer function for a volume with no model. By default it comes from the histogram.
    pub transfer: Option<Ramp>,
}

/// What a picture shows, whether it is of a model or of a volume.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum RenderView {
    /// The subject, lit.
    Lit,
    /// The subject's colours, with no lighting.
    Unlit,
    /// The level that each pixel of a model is looked up in.
    Levels,
    /// A volume that is opaque only where its gradient is steep.
    Modulated,
}

impl RenderView {
    fn for_model(self) -> std::result::Result<View, UsageError> {
        match self {
            Self::Lit => Ok(View::Lit),
            Self::Unlit => Ok(View::Unlit),
            Self::Levels => Ok(View::Levels),
            Self::Modulated => Err(UsageError::ModulatedViewOfModel),
        }
    }

    fn for_volume(self) -> std::result::Result<VolumeShading, UsageError> {
        match self {
            Self::Lit => Ok(VolumeShading::Lit),
            Self::Unlit => Ok(VolumeShading::Unlit),
            Self::Levels => Err(UsageError::LevelsViewOfVolume),
            Self::Modulated => Ok(VolumeShading::Modulated),
        }
    }
}

/// What a render wrote.
#[derive(Clone, Debug)]
pub struct RenderReport {
    /// The picture.
    pub picture: PictureSummary,
    /// The file that has the picture's camera.
    pub camera: PathBuf,
    /// The transfer function that was used, for a volume with no model.
    pub transfer: Option<Ramp>,
}

/// A picture that has not been written yet.
struct RenderedPicture {
    picture: Picture,
    camera: Camera,
    transfer: Option<Ramp>,
}

/// What colours a model in a picture.
enum ModelColouring {
    Texture(Texture),
    Look(Look),
    /// A volume is read last, since its placement depends on the model's bounds.
    Volume,
}

/// Renders a picture, and writes its camera beside it.
pub fn render(request: &RenderRequest, progress: &dyn Progress) -> CommandResult<RenderReport> {
    let picture_destination = Picture::destination(&request.output)?;
    let camera_destination = Destination::new(&camera_beside(&request.output))?;
    let rendering = match &request.model {
        Some(model) => render_model(request, model, &picture_destination, progress)?,
        None => render_volume(request, &picture_destination, progress)?,
    };
    let picture = write_picture(&rendering.picture, &picture_destination)?;
    // If the camera was read from the file that it would be saved to, that file is left unchanged.
    if camera_destination.refuse_to_overwrite(request.viewpoint.camera.as_deref()).is_ok() {
        octex_formats::write_camera(&rendering.camera, &camera_destination)?;
    }
    let camera = camera_destination.path().to_owned();
    Ok(RenderReport { picture, camera, transfer: rendering.transfer })
}

fn render_model(
    request: &RenderRequest,
    model: &Path,
    destination: &Destination,
    progress: &dyn Progress,
) -> CommandResult<RenderedPicture> {
    let colouring = ModelColouring::open(request, progress)?;
    let rest = request.rest.as_deref();
    let model_options = request
        .model_options
        .clone()
        .or_recorded(colouring.provenance_record(), rest.unwrap_or(model));
    let mut options = request.viewpoint.render_options(&model_options)?;
    options.filter = request.filter;
    options.channel = request.channel.clone();
    options.view = request.view.for_model()?;

    let shape = Shape::read(model, rest, &model_options)?;
    destination.refuse_to_overwrite(shape.files().chain([request.texture.as_path()]))?;
    let pose = request.viewpoint.adapt_to_shape(&mut options, &shape);
    let body = pose.as_ref().map_or(shape.body(), Body::Mesh);
    let camera = options.camera_for(body)?;
    let picture = match &colouring {
        ModelColouring::Texture(texture) => preview::render(texture, body, &options, progress)?,
        ModelColouring::Look(look) => {
            preview::render_look(look, request.frame, body, &options, progress)?
        }
        ModelColouring::Volume => {
            let solid_options = request.volume_texturing.solid_options(&request.texture);
            let solid = Solid::read(&solid_options, None, Some(&shape.body().bounds()))?;
            destination.refuse_to_overwrite(solid.files())?;
            render_solid_on_model(&solid, &request.texture, body, &options, progress)?
        }
    };
    Ok(RenderedPicture { picture, camera, transfer: None })
}

impl ModelColouring {
    fn open(request: &RenderRequest, progress: &dyn Progress) -> CommandResult<Self> {
        let path = &request.texture;
        let is_volume = Volume::recognises_path(path);
        if !is_volume {
            request.volume_texturing.check_is_unset()?;
        }
        if path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("toml")) {
            Err(CommandError::UncompiledLook(path.clone()))
        } else if Look::is_look_file(path) {
            Ok(Self::Look(Look::open(path)?))
        } else if request.frame.is_some() {
            Err(UsageError::FrameWithoutLook.into())
        } else if is_volume {
            Ok(Self::Volume)
        } else {
            Ok(Self::Texture(Opened::new(path, progress)?.texture))
        }
    }

    fn provenance_record(&self) -> &str {
        match self {
            Self::Texture(texture) => &texture.description().record,
            Self::Look(look) => &look.texture().description().record,
            Self::Volume => "",
        }
    }
}

fn render_solid_on_model(
    solid: &Solid,
    path: &Path,
    body: Body,
    options: &RenderOptions,
    progress: &dyn Progress,
) -> Result<Picture> {
    let channels = solid.channels();
    if channels.len() == 1 && channels[0].precision == Precision::Float {
        tracing::warn!(
            "{}: only the values from 0 to 1 are shown; to see the volume's whole range, give it \
             the ramp \"grey\"",
            path.display()
        );
    }
    let picture = preview::render_solid(solid, body, options, progress)?;
    if solid.cache_stats().voxels > 0 {
        tracing::info!(hit_rate = solid.cache_stats().hit_rate(), "cache of decoded cells");
    }
    Ok(picture)
}

fn render_volume(
    request: &RenderRequest,
    destination: &Destination,
    progress: &dyn Progress,
) -> CommandResult<RenderedPicture> {
    let VolumeTexturing { placement, ramp, reading } = &request.volume_texturing;
    if !Volume::recognises_path(&request.texture) {
        return Err(UsageError::TextureWithoutModel.into());
    }
    if ramp.is_some() || placement.is_some() {
        return Err(UsageError::TexturingWithoutModel.into());
    }
    let shading = request.view.for_volume()?;
    if !is_only_for_camera(&request.model_options) {
        return Err(UsageError::ModelOptionsWithoutModel.into());
    }

    let mut options = request.viewpoint.render_options(&request.model_options)?;
    let volume = Volume::read(&request.texture, reading)?;
    destination.refuse_to_overwrite(volume.files())?;
    options.framing.up = request.viewpoint.up_direction(volume.up());
    let preview = VolumePreview::new(&volume);
    let transfer = match &request.transfer {
        Some(transfer) => transfer.clone(),
        None => preview.default_transfer()?,
    };
    let camera = preview.camera(&options, &transfer)?;
    let picture = preview.render(&camera, &transfer, shading, progress);
    Ok(RenderedPicture { picture, camera, transfer: Some(transfer) })
}

/// Returns whether `options` sets nothing but the time and the variants, which a USD camera uses.
fn is_only_for_camera(options: &ModelOptions) -> bool {
    let mut camera_options = ModelOptions::default();
    camera_options.time = options.time;
    camera_options.variants = options.variants.clone();
    *options == camera_options
}
