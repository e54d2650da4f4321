//! Converting a model, a volume, a paint file or another texture to a texture.

use std::path::{Path, PathBuf};

use octex_formats::{ConvertOptions, Converted, Frames, ModelOptions, Picture, Shape, Volume};
use octex_geometry::{Body, Resolution, Shard};
use octex_octree::system::granted_memory;
use octex_octree::{Codec, Destination, Precision, Primaries, Progress, Result, Texture};
use octex_paint::Canvas;

use super::error::{CommandError, CommandResult, UsageError};
use super::source::SourceRequest;
use super::summary::{PictureSummary, TextureSummary, file_size, write_picture};
use super::viewpoint::Viewpoint;
use super::volume_texturing::VolumeTexturing;
use crate::opened::Opened;
use crate::preview::{self, RenderOptions};

/// What to convert, and how.
#[derive(Clone, Debug)]
pub struct ConvertRequest {
    /// A model, a volume, a paint file or a texture. It may be left out if there is a `volume`.
    pub input: Option<PathBuf>,
    /// The texture to write, or the part for a shard.
    pub output: PathBuf,
    /// Which shape to take from the model's file.
    pub model_options: ModelOptions,

    /// What colours the model.
    pub source: SourceRequest,
    /// A file of decals to project over those colours.
    pub decals: Option<PathBuf>,
    /// The frames of a sequence, each of which gets a texture.
    pub frames: Option<Frames>,
    /// An existing texture to take the colours from.
    pub rebake: Option<RebakeRequest>,
    /// A volume to take the colours from.
    pub volume: Option<PathBuf>,
    /// How to use the volume, whether that is `volume` or `input`.
    pub volume_texturing: VolumeTexturing,

    /// How fine the cells are.
    pub resolution: Resolution,
    /// How far pruning may change a lookup.
    pub tolerance: Option<f32>,
    /// How the tiles are compressed.
    pub codec: Codec,
    /// How finely the channels are stored. By default, they are as fine as their source.
    pub precision: Option<Precision>,
    /// The primaries of the texture's colours.
    pub primaries: Option<Primaries>,

    /// The one shard to convert.
    pub shard: Option<Shard>,
    /// The memory cap, in bytes. By default, it is what the system grants the process.
    pub memory: Option<u64>,

    /// A picture of the result to write as well.
    pub preview: Option<PathBuf>,
    /// Where the preview is seen from.
    pub viewpoint: Viewpoint,
}

/// A texture to transfer to a model of much the same shape.
#[derive(Clone, Debug)]
pub struct RebakeRequest {
    /// The `.otx` or `.otp` file.
    pub texture: PathBuf,
    /// The model that the texture was made for.
    pub model: PathBuf,
    /// How far colour may be carried from the old surface to the new, in the model's units.
    pub reach: Option<f64>,
}

/// What a conversion read and wrote.
#[derive(Clone, Debug)]
pub struct ConvertReport {
    /// What was written.
    pub output: ConvertOutput,
    /// The files that the output depends on.
    pub dependencies: Converted,
}

/// What a conversion wrote.
#[derive(Clone, Debug)]
pub enum ConvertOutput {
    /// One texture.
    Texture {
        /// The texture.
        texture: TextureSummary,
        /// Its preview, if one was asked for.
        preview: Option<PictureSummary>,
    },
    /// A texture for each frame.
    Sequence(Vec<TextureSummary>),
    /// The part for one shard.
    Part {
        /// The shard.
        shard: Shard,
        /// The size of the file.
        bytes: u64,
    },
}

/// The roles of the files in a request.
struct ConvertInputs<'a> {
    /// The file that is converted: a model, a paint file, a texture, or a volume with no model.
    main: &'a Path,
    /// The volume that gives the colours.
    volume: Option<&'a Path>,
    /// Whether `main` is the volume, so that the texture is solid.
    is_solid: bool,
}

