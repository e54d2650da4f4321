//! The command that paints a model: a base and some inputs go in, and one file comes out.

use std::path::{Path, PathBuf};

use octex_formats::ConvertOptions;
use octex_geometry::{Body, Surface};
use octex_input::file_name;
use octex_model::{ModelOptions, Shape};
use octex_octree::{Bounds, Codec, Destination, Error, Precision, Progress, Result};
use octex_provenance::Provenance;

use super::apply::PaintContext;
use super::input::{Input, LoadedInput};
use super::locked_destination::LockedDestination;
use crate::engine::{Canvas, Fill, PaintOptions, Painter, Subject};

/// The label of a job's step names at most this many files.
const MAX_FILES_IN_LABEL: usize = 16;

/// With no camera to go by, a new texture is sized for this many pixels across the model.
const DEFAULT_PIXELS_ACROSS: f64 = 1024.0;

/// The grid of a new texture starts with at most this many cells across the model, unless the
/// caller gives a cell size. Painting deepens the grid wherever it needs finer cells.
const MAX_INITIAL_CELLS_ACROSS: f64 = 4096.0;

/// The texture that a job starts from.
#[derive(Clone, Debug, PartialEq)]
pub enum Start {
    /// An existing `.otx` or `.otp` file, which may also be the output.
    Base(PathBuf),
    /// A new texture that has these maps.
    Fill(Vec<Fill>),
}

/// Everything that `octex paint` does. Start from [`Job::new`] and set what you need.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Job {
    /// The model, as the cameras see it.
    pub model: PathBuf,
    /// The same model at rest, if `model` is posed.
    pub rest: Option<PathBuf>,
    /// Which shape to take from the model's files. An option that is not set is taken from the
    /// base's provenance record.
    pub model_options: ModelOptions,
    /// The names of the meshes to paint. If the list is empty, every mesh is painted.
    pub only: Vec<String>,
    /// The texture to start from. The default is a new white texture.
    pub start: Start,
    /// The paint, in the order in which it is applied.
    pub inputs: Vec<Input>,
    /// Where the paint lands, and how finely it is stored. If these options have a smallest cell
    /// size, the grid of a new texture has cells of exactly that size.
    pub options: PaintOptions,
    /// The `.otx` or `.otp` file to write.
    pub output: PathBuf,
    /// The codec of an `.otx` output.
    pub codec: Codec,
    /// The precision of the channels of an `.otx` output, or the precision that a new `.otp` file
    /// will be published with.
    pub precision: Option<Precision>,
}

/// The kind of file that a job writes.
#[derive(Clone, Copy)]
enum PaintOutputKind {
    /// An `.otp` file, which can be painted further and undone.
    PaintFile,
    /// An `.otx` file, for renderers.
    Texture,
}

impl Job {
    /// Makes a job that has no paint yet.
    pub fn new(model: PathBuf, output: PathBuf) -> Self {
        Self {
            model,
            rest: None,
            model_options: ModelOptions::default(),
            only: Vec::new(),
            start: Start::Fill(vec![Fill::WHITE]),
            inputs: Vec::new(),
            options: PaintOptions::default(),
            output,
            codec: Codec::default(),
            precision: None,
        }
    }

    /// Paints all the inputs as one step that can be undone, writes the output, and returns the
    /// painted canvas.
    ///
    /// The job runs on rayon's current pool, and waits for any other job that writes the same
    /// output. If the job fails, whatever was at the output is still there.
    pub fn run(&self, progress: &dyn Progress) -> Result<Canvas> {
        let destination = Destination::new(&self.output)?;
        let output_kind = self.output_kind()?;
        octex_formats::warn_if_tolerance_is_large(self.options.tolerance);
        let locked = LockedDestination::acquire(destination, self.base_path());

        let base = self.base_path().map(Canvas::open).transpose()?;
        let model_options = self.effective_model_options(base.as_ref());
        let inputs: Vec<LoadedInput> =
            self.inputs.iter().map(|input| input.load(&model_options)).collect::<Result<_>>()?;
        let shape = Shape::read(&self.model, self.rest.as_deref(), &model_options)?;
        let subject = self.make_subject(&shape)?;
        let mut canvas = match base {
            Some(base) => base,
            None => self.new_canvas(&subject, &inputs)?,
        };

        let painter = Painter::new(&subject, &canvas)?;
        let context = PaintContext {
            shape: &shape,
            model_options: &model_options,
            subject: &subject,
            painter: &painter,
            options: &self.options,
            progress,
        };
        canvas.begin_step(&self.step_label());
        let mut has_landed = false;
        for input in &inputs {
            has_landed |= context.apply(input, &mut canvas)?;
        }
        if !has_landed {
            // A step that changed nothing is left out of the history and the provenance record.
            canvas.undo();
        }

        match output_kind {
            PaintOutputKind::PaintFile => canvas.save(&locked.destination)?,
            PaintOutputKind::Texture => {
                canvas.publish(&locked.destination, &self.publish_options(), progress)?;
            }
        }
        Ok(canvas)
    }

