//! Projecting strokes, images and edited maps onto a model.

use std::path::{Path, PathBuf};

use octex_formats::{ColourSpace, MapOption, ModelOptions};
use octex_octree::{Codec, Error, OptionName, Precision, Progress, Result};
use octex_paint::{Fill, ImageOptions, Input, Job, Mode, PaintOptions, Start};

use super::error::{CommandError, CommandResult, UsageError};
use super::summary::TextureSummary;
use super::viewpoint::camera_beside;

/// What to paint, and onto what.
#[derive(Clone, Debug)]
pub struct PaintRequest {
    /// The model, as the cameras see it.
    pub model: PathBuf,
    /// The same model at rest, if `model` is posed.
    pub rest: Option<PathBuf>,
    /// Which shape to take from the model's file.
    pub model_options: ModelOptions,
    /// The names of the meshes to paint. If there are none, every mesh is painted.
    pub only: Vec<String>,
    /// The `.otx` or `.otp` file to write.
    pub output: PathBuf,
    /// The texture or paint file to paint over. It may be the output.
    pub base: Option<PathBuf>,
    /// The channels of a new texture. With no base and no fill, a new texture is white.
    pub fills: Vec<Fill>,
    /// What to paint, in order.
    pub steps: Vec<PaintStep>,
    /// How the images among the steps are projected.
    pub images: ImageProjection,
    /// For each edited map among the steps, in turn, that map as it was exported.
    pub exported_maps: Vec<PathBuf>,
    /// Where the paint lands, and how fine it is.
    pub options: PaintOptions,
    /// How an `.otx` output is compressed.
    pub codec: Codec,
    /// How finely an `.otx` output stores its channels.
    pub precision: Option<Precision>,
}

/// One thing to paint.
#[derive(Clone, Debug)]
pub enum PaintStep {
    /// A file of strokes.
    Strokes(PathBuf),
    /// An image to project through a camera.
    Image(MapOption),
    /// An edited copy of an exported UV map.
    EditedMap(MapOption),
}

/// How images are projected.
#[derive(Clone, Debug)]
pub struct ImageProjection {
    /// A camera for each image in turn, or one for all. If there are none, each image's camera is
    /// the file beside that image.
    pub cameras: Vec<PathBuf>,
    /// Whether the images for one channel are blended by how squarely each sees the surface. They
    /// are then all painted at the step of the first.
    pub blend_views: bool,
    /// How the images blend with the texture.
    pub mode: Mode,
    /// A factor for the images' alpha.
    pub opacity: f32,
    /// The colour space of the images, in place of what their files say.
    pub colour_space: Option<ColourSpace>,
}

/// Paints every step of the request, as one step that can be undone.
pub fn paint(request: &PaintRequest, progress: &dyn Progress) -> CommandResult<TextureSummary> {
    request.check_counts()?;
    let mut job = Job::new(request.model.clone(), request.output.clone());
    job.inputs = request.inputs()?;
    job.start = request.start()?;
    job.rest = request.rest.clone();
    job.model_options = request.model_options.clone();
    job.only = request.only.clone();
    job.options = request.options.clone();
    job.codec = request.codec;
    job.precision = request.precision;
    let cell_count = job.run(progress)?.cell_count();
    Ok(TextureSummary::new(&request.output, cell_count)?)
}

impl PaintRequest {
    /// Checks that the cameras pair up with the images, and the exported maps with the edited maps.
    fn check_counts(&self) -> std::result::Result<(), UsageError> {
        let images = self.steps.iter().filter(|step| matches!(step, PaintStep::Image(_)));
        let camera_count = self.images.cameras.len();
        if camera_count > 1 && camera_count != images.count() {
            return Err(UsageError::CameraCount);
        }
        let edited_maps = self.steps.iter().filter(|step| matches!(step, PaintStep::EditedMap(_)));
        if edited_maps.count() != self.exported_maps.len() {
            return Err(UsageError::ExportedMapCount);
        }
        Ok(())
    }

    /// Returns the steps as inputs of the paint engine. The counts must have been checked.
    fn inputs(&self) -> CommandResult<Vec<Input>> {
        let mut cameras = self.images.cameras.iter().cycle();
        let mut edited_count = 0;
        let mut inputs = Vec::new();
        for step in &self.steps {
            match step {
                PaintStep::Strokes(path) => inputs.push(Input::Strokes(path.clone())),
                PaintStep::Image(image) => {
                    let camera = match cameras.next() {
                        Some(camera) => camera.clone(),
                        None => find_camera_beside(&image.path)?,
                    };
                    self.images.add_image(&mut inputs, image, camera);
                }
                PaintStep::EditedMap(map) => {
                    inputs.push(Input::Edited {
                        edited: map.path.clone(),
                        exported: self.exported_maps[edited_count].clone(),
                        channel: map.name.clone(),
                    });
                    edited_count += 1;
                }
            }
        }
        Ok(inputs)
    }

    /// Returns what is under the paint. Fails if the output exists and the request has neither a
    /// base nor a fill, because the default of white would wipe out the paint that is there.
    fn start(&self) -> Result<Start> {
        if let Some(base) = &self.base {
            return Ok(Start::Base(base.clone()));
        }
        if !self.fills.is_empty() {
            return Ok(Start::Fill(self.fills.clone()));
        }
        if self.output.exists() {
            let cause = format!(
                "the file exists; name it as {} to add to it, or give {} to start again",
                OptionName::Base,
                OptionName::Fill
            );
            return Err(Error::invalid(&self.output, cause));
        }
        Ok(Start::Fill(vec![Fill::WHITE]))
    }
}

impl ImageProjection {
    /// Adds an image as a new input, or as another view of the input that it blends with.
    fn add_image(&self, inputs: &mut Vec<Input>, image: &MapOption, camera: PathBuf) {
        let view = [image.path.clone(), camera];
        if self.blend_views {
            for input in inputs.iter_mut() {
                if let Input::Images { views, options, .. } = input
                    && options.channel == image.name
                {
                    views.push(view);
                    return;
                }
            }
        }
        let mut options = ImageOptions::default();
        options.channel = image.name.clone();
        options.mode = self.mode;
        options.opacity = self.opacity;
        inputs.push(Input::Images { views: vec![view], space: self.colour_space, options });
    }
}

fn find_camera_beside(image: &Path) -> CommandResult<PathBuf> {
    let camera = camera_beside(image);
    if !camera.exists() {
        return Err(CommandError::ImageWithoutCamera { image: image.to_owned(), camera });
    }
    Ok(camera)
}
