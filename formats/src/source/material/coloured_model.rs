//! Reads a mesh and its maps, and offers them to the baker as a source.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use glam::{DVec2, DVec3};
use octex_colour::Gamut;
use octex_geometry::{Mesh, Moments, Part, Piece, PieceBatch, PieceShape, Polygon, Source};
use octex_image::PixelStore;
use octex_input::{FileSequence, InputFiles};
use octex_model::{Model, ModelRequest};
use octex_octree::{Bounds, Channels, Error, OptionName, Primaries, Result};

use super::batch::MaterialBatch;
use super::checks::check_can_be_coloured;
use super::image_library::ImageLibrary;
use super::output_map::OutputMap;
use super::resolver::MaterialResolver;
use super::shader::ModelShader;
use super::texel_size::texel_sizes;
use super::triangle_class::classify_triangles;
use crate::source::options::{MapOption, SourceOptions};

/// When the pixels of a model's images are decoded.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum DecodeTime {
    /// Every image is decoded before the bake begins.
    Now,
    /// Each image is decoded when the bake first needs it.
    OnDemand,
}

/// A model whose images have not been opened. It is cheap to clone, so each frame of a sequence
/// colours a clone.
#[derive(Clone)]
pub(crate) struct UncolouredModel<'a> {
    path: &'a Path,
    model: Arc<Model>,
    inputs: InputFiles,
}

impl<'a> UncolouredModel<'a> {
    /// Reads as much of the model as `options` need.
    pub fn read(path: &'a Path, options: &SourceOptions) -> Result<Self> {
        let inputs = InputFiles::default();
        let given_maps = Vec::from_iter(options.maps.iter().map(MapOption::binding));
        let request = ModelRequest {
            needs_materials: options.uses_materials(),
            applies_maps: options.uses_materials(),
            needs_normals: options.all_maps || !given_maps.is_empty(),
            ptex_mesh_type: given_maps.iter().find_map(|binding| binding.image.ptex_mesh_type()),
            colour_space: options.space_of_colours(),
            ..ModelRequest::new(&inputs, &options.model)
        };
        let model = Arc::new(Model::read(path, &request)?);
        Ok(Self { path, model, inputs })
    }

    /// Returns the model's triangles in their rest position.
    pub fn mesh(&self) -> &Mesh {
        &self.model.mesh
    }

    /// Opens the images that the model needs, with their pixels in `store`, and resolves its
    /// materials.
    pub fn with_colours(
        self,
        options: &SourceOptions,
        store: Arc<PixelStore>,
        decode_time: DecodeTime,
    ) -> Result<ColouredModel> {
        let Self { path, model, inputs } = self;
        if let Some(map) = options.maps.iter().find(|map| FileSequence::new(&map.path).is_some()) {
            let cause =
                format!("this map is a sequence; choose its frames with {}", OptionName::Frames);
            return Err(Error::invalid(&map.path, cause));
        }
        let inputs = Arc::new(inputs);
        let given_maps = Vec::from_iter(options.maps.iter().map(MapOption::binding));
        let (classes, class_of) = classify_triangles(&model, options.uses_materials());
        check_can_be_coloured(path, &classes, options, &given_maps)?;

        let resolver = MaterialResolver {
            model: &model,
            path,
            options,
            classes: &classes,
            class_of: &class_of,
            given_maps: &given_maps,
        };
        let mut images = ImageLibrary::open(
            &model,
            &resolver.image_uses(),
            options.repair_nan,
            &inputs,
            &store,
        )?;
        store.choose_policy(path)?;
        if decode_time == DecodeTime::Now {
            images.decode_all()?;
        }

        let mut maps = resolver.output_maps(&mut images)?;
        let primaries = unify_primaries(&mut maps, options);
        let channels = maps.iter().flat_map(|map| map.channels(&model, &classes));
        let channels = Channels::new(channels.collect())?
            .with_primaries(primaries)
            .with_precision(options.precision)?;
        let texel_sizes = texel_sizes(&model, &maps, &class_of);
        store.check()?;
        Ok(ColouredModel {
            shader: ModelShader { model, maps, class_of, store },
            channels,
            texel_sizes,
            files: inputs.paths(),
            inputs,
        })
    }
}

