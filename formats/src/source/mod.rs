//! A model's own colours, or maps laid on by its UVs, as a [`Source`] for the baker.

mod batch;
mod coat;
mod density;
mod group;
mod kinds;
mod laid;
mod maps;
mod naming;
mod options;
mod plain;
mod recipes;
pub(crate) mod tiles;

use std::cell::Cell;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use glam::{DVec2, DVec3, Vec4};
use octex_colour::Gamut;
use octex_geometry::{Mesh, Moments, Part, Piece, PieceBatch, PieceShape, Polygon, Source};
use octex_image::PixelStore;
use octex_input::{FileSequence, InputFiles};
use octex_model::{Model, ModelRequest};
use octex_octree::{Bounds, Channels, Error, Primaries, Result};

use self::group::Group;
use self::kinds::Kind;
use self::maps::Maps;
pub use self::options::{MapOption, SourceOptions};
pub(crate) use self::plain::Plain;
pub(crate) use self::recipes::MAGENTA;
use self::recipes::Recipes;

/// After this many pieces, a thread looks whether too much of the maps on disk is in memory.
const TRIM_PERIOD: u32 = 1 << 13;

thread_local! {
    static PIECES: Cell<u32> = const { Cell::new(0) };
}

/// A model with its colours, as [`convert`](crate::convert) bakes it.
pub struct ColouredModel {
    model: Arc<Model>,
    groups: Vec<Group>,
    /// For each triangle, which coat of each group it has.
    kind_of: Vec<u32>,
    channels: Channels,
    texel_sizes: Vec<f64>,
    store: Arc<PixelStore>,
    files: Vec<PathBuf>,
    pub(crate) inputs: Arc<InputFiles>,
}

/// Chooses the texture's primaries, and gives each coat of colour its matrix to them.
fn share_primaries(groups: &mut [Group], options: &SourceOptions) -> Primaries {
    let usual =
        options.colour_space.and_then(|space| space.encoding().gamut).unwrap_or(Gamut::REC709);
    let is_wide =
        groups.iter().flat_map(|group| group.gamuts(usual)).any(|gamut| !gamut.is(Gamut::REC709));
    let primaries =
        options.primaries.unwrap_or(if is_wide { Primaries::AcesCg } else { Primaries::Rec709 });
    for group in groups {
        for (gamut, coat) in group.gamuts(usual).into_iter().zip(&mut group.coats) {
            coat.matrix = gamut.to(Gamut::of(primaries)).map(Into::into);
        }
    }
    primaries
}

impl ColouredModel {
    /// Reads a model and its maps. Large maps wait in the folder for temporary files.
    pub fn read(path: &Path, options: &SourceOptions) -> Result<Self> {
        Self::read_with(path, options, PixelStore::new(&std::env::temp_dir(), None), false)
    }

    /// If it `defers`, a map is decoded only when the bake first needs it.
    pub(crate) fn read_with(
        path: &Path,
        options: &SourceOptions,
        store: Arc<PixelStore>,
        defers: bool,
    ) -> Result<Self> {
        let (model, inputs) = Self::read_bare(path, options)?;
        Self::coloured(model, inputs, path, options, store, defers)
    }

    /// The model with all that these options need of it, and the files that it came from.
    pub(crate) fn read_bare(
        path: &Path,
        options: &SourceOptions,
    ) -> Result<(Arc<Model>, InputFiles)> {
        let inputs = InputFiles::default();
        let uses = Vec::from_iter(options.maps.iter().map(MapOption::usage));
        let request = ModelRequest {
            materials: options.uses_materials(),
            is_for_maps: options.uses_materials(),
            normals: options.all_maps || !uses.is_empty(),
            patches: uses.iter().find_map(|usage| usage.image.patches()),
            colour_space: options.space_of_colours(),
            ..ModelRequest::new(&inputs, &options.model)
        };
        Ok((Model::read(path, &request)?.into(), inputs))
    }

