//! Whole commands: files in, one file out.

use std::path::{Path, PathBuf};

use octex_formats::ConvertOptions;
use octex_geometry::{Body, Surface};
use octex_model::{ModelOptions, Shape};
use octex_octree::{Codec, Destination, Error, Precision, Progress, Result};
use octex_provenance::Provenance;

use crate::claim::Claim;
use crate::input::{Easel, Loaded};
use crate::{Canvas, Fill, Input, PaintOptions, Painter, Subject};

/// What there is before the paint.
#[derive(Clone, Debug, PartialEq)]
pub enum Start {
    /// An `.otx` or `.otp` file, which may be the output.
    Base(PathBuf),
    /// A new texture with these channels.
    Fill(Vec<Fill>),
}

/// All that `octex paint` does.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Job {
    /// The model, as the cameras see it.
    pub model: PathBuf,
    /// The same model at rest, if that one is posed.
    pub rest: Option<PathBuf>,
    /// Which shape to take from those files. What is not set is taken from the base's record.
    pub model_options: ModelOptions,
    /// The names of the meshes to paint; with none, all are.
    pub only: Vec<String>,
    /// White by default.
    pub start: Start,
    /// In the order that they are painted.
    pub inputs: Vec<Input>,
    /// Where the paint lands. For a new texture, a least cell size is exactly the grid's.
    pub options: PaintOptions,
    /// An `.otx` or `.otp` file.
    pub output: PathBuf,
    /// For an `.otx` output.
    pub codec: Codec,
    /// How finely an `.otx` output stores its channels, or a new `.otp` will be published.
    pub precision: Option<Precision>,
}

impl Job {
    /// A job with no paint yet.
    pub fn new(model: PathBuf, output: PathBuf) -> Self {
        let (rest, model_options, only, inputs, options, codec, precision) = Default::default();
        Self {
            model,
            rest,
            model_options,
            only,
            start: Start::Fill(vec![Fill::WHITE]),
            inputs,
            options,
            output,
            codec,
            precision,
        }
    }

    /// Runs on rayon's current pool, as one step that can be undone. If it fails, whatever was at the
    /// output is still there. It waits for any other job that writes the same output.
    pub fn run(&self, progress: &dyn Progress) -> Result<Canvas> {
        let destination = Destination::new(&self.output)?;
        let is_paint_file = self.writes_paint_file()?;
        octex_formats::warn_if_tolerance_is_large(self.options.tolerance);
        let base = if let Start::Base(base) = &self.start { Some(base.as_path()) } else { None };
        let claim = Claim::new(destination, base);
        let base = base.map(Canvas::open).transpose()?;
        let at_rest = self.rest.as_ref().unwrap_or(&self.model);
        let model_options = self
            .model_options
            .clone()
            .or_recorded(base.as_ref().map_or("", |base| &base.description.record), at_rest);
        let loaded = self
            .inputs
            .iter()
            .map(|input| input.load(&model_options))
            .collect::<Result<Vec<_>>>()?;
        let shape = Shape::read(&self.model, self.rest.as_deref(), &model_options)?;
        let subject = self.subject(&shape)?;
        let mut canvas = base.map_or_else(|| self.new_canvas(&subject, &loaded), Ok)?;
        let painter = Painter::new(&subject, &canvas)?;
        let easel = Easel {
            shape: &shape,
            model_options: &model_options,
            painter: &painter,
            options: &self.options,
            progress,
        };
        canvas.begin_step(&self.label());
        let mut has_landed = false;
        for input in &loaded {
            has_landed |= input.paint(&easel, &mut canvas)?;
        }
        if !has_landed {
            canvas.undo();
        }
        if is_paint_file {
            canvas.save(&claim.destination)?;
        } else {
            let mut options = ConvertOptions::default();
            options.bake.codec = self.codec;
            options.source.precision = self.precision;
            canvas.publish(&claim.destination, &options, progress)?;
        }
        Ok(canvas)
    }

    fn writes_paint_file(&self) -> Result<bool> {
        match self.output.extension().unwrap_or_default().to_ascii_lowercase().to_str() {
            Some("otx") => Ok(false),
            Some("otp")
                if self.codec != Codec::Raw
                    || (self.precision.is_some() && matches!(self.start, Start::Base(_))) =>
            {
                Err(Error::invalid(
                    &self.output,
                    "choose a paint file's codec and precision when you convert it to .otx",
                ))
            }
            Some("otp") => Ok(true),
            _ => Err(Error::invalid(&self.output, "the output's name must end in .otx or .otp")),
        }
    }

    fn label(&self) -> String {
        let names = Vec::from_iter(
            self.inputs
                .iter()
                .flat_map(Input::files)
                .take(16)
                .map(|path| path.file_name().unwrap_or_default().to_string_lossy()),
        );
        names.join(", ")
    }

    fn subject(&self, shape: &Shape) -> Result<Subject> {
        let mut subject = match shape.body() {
            Body::Mesh(mesh) => Subject::new(mesh.clone()),
            Body::Implicit(shape) => Subject::implicit(shape.clone()),
        };
        if let Some(pose) = shape.pose() {
            subject = subject.posed(pose)?;
        }
        Ok(if self.only.is_empty() { subject } else { subject.only(shape.select(&self.only)?) })
    }

    fn new_canvas(&self, subject: &Subject, loaded: &[Loaded]) -> Result<Canvas> {
        let fills = if let Start::Fill(fills) = &self.start { &fills[..] } else { &[] };
        // Cells just under the first camera's pixels are the fewest that are fine enough for it.
        let bounds = subject.rest().bounds();
        let camera = loaded.iter().find_map(Loaded::first_camera);
        let longest = bounds.size().max_element();
        let pixel =
            camera.and_then(|camera| subject.least_pixel(camera)).unwrap_or(longest / 1024.0);
        let mut fitted = (0.95 * pixel).clamp(longest * 1e-9, longest);
        while fitted < longest / 4096.0 {
            fitted *= 2.0;
        }
        let mut canvas =
            Canvas::filled(&bounds, self.options.least_cell_size.unwrap_or(fitted), fills)?;
        canvas.path.clone_from(&self.output);
        canvas.description.channels = canvas.description.channels.with_precision(self.precision)?;
        canvas.description.record = match &self.rest {
            Some(rest) => {
                record_with_model(&canvas.description.record, rest, &self.model_options.at_rest())
            }
            None => record_with_model(&canvas.description.record, &self.model, &self.model_options),
        };
        Ok(canvas)
    }
}

/// Writes the paint file at `path` to `output`, which may be the same, without its last `count`
/// steps. Returns their labels, the newest first.
pub fn undo(path: &Path, count: usize, output: &Path) -> Result<Vec<String>> {
    if let Some(other) = [path, output].into_iter().find(|path| !Canvas::is_paint_file(path)) {
        return Err(Error::invalid(other, "only a paint file (.otp) keeps its steps"));
    }
    let claim = Claim::new(Destination::new(output)?, None);
    if claim.destination.has_changed() {
        return Err(Error::invalid(
            output,
            "another command has just written it, so nothing was undone",
        ));
    }
    let mut canvas = Canvas::open(path)?;
    let labels = Vec::from_iter(std::iter::from_fn(|| canvas.undo()).take(count));
    if labels.len() < count {
        return Err(Error::invalid(
            path,
            format!("it keeps {} of its steps, so {count} cannot be undone", labels.len()),
        ));
    }
    canvas.check()?;
    canvas.save(&claim.destination)?;
    Ok(labels)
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