/// Chooses the texture's primaries, and gives each material of a colour map the matrix to them.
fn unify_primaries(maps: &mut [OutputMap], options: &SourceOptions) -> Primaries {
    let default_gamut =
        options.colour_space.and_then(|space| space.encoding().gamut).unwrap_or(Gamut::REC709);
    let mut gamuts = maps.iter().flat_map(|map| map.gamuts(default_gamut));
    let is_all_rec709 = gamuts.all(|gamut| gamut.approx_eq(Gamut::REC709));
    let default_primaries = if is_all_rec709 { Primaries::Rec709 } else { Primaries::AcesCg };
    let primaries = options.primaries.unwrap_or(default_primaries);
    for map in maps {
        for (gamut, material) in map.gamuts(default_gamut).into_iter().zip(&mut map.materials) {
            material.to_texture_primaries =
                gamut.matrix_to(Gamut::of_primaries(primaries)).map(Into::into);
        }
    }
    primaries
}

/// A model with its colours, as [`convert`](crate::convert()) bakes it.
pub struct ColouredModel {
    shader: ModelShader,
    channels: Channels,
    /// The size of the finest detail on each triangle.
    texel_sizes: Vec<f64>,
    files: Vec<PathBuf>,
    inputs: Arc<InputFiles>,
}

impl ColouredModel {
    /// Reads a model and its maps. Large maps are kept in the system's folder for temporary files.
    pub fn read(path: &Path, options: &SourceOptions) -> Result<Self> {
        let store = PixelStore::new(&std::env::temp_dir(), None);
        UncolouredModel::read(path, options)?.with_colours(options, store, DecodeTime::Now)
    }

    /// Returns the direction that is up, if the model's file gives one.
    pub fn up(&self) -> Option<DVec3> {
        self.shader.model.up
    }

    /// Returns the model's triangles in their rest position.
    pub fn mesh(&self) -> &Mesh {
        &self.shader.model.mesh
    }

    /// Returns the files that the model and its maps were read from.
    pub fn files(&self) -> &[PathBuf] {
        &self.files
    }

    /// Returns the files with their fingerprints. An image gains its hash when it is decoded.
    pub(crate) fn inputs(&self) -> &InputFiles {
        &self.inputs
    }

    /// Writes the value at one point, as a renderer with bilinear filtering shows it close up.
    /// `weights` are the barycentric weights of the triangle's second and third corners.
    pub fn value_at(&self, part: Part, weights: DVec2, value: &mut [f32]) {
        let piece = Piece {
            part,
            area: 0.0,
            position: self.mesh().point(part, weights),
            normal: self.mesh().area_normal(part).normalize().as_vec3(),
            outline: &Polygon::default(),
            moments: Moments::of_point(weights),
            shape: PieceShape::Box(DVec3::ZERO),
        };
        self.average(&piece, value);
    }
}

impl Source for ColouredModel {
    fn channels(&self) -> &Channels {
        &self.channels
    }

    fn texel_size(&self, part: Part) -> f64 {
        self.texel_sizes[part.index()]
    }

    #[inline]
    fn average(&self, piece: &Piece, value: &mut [f32]) {
        self.shader.average(piece, value);
    }

    fn batch(&self) -> Option<Box<dyn PieceBatch + '_>> {
        Some(Box::new(MaterialBatch::new(&self.shader, self.channels.len())))
    }

    fn constant_value(&self, part: Part, outline: &Polygon, _: &Bounds, value: &mut [f32]) -> bool {
        self.shader.constant(part, outline, value)
    }

    fn pending_memory(&self) -> u64 {
        self.shader.store.projected_bytes()
    }

    fn check(&self) -> Result<()> {
        self.shader.store.check()
    }
}
