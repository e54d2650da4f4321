//! Walks a tree of shapes, and builds its field.
//!
//! A model that is empty or unbounded is an error, but that is known only when the whole field has
//! been built. The tree is then walked again to find the innermost shape that is to blame, so that
//! the message can name it. A shape can be blamed only if its fault carries up to the root. For
//! example, an unbounded member makes a union unbounded, but not an intersection.

use std::fmt::Display;
use std::path::{Path, PathBuf};

use octex_geometry::{Field, Implicit, Shapeless};
use octex_input::{InputFiles, json, locate, text};
use octex_octree::{DataError, Error, Result};

use super::isosurface::SampledVolumeCache;
use super::sample_budget::SampleBudget;
use super::spec::{ImplicitFileSpec, ImplicitSpec, PerturbationSpec};

/// The limit on the depth of shapes within shapes, over all the files of a model.
const MAX_NESTING: usize = 32;

/// The limit on the shapes, planes and perturbations in all the files of a model.
const MAX_TERMS: usize = 20_000;

/// The limit on the magnitude of a perturbation's amount.
const MAX_AMOUNT: f64 = 1e12;

/// Returns whether `path` has the extension of an implicit model.
pub fn has_implicit_extension(path: &Path) -> bool {
    path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("json"))
}

/// Reads an implicit model, which must have a bounded surface.
pub fn read(path: &Path, inputs: &InputFiles) -> Result<Implicit> {
    let _stage = tracing::info_span!("read model").entered();
    let field = ImplicitReader::new(inputs).read_file(path, 0, false)?;
    let fault = match Implicit::new(field) {
        Ok(model) => return Ok(model),
        Err(fault) => fault,
    };
    // The second walk fails at the shape that is to blame, if it finds one.
    let mut reader = ImplicitReader { fault_to_blame: Some(fault), ..ImplicitReader::new(inputs) };
    reader.read_file(path, 0, true)?;
    Err(Error::invalid(path, format!("implicit: {}", describe_fault(fault))))
}

/// Builds the field of a shape that is written inside another kind of file, such as a decal. The
/// shape need not be bounded. `key` says where it is in `file`, for messages.
pub fn read_field(
    shape: &ImplicitSpec,
    file: &Path,
    key: &str,
    inputs: &InputFiles,
) -> Result<Field> {
    let location = ShapeLocation { file, json_path: key.into(), depth: 0, can_be_blamed: false };
    ImplicitReader::new(inputs).read_shape(shape, &location)
}

fn describe_fault(fault: Shapeless) -> String {
    match fault {
        Shapeless::Empty => "the shape is empty, so it has no surface".into(),
        Shapeless::Unbounded => format!(
            "the shape is unbounded, or goes past ±{:e}; intersect it with a box or a sphere",
            Implicit::MAX_COORDINATE
        ),
    }
}

fn nesting_limit_message() -> String {
    format!("shapes are nested past the limit of {MAX_NESTING}")
}

/// Rewords the two messages of the JSON parser that would puzzle the author of a model.
fn reword_json_error(error: DataError) -> DataError {
    let message = error
        .to_string()
        .replace("recursion limit exceeded", &nesting_limit_message())
        .replace("expected value", "expected plain JSON, with one shape in each object,");
    DataError::invalid(message)
}

/// Where a shape is in the tree.
struct ShapeLocation<'a> {
    file: &'a Path,
    /// The keys that lead to the shape in its file, such as `implicit.union[1]`.
    json_path: String,
    /// The number of shapes above this shape, over all files.
    depth: usize,
    /// Whether a fault of this shape would be a fault of the whole model.
    can_be_blamed: bool,
}

impl ShapeLocation<'_> {
    /// Returns the location of a shape within this shape. `passes_fault` says whether a fault of
    /// the inner shape would be a fault of this shape.
    fn child(&self, key: impl Display, passes_fault: bool) -> Self {
        Self {
            file: self.file,
            json_path: format!("{}.{key}", self.json_path),
            depth: self.depth + 1,
            can_be_blamed: self.can_be_blamed && passes_fault,
        }
    }

    fn error(&self, cause: impl Display) -> Error {
        Error::invalid(self.file, format!("{}: {cause}", self.json_path))
    }
}

/// The state of one walk over a model and the files that it includes.
struct ImplicitReader<'a> {
    inputs: &'a InputFiles,
    volumes: SampledVolumeCache,
    budget: SampleBudget,
    /// The canonical paths of the files that are being read, with the outermost first.
    open_files: Vec<PathBuf>,
    shape_count: usize,
    /// On a second walk, the fault that the whole model has.
    fault_to_blame: Option<Shapeless>,
}

impl<'a> ImplicitReader<'a> {
    fn new(inputs: &'a InputFiles) -> Self {
        Self {
            inputs,
            volumes: SampledVolumeCache::default(),
            budget: SampleBudget::default(),
            open_files: Vec::new(),
            shape_count: 0,
            fault_to_blame: None,
        }
    }

    fn read_file(&mut self, file: &Path, depth: usize, can_be_blamed: bool) -> Result<Field> {
        let ImplicitFileSpec { implicit } = json::parse(&text::decode(&self.inputs.read(file)?))
            .map_err(|error| reword_json_error(error).in_file(file))?;
        let location = ShapeLocation { file, json_path: "implicit".into(), depth, can_be_blamed };
        self.open_files.push(file.canonicalize().map_err(Error::io(file))?);
        let field = self.read_shape(&implicit, &location);
        self.open_files.pop();
        field
    }

