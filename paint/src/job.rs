//! Whole commands: files in, one file out.

use std::path::{Path, PathBuf};

use octex_formats::{ColourSpace, ConvertOptions, Raster, Shape, read_camera};
use octex_geometry::{Camera, Surface};
use octex_octree::{Codec, Destination, Error, Precision, Progress, Result, Role};

use crate::canvas::with_precision;
use crate::claim::Claim;
use crate::paint::check_view;
use crate::{
    Canvas, Fill, ImageOptions, Paint, PaintOptions, Painter, Stroke, Subject, read_strokes,
    stroke_file,
};

/// What there is before the paint.
#[derive(Clone, Debug, PartialEq)]
pub enum Start {
    /// An `.otx` or `.otp` file, which may be the output.
    Base(PathBuf),
    /// A new texture with these channels.
    Fill(Vec<Fill>),
}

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
}

/// All that `octex paint` does.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Job {
    /// The model, as the cameras see it.
    pub model: PathBuf,
    /// The same model at rest, if that one is posed.
    pub rest: Option<PathBuf>,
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

/// An [`Input`], with its strokes or cameras read and checked.
enum Loaded<'a> {
    Strokes(&'a Path, Vec<Stroke>),
    Images(Vec<(&'a Path, Camera)>, Option<ColourSpace>, &'a ImageOptions),
}

impl Job {
    /// A job with no paint yet.
    pub fn new(model: PathBuf, output: PathBuf) -> Self {
        let (rest, only, inputs, options, codec, precision) = Default::default();
        Self {
            model,
            rest,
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
        let (destination, is_paint_file) =
            (Destination::new(&self.output)?, self.writes_paint_file()?);
        let base = if let Start::Base(base) = &self.start { Some(base.as_path()) } else { None };
        let claim = Claim::new(destination, base);
        let (loaded, subject) =
            (self.inputs.iter().map(Input::load).collect::<Result<Vec<_>>>()?, self.subject()?);
        let mut canvas = self.canvas(&subject, &loaded)?;
        let painter = Painter::new(&subject, &canvas)?;
        canvas.begin_step(&self.label());
        let mut has_landed = false;
        for input in &loaded {
            has_landed |= input.paint(&painter, &mut canvas, &self.options, progress)?;
        }
        if !has_landed {
            canvas.undo();
        }
        if is_paint_file {
            canvas.save(&claim.destination)?;
        } else {
            let mut options = ConvertOptions::default();
            (options.bake.codec, options.source.precision) = (self.codec, self.precision);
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

    fn files(&self) -> impl Iterator<Item = &PathBuf> {
        self.inputs.iter().flat_map(|input| match input {
            Input::Strokes(path) => std::slice::from_ref(path),
            Input::Images { views, .. } => views.as_flattened(),
        })
    }

    fn label(&self) -> String {
        let names = Vec::from_iter(
            self.files()
                .take(16)
                .map(|path| path.file_name().unwrap_or_default().to_string_lossy()),
        );
        names.join(", ")
    }

    fn subject(&self) -> Result<Subject> {
        let (seen, rest) =
            (Shape::read(&self.model)?, self.rest.as_deref().map(Shape::read).transpose()?);
        let chosen = (!self.only.is_empty())
            .then(|| rest.as_ref().unwrap_or(&seen).select(&self.only))
            .transpose()?;
        let subject = match rest {
            Some(rest) => {
                let pose = seen.as_pose_of(&rest)?;
                Subject::new(rest.mesh).posed(pose)?
            }
            None => Subject::new(seen.mesh),
        };
        Ok(match chosen {
            Some(chosen) => subject.only(chosen),
            None => subject,
        })
    }

    fn canvas(&self, subject: &Subject, loaded: &[Loaded]) -> Result<Canvas> {
        let fills = match &self.start {
            Start::Base(base) => return Canvas::open(base),
            Start::Fill(fills) => fills,
        };
        // Cells just under the first camera's pixels are the fewest that are fine enough for it.
        let (bounds, camera) =
            (subject.rest.bounds(), loaded.iter().find_map(Loaded::first_camera));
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
        if let Some(precision) = self.precision {
            canvas.description.channels = with_precision(&canvas.floats, precision)?;
        }
        Ok(canvas)
    }
}

impl Input {
    fn load(&self) -> Result<Loaded<'_>> {
        Ok(match self {
            Self::Strokes(path) => Loaded::Strokes(path, read_strokes(path)?),
            Self::Images { views, space, options } => {
                let views =
                    views.iter().map(|[image, camera]| Ok((image.as_path(), read_camera(camera)?)));
                Loaded::Images(views.collect::<Result<_>>()?, *space, options)
            }
        })
    }
}

impl Loaded<'_> {
    fn first_camera(&self) -> Option<&Camera> {
        match self {
            Self::Strokes(_, strokes) => strokes.first().map(|stroke| &stroke.camera),
            Self::Images(views, ..) => views.first().map(|view| &view.1),
        }
    }

    /// Returns whether any landed.
    fn paint(
        &self,
        painter: &Painter,
        canvas: &mut Canvas,
        options: &PaintOptions,
        progress: &dyn Progress,
    ) -> Result<bool> {
        const MISSED: &str =
            "no paint landed: it is clear, or misses the model, or meets only back faces";
        match self {
            Self::Strokes(path, strokes) => {
                let mut misses = 0;
                progress.begin("painting", strokes.len() as u64);
                for (number, stroke) in strokes.iter().enumerate() {
                    for (_, value) in &stroke.values {
                        value.doubt(format_args!("{}: strokes[{number}]", path.display()));
                    }
                    let paint = Paint::of_stroke(stroke, canvas)
                        .map_err(|error| stroke_file::fault(path, number, &error))?;
                    if !painter.paint(canvas, &paint, options, &())? {
                        tracing::warn!("{}: strokes[{number}]: {MISSED}", path.display());
                        misses += 1;
                    }
                    progress.advance(1);
                }
                Ok(misses < strokes.len())
            }
            Self::Images(views, space, image_options) => {
                let Some(&(first, _)) = views.first() else { return Ok(false) };
                let at_first = |cause: &dyn std::fmt::Display| Error::invalid(first, cause);
                let channels = &canvas.description.channels;
                let named = channels
                    .named(image_options.channel.as_deref())
                    .map_err(|cause| at_first(&cause))?;
                let space =
                    space.or((channels[named[0]].role == Role::Data).then_some(ColourSpace::Raw));
                let images = views.iter().map(|&(path, camera)| {
                    let image = Raster::read(path, space)?;
                    check_view(&camera, &image).map_err(|cause| Error::invalid(path, cause))?;
                    Ok((camera, image))
                });
                let paint =
                    Paint::of_images(&images.collect::<Result<Vec<_>>>()?, image_options, canvas)
                        .map_err(|error| at_first(&error))?;
                let has_landed = painter.paint(canvas, &paint, options, progress)?;
                if !has_landed {
                    tracing::warn!("{}: {MISSED}", first.display());
                }
                Ok(has_landed)
            }
        }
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