/// Converts whatever kind of file the request names, and renders any preview.
pub fn convert(request: &ConvertRequest, progress: &dyn Progress) -> CommandResult<ConvertReport> {
    // The camera and the preview's name are checked now, so that no conversion is wasted on them.
    let options = request.convert_options()?;
    let render_options = request.viewpoint.render_options(&request.model_options)?;
    let preview_destination = request.preview.as_deref().map(Picture::destination).transpose()?;
    let inputs = request.inputs()?;
    if preview_destination.is_some() && !inputs.has_model() {
        return Err(CommandError::PreviewWithoutModel(inputs.main.to_owned()));
    }

    if let Some(frames) = request.frames {
        return Ok(convert_sequence(inputs.main, &request.output, frames, &options, progress)?);
    }
    let dependencies = write_output(request, &inputs, &options, progress)?;
    if let Some(shard) = request.shard {
        let output = ConvertOutput::Part { shard, bytes: file_size(&request.output)? };
        return Ok(ConvertReport { output, dependencies });
    }

    let texture = Texture::open(&request.output)?;
    let summary = TextureSummary::of(&texture)?;
    let mut preview = None;
    if let Some(destination) = preview_destination {
        let picture = render_preview(request, inputs.main, &texture, render_options, progress)?;
        preview = Some(write_picture(&picture, &destination)?);
    }
    Ok(ConvertReport { output: ConvertOutput::Texture { texture: summary, preview }, dependencies })
}

impl ConvertRequest {
    fn convert_options(&self) -> CommandResult<ConvertOptions> {
        let mut options = ConvertOptions::default();
        options.source = self.source.to_options(self.model_options.clone())?;
        options.source.precision = self.precision;
        options.source.primaries = self.primaries;
        options.decals = self.decals.clone();
        options.bake.resolution = self.resolution;
        options.bake.tolerance = self.tolerance;
        options.bake.codec = self.codec;
        options.bake.memory = self.memory.or_else(granted_memory);
        options.shard = self.shard;
        options.other_outputs = Vec::from_iter(self.preview.clone());
        Ok(options)
    }

    fn inputs(&self) -> CommandResult<ConvertInputs<'_>> {
        let solid = |volume| ConvertInputs { main: volume, volume: Some(volume), is_solid: true };
        match (self.input.as_deref(), self.volume.as_deref()) {
            (None, None) => Err(UsageError::NothingToConvert.into()),
            (None, Some(volume)) => Ok(solid(volume)),
            (Some(input), None) if Volume::recognises_path(input) => Ok(solid(input)),
            (Some(input), volume) => {
                if volume.is_none() {
                    self.volume_texturing.check_is_unset()?;
                }
                Ok(ConvertInputs { main: input, volume, is_solid: false })
            }
        }
    }
}

impl ConvertInputs<'_> {
    fn has_model(&self) -> bool {
        !(self.is_solid || Canvas::is_paint_file(self.main) || Texture::is_texture_file(self.main))
    }
}

fn convert_sequence(
    model: &Path,
    output: &Path,
    frames: Frames,
    options: &ConvertOptions,
    progress: &dyn Progress,
) -> Result<ConvertReport> {
    let mut textures = Vec::new();
    let summarise_frame = |path: &Path| {
        textures.push(TextureSummary::of(&Texture::open(path)?)?);
        Ok(())
    };
    let dependencies =
        octex_formats::convert_frames(model, output, frames, options, progress, summarise_frame)?;
    Ok(ConvertReport { output: ConvertOutput::Sequence(textures), dependencies })
}

/// Writes one texture or part, with the converter that suits the inputs.
fn write_output(
    request: &ConvertRequest,
    inputs: &ConvertInputs,
    options: &ConvertOptions,
    progress: &dyn Progress,
) -> Result<Converted> {
    let output = &request.output;
    if let Some(volume) = inputs.volume {
        let solid = request.volume_texturing.solid_options(volume);
        let model = (!inputs.is_solid).then_some(inputs.main);
        octex_formats::convert_volume(&solid, model, output, options, progress)
    } else if let Some(rebake) = &request.rebake {
        let texture = Opened::new(&rebake.texture, progress)?.texture;
        let models = [rebake.model.as_path(), inputs.main];
        octex_formats::rebake(&texture, models, rebake.reach, output, options, progress)
    } else if Canvas::is_paint_file(inputs.main) {
        let destination = Destination::new(output)?;
        Canvas::open(inputs.main)?.publish(&destination, options, progress)?;
        let mut dependencies = Converted::default();
        dependencies.inputs.push(inputs.main.to_owned());
        Ok(dependencies)
    } else {
        octex_formats::convert(inputs.main, output, options, progress)
    }
}

fn render_preview(
    request: &ConvertRequest,
    model: &Path,
    texture: &Texture,
    mut options: RenderOptions,
    progress: &dyn Progress,
) -> Result<Picture> {
    let shape = Shape::read(model, None, &request.model_options)?;
    let pose = request.viewpoint.adapt_to_shape(&mut options, &shape);
    let body = pose.as_ref().map_or(shape.body(), Body::Mesh);
    preview::render(texture, body, &options, progress)
}