    pub(crate) fn coloured(
        model: Arc<Model>,
        inputs: InputFiles,
        path: &Path,
        options: &SourceOptions,
        store: Arc<PixelStore>,
        defers: bool,
    ) -> Result<Self> {
        if let Some(map) = options.maps.iter().find(|map| FileSequence::new(&map.path).is_some()) {
            return Err(Error::invalid(
                &map.path,
                "it is a sequence; choose its frames with --frames",
            ));
        }
        let inputs = Arc::new(inputs);
        let uses = Vec::from_iter(options.maps.iter().map(MapOption::usage));
        let (kinds, kind_of) = Kind::all(&model, options.uses_materials());
        let recipes =
            Recipes { model: &model, path, options, kinds: &kinds, kind_of: &kind_of, uses: &uses };
        let mut maps = Maps::list(&model, &recipes.needs()?, options.repair_nan, &inputs, &store)?;
        store.settle(path)?;
        if !defers {
            maps.load()?;
        }
        let mut groups = recipes.groups(&mut maps)?;
        let primaries = share_primaries(&mut groups, options);
        let channels = groups.iter().flat_map(|group| group.channels(&model, &kinds));
        let channels = Channels::new(channels.collect())?
            .with_primaries(primaries)
            .with_precision(options.precision)?;
        let texel_sizes = density::texel_sizes(&model, &groups, &kind_of);
        store.check()?;
        Ok(Self {
            model,
            groups,
            kind_of,
            channels,
            texel_sizes,
            store,
            files: inputs.paths(),
            inputs,
        })
    }

    /// The way up, if the file says.
    pub fn up(&self) -> Option<DVec3> {
        self.model.up
    }

    /// Its triangles, at rest.
    pub fn mesh(&self) -> &Mesh {
        &self.model.mesh
    }

    /// The files that it was read from.
    pub fn files(&self) -> &[PathBuf] {
        &self.files
    }

    /// Writes the value at one point, given by the weights of a triangle's second and third corners,
    /// as a renderer with bilinear filtering shows it close up.
    pub fn value_at(&self, part: Part, weights: DVec2, value: &mut [f32]) {
        let piece = Piece {
            part,
            area: 0.0,
            position: self.mesh().point(part, weights),
            normal: self.mesh().area_normal(part).normalize().as_vec3(),
            outline: &Polygon::default(),
            moments: Moments::of_point(weights),
            extent: PieceShape::Box(DVec3::ZERO),
        };
        self.average(&piece, value);
    }

    #[inline]
    fn count_pieces(&self, more: u32) {
        let count = PIECES.get() + more;
        PIECES.set(count % TRIM_PERIOD);
        if count >= TRIM_PERIOD {
            self.store.trim();
        }
    }

    /// Fills `value` with what `shade` gives for each group; false if it gives nothing for one.
    #[inline]
    fn each_group(&self, value: &mut [f32], shade: impl Fn(&Group) -> Option<Vec4>) -> bool {
        let mut numbers = value.iter_mut();
        self.groups.iter().all(|group| {
            let lanes = shade(group).map(<[f32; 4]>::from);
            lanes
                .map(|lanes| {
                    group
                        .lanes
                        .iter()
                        .zip(&mut numbers)
                        .for_each(|(&lane, number)| *number = lanes[lane % 4])
                })
                .is_some()
        })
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
        self.count_pieces(1);
        let kind = self.kind_of[piece.part.index()] as usize;
        self.each_group(value, |group| Some(group.average(&self.model, kind, piece)));
    }

    fn batch(&self) -> Option<Box<dyn PieceBatch + '_>> {
        Some(Box::new(batch::Notes::new(self)))
    }

    fn constant(&self, part: Part, outline: &Polygon, _: &Bounds, value: &mut [f32]) -> bool {
        let kind = self.kind_of[part.index()] as usize;
        self.each_group(value, |group| group.constant(&self.model, kind, part, outline))
    }

    fn memory_to_come(&self) -> u64 {
        self.store.memory_to_come()
    }

    fn check(&self) -> Result<()> {
        self.store.check()
    }
}