    fn base_path(&self) -> Option<&Path> {
        match &self.start {
            Start::Base(path) => Some(path),
            Start::Fill(_) => None,
        }
    }

    /// Returns the kind of file that the output's extension asks for. Fails if the job has options
    /// that such a file cannot hold.
    fn output_kind(&self) -> Result<PaintOutputKind> {
        let extension = self.output.extension().unwrap_or_default();
        if extension.eq_ignore_ascii_case("otx") {
            return Ok(PaintOutputKind::Texture);
        }
        if !extension.eq_ignore_ascii_case("otp") {
            return Err(Error::invalid(&self.output, "the output's name must end in .otx or .otp"));
        }
        let changes_base_precision = self.precision.is_some() && self.base_path().is_some();
        if self.codec != Codec::Raw || changes_base_precision {
            let cause = "a paint file has no codec, and keeps the precision of its base; \
                         choose the codec and precision when you convert the paint file to .otx";
            return Err(Error::invalid(&self.output, cause));
        }
        Ok(PaintOutputKind::PaintFile)
    }

    /// Returns the job's model options, completed from the provenance record of `base`.
    fn effective_model_options(&self, base: Option<&Canvas>) -> ModelOptions {
        let record = base.map_or("", |base| &base.description.record);
        let rest_model = self.rest.as_ref().unwrap_or(&self.model);
        self.model_options.clone().or_recorded(record, rest_model)
    }

    fn make_subject(&self, shape: &Shape) -> Result<Subject> {
        let mut subject = match shape.body() {
            Body::Mesh(mesh) => Subject::new(mesh.clone()),
            Body::Implicit(implicit) => Subject::implicit(implicit.clone()),
        };
        if let Some(pose) = shape.pose() {
            subject = subject.posed(pose)?;
        }
        if !self.only.is_empty() {
            subject = subject.only(shape.select(&self.only)?);
        }
        Ok(subject)
    }

    /// Makes the filled canvas of a job that has no base.
    fn new_canvas(&self, subject: &Subject, inputs: &[LoadedInput]) -> Result<Canvas> {
        let fills = match &self.start {
            Start::Fill(fills) => fills.as_slice(),
            Start::Base(_) => &[],
        };
        let bounds = subject.rest_body().bounds();
        let first_camera = inputs.iter().find_map(LoadedInput::first_camera);
        let pixel_size = first_camera.and_then(|camera| subject.min_pixel_size(camera));
        let fitted_size = cell_size_for_pixels(pixel_size, &bounds);
        let cell_size = self.options.cell_size_limit().unwrap_or(fitted_size);

        let mut canvas = Canvas::filled(&bounds, cell_size, fills)?;
        canvas.name.clone_from(&self.output);
        let description = &mut canvas.description;
        description.channels = description.channels.with_precision(self.precision)?;
        description.record = match &self.rest {
            Some(rest) => {
                record_with_model(&description.record, rest, &self.model_options.at_rest())
            }
            None => record_with_model(&description.record, &self.model, &self.model_options),
        };
        Ok(canvas)
    }

    /// Returns the label of the job's step, which lists the names of the input files.
    fn step_label(&self) -> String {
        let names: Vec<_> = self
            .inputs
            .iter()
            .flat_map(Input::label_files)
            .take(MAX_FILES_IN_LABEL)
            .map(|path| file_name(path))
            .collect();
        names.join(", ")
    }

    fn publish_options(&self) -> ConvertOptions {
        let mut options = ConvertOptions::default();
        options.bake.codec = self.codec;
        options.source.precision = self.precision;
        options
    }
}

/// Returns a cell size for the grid of a new texture, such that some level of the grid has cells
/// just smaller than `pixel_size`. Those are the fewest cells that are fine enough for the camera.
fn cell_size_for_pixels(pixel_size: Option<f64>, bounds: &Bounds) -> f64 {
    let longest_edge = bounds.size().max_element();
    let pixel_size = pixel_size.unwrap_or(longest_edge / DEFAULT_PIXELS_ACROSS);
    let mut cell_size = (0.95 * pixel_size).clamp(longest_edge * 1e-9, longest_edge);
    // Doubling the size gives a coarser level of the same grid.
    while cell_size < longest_edge / MAX_INITIAL_CELLS_ACROSS {
        cell_size *= 2.0;
    }
    cell_size
}

/// Returns a new texture's provenance record with a note of how its model was read.
fn record_with_model(record: &str, model: &Path, options: &ModelOptions) -> String {
    let mut record = Provenance::parse_or_empty(record);
    if let Some(options) = options.to_record() {
        record.input = model.file_name().map(|name| name.to_string_lossy().into_owned());
        record.model = Some(options);
    }
    record.to_string()
}
