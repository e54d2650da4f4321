//! Reading implicit models.

mod primitives;
mod sampled;
mod written;

use std::fmt::Display;
use std::path::{Path, PathBuf};

use octex_geometry::{Field, Implicit, Shapeless};
use octex_input::{InputFiles, json, locate, text};
use octex_octree::{Error, Result};

use self::sampled::Sampled;
use self::written::File;
pub use self::written::{PerAxis, Vector, Written, rotation, sound};

/// Shapes within shapes, over all the files of a model.
const MAX_NESTING: usize = 32;

/// Shapes, planes and perturbations, over all the files of a model.
const MAX_TERMS: usize = 20_000;

pub fn is_named_so(path: &Path) -> bool {
    path.extension().is_some_and(|end| end.eq_ignore_ascii_case("json"))
}

pub fn read(path: &Path, inputs: &InputFiles) -> Result<Implicit> {
    let _stage = tracing::info_span!("read model").entered();
    let mut reader = Reader::new(inputs);
    let fault = match Implicit::new(reader.file(path, 0, false)?) {
        Ok(shape) => return Ok(shape),
        Err(fault) => fault,
    };
    // Once more, to find the shape that is to blame.
    Reader { sought: Some(fault), ..Reader::new(inputs) }.file(path, 0, true)?;
    Err(Error::invalid(path, format!("implicit: {}", explained(fault))))
}

/// A shape that is written at `place` in another kind of file. It need not be bounded.
pub fn field(shape: &Written, file: &Path, place: &str, inputs: &InputFiles) -> Result<Field> {
    Reader::new(inputs).shape(shape, &Place { file, path: place.into(), depth: 0, shows: false })
}

fn explained(fault: Shapeless) -> String {
    match fault {
        Shapeless::Empty => "the shape is empty: it has no surface".into(),
        Shapeless::Unbounded => format!(
            "the shape is unbounded, or goes past ±{:e}; intersect it with a box or a sphere",
            Implicit::FARTHEST
        ),
    }
}

struct Place<'a> {
    file: &'a Path,
    /// Through the JSON.
    path: String,
    depth: usize,
    /// Whether the whole model would share this shape's fault.
    shows: bool,
}

impl Place<'_> {
    fn within(&self, step: impl Display, shows: bool) -> Self {
        Self {
            path: format!("{}.{step}", self.path),
            depth: self.depth + 1,
            shows: self.shows && shows,
            ..*self
        }
    }

    fn error(&self, cause: impl Display) -> Error {
        Error::invalid(self.file, format!("{}: {cause}", self.path))
    }
}

struct Reader<'a> {
    inputs: &'a InputFiles,
    sampled: Sampled,
    /// The files that are being read, the outermost first.
    open: Vec<PathBuf>,
    shapes: usize,
    sought: Option<Shapeless>,
}

impl<'a> Reader<'a> {
    fn new(inputs: &'a InputFiles) -> Self {
        Self { inputs, sampled: Sampled::default(), open: Vec::new(), shapes: 0, sought: None }
    }

    fn file(&mut self, file: &Path, depth: usize, shows: bool) -> Result<Field> {
        let File { implicit } = json::parse(&text::decode(&self.inputs.read(file)?))
            .map_err(|error| error.to_string())
            .map_err(|cause| {
                let deep = format!("shapes are nested past the limit of {MAX_NESTING}");
                let plain = "expected plain JSON, with one shape in each object,";
                Error::invalid(
                    file,
                    cause
                        .replace("recursion limit exceeded", &deep)
                        .replace("expected value", plain),
                )
            })?;
        self.open.push(file.canonicalize().map_err(Error::io(file))?);
        let field = self.shape(&implicit, &Place { file, path: "implicit".into(), depth, shows });
        self.open.pop();
        field
    }