    /// Builds the field of a shape, and checks the model's limits.
    fn read_shape(&mut self, shape: &ImplicitSpec, location: &ShapeLocation) -> Result<Field> {
        self.shape_count += 1;
        if location.depth >= MAX_NESTING {
            return Err(location.error(nesting_limit_message()));
        }
        let field = self.build_field(shape, location)?;
        if self.shape_count.max(field.term_count()) > MAX_TERMS {
            let cause = format!("the model is past the limit of {MAX_TERMS} shapes and faces");
            return Err(location.error(cause));
        }
        if let Some(fault) = self.fault_to_blame
            && location.can_be_blamed
            && field.conservative_bounds() == Err(fault)
        {
            return Err(location.error(describe_fault(fault)));
        }
        Ok(field)
    }

    fn build_field(&mut self, shape: &ImplicitSpec, location: &ShapeLocation) -> Result<Field> {
        let field = match shape {
            ImplicitSpec::Sphere(sphere) => sphere.to_field(),
            ImplicitSpec::Ellipsoid(ellipsoid) => ellipsoid.to_field(),
            ImplicitSpec::Cylinder(cylinder) => cylinder.to_cylinder(),
            ImplicitSpec::Paraboloid(paraboloid) => paraboloid.to_paraboloid(),
            ImplicitSpec::Cone(cone) => cone.to_field(),
            ImplicitSpec::Hyperboloid(hyperboloid) => hyperboloid.to_field(),
            ImplicitSpec::Box(cuboid) => cuboid.to_field(),
            ImplicitSpec::Plane(plane) => plane.to_field(),
            ImplicitSpec::Quadric(quadric) => quadric.to_field(),
            ImplicitSpec::Heights(heights) => {
                heights.to_field(location.file, self.inputs, &mut self.budget)
            }
            ImplicitSpec::Isosurface(isosurface) => {
                isosurface.to_field(location.file, self.inputs, &mut self.volumes, &mut self.budget)
            }
            ImplicitSpec::Union(members) => {
                let members = self.read_members("union", members, members.len(), location)?;
                return Ok(Field::union(members));
            }
            ImplicitSpec::Intersect(members) => {
                let members = self.read_members("intersect", members, 0, location)?;
                return Ok(Field::intersection(members));
            }
            ImplicitSpec::Subtract(members) => return self.read_difference(members, location),
            ImplicitSpec::Perturb { shape, by } => return self.read_perturbed(shape, by, location),
            ImplicitSpec::File(name) => return self.read_included_file(name, location),
            ImplicitSpec::Transform(spec) => {
                let field =
                    self.read_shape(&spec.shape, &location.child("transform.shape", true))?;
                spec.transform().map(|transform| field.transformed(&transform))
            }
        };
        field.map_err(|error| location.error(error))
    }

    /// Reads the members of a set operation. A fault of any of the first `blamable_count` members
    /// would be a fault of the result.
    fn read_members(
        &mut self,
        key: &str,
        members: &[ImplicitSpec],
        blamable_count: usize,
        location: &ShapeLocation,
    ) -> Result<Vec<Field>> {
        if members.is_empty() {
            return Err(location.error(format!("`{key}` is empty; give it at least one shape")));
        }
        let mut fields = Vec::new();
        for (index, member) in members.iter().enumerate() {
            let location = location.child(format!("{key}[{index}]"), index < blamable_count);
            fields.push(self.read_shape(member, &location)?);
        }
        Ok(fields)
    }

    fn read_difference(
        &mut self,
        members: &[ImplicitSpec],
        location: &ShapeLocation,
    ) -> Result<Field> {
        let mut members = self.read_members("subtract", members, 1, location)?.into_iter();
        let first = members.next();
        Ok(Field::intersection(first.into_iter().chain(members.map(Field::complement))))
    }

    fn read_perturbed(
        &mut self,
        shape: &ImplicitSpec,
        perturbations: &[PerturbationSpec],
        location: &ShapeLocation,
    ) -> Result<Field> {
        let mut field = self.read_shape(shape, &location.child("perturb.shape", true))?;
        for (index, PerturbationSpec { region, amount }) in perturbations.iter().enumerate() {
            let location = location.child(format!("perturb.by[{index}].region"), false);
            if field.term_count() > MAX_TERMS || !(-MAX_AMOUNT..MAX_AMOUNT).contains(amount) {
                return Err(location.error(format!(
                    "the limits are {MAX_TERMS} shapes and faces, and an amount of ±{MAX_AMOUNT:e}"
                )));
            }
            let region = self.read_shape(region, &location)?;
            field = field.perturbed(&region, *amount).ok_or_else(|| {
                location.error("a region must be one sphere, ellipsoid, plane or quadric")
            })?;
        }
        Ok(field)
    }

    fn read_included_file(&mut self, name: &str, location: &ShapeLocation) -> Result<Field> {
        let path = locate(name, location.file).map_err(|error| location.error(error))?;
        if path.canonicalize().is_ok_and(|path| self.open_files.contains(&path)) {
            return Err(location.error(format!("{name:?} leads back to this file, in a cycle")));
        }
        self.read_file(&path, location.depth + 1, location.can_be_blamed)
    }
}