    fn shape(&mut self, shape: &Written, place: &Place) -> Result<Field> {
        self.shapes += 1;
        if place.depth >= MAX_NESTING {
            return Err(place.error(format!("shapes are nested past the limit of {MAX_NESTING}")));
        }
        let field = self.unchecked(shape, place)?;
        if self.shapes.max(field.terms()) > MAX_TERMS {
            return Err(
                place.error(format!("the model is past the limit of {MAX_TERMS} shapes and faces"))
            );
        }
        let has_fault = |&fault: &Shapeless| place.shows && field.reach() == Err(fault);
        self.sought.filter(has_fault).map_or(Ok(()), |fault| Err(place.error(explained(fault))))?;
        Ok(field)
    }

    fn unchecked(&mut self, shape: &Written, place: &Place) -> Result<Field> {
        let refuse = |cause: String| place.error(cause);
        Ok(match shape {
            Written::Union(parts) => Field::union(self.all("union", parts, parts.len(), place)?),
            Written::Intersect(parts) => {
                Field::intersection(self.all("intersect", parts, 0, place)?)
            }
            Written::Subtract(parts) => {
                let mut parts = self.all("subtract", parts, 1, place)?.into_iter();
                Field::intersection(parts.next().into_iter().chain(parts.map(Field::complement)))
            }
            Written::Transform(moved) => self
                .shape(&moved.shape, &place.within("transform.shape", true))?
                .transformed(&moved.matrix().map_err(refuse)?),
            Written::Perturb { shape, by } => {
                let mut field = self.shape(shape, &place.within("perturb.shape", true))?;
                for (number, one) in by.iter().enumerate() {
                    let place = place.within(format!("perturb.by[{number}].region"), false);
                    if field.terms() > MAX_TERMS || !(-1e12..1e12).contains(&one.amount) {
                        return Err(place.error(format!(
                            "the limits are {MAX_TERMS} shapes and faces, and an amount of ±1e12"
                        )));
                    }
                    field =
                        field.perturbed(&self.shape(&one.region, &place)?, one.amount).ok_or_else(
                            || place.error("a region is one sphere, ellipsoid, plane or quadric"),
                        )?;
                }
                field
            }
            Written::File(name) => {
                let path = locate(name, place.file).map_err(|error| place.error(error))?;
                if path.canonicalize().is_ok_and(|path| self.open.contains(&path)) {
                    return Err(
                        place.error(format!("{name:?} leads back to this file, in a cycle"))
                    );
                }
                self.file(&path, place.depth + 1, place.shows)?
            }
            Written::Heights(heights) => self
                .sampled
                .heights(heights, place.file, self.inputs)
                .map_err(|cause| place.error(cause))?,
            Written::Isosurface(iso) => self
                .sampled
                .isosurface(iso, place.file, self.inputs)
                .map_err(|cause| place.error(cause))?,
            Written::Sphere(one) => one.field().map_err(refuse)?,
            Written::Ellipsoid(one) => one.field().map_err(refuse)?,
            Written::Cylinder(one) => one.field([0.0, 0.0, 1.0]).map_err(refuse)?,
            Written::Paraboloid(one) => one.field([0.0, -1.0, 1.0]).map_err(refuse)?,
            Written::Cone(one) => one.field().map_err(refuse)?,
            Written::Hyperboloid(one) => one.field().map_err(refuse)?,
            Written::Box(one) => one.field().map_err(refuse)?,
            Written::Plane(one) => one.field().map_err(refuse)?,
            Written::Quadric(one) => one.field().map_err(refuse)?,
        })
    }

    /// The faults of the first `showing` would be those of the whole.
    fn all(
        &mut self,
        name: &str,
        parts: &[Written],
        showing: usize,
        place: &Place,
    ) -> Result<Vec<Field>> {
        if parts.is_empty() {
            return Err(place.error(format!("`{name}` is empty; it needs at least one shape")));
        }
        let one = |(number, part)| {
            self.shape(part, &place.within(format!("{name}[{number}]"), number < showing))
        };
        parts.iter().enumerate().map(one).collect()
    }
}
