//! A model's own colours, or maps laid on by its UVs, as a [`Source`] for the baker.

mod coat;
mod density;
mod groups;
mod maps;
mod naming;

use std::path::{Path, PathBuf};

use glam::{DVec2, Vec4};
use octex_geometry::{Mesh, Moments, Part, Piece, Polygon, Source};
use octex_octree::{Channels, Precision, Result};

use self::groups::Group;
use crate::input::{Fingerprint, Inputs};
use crate::model::{Model, Request};
use crate::{Colour, ColourSpace};

/// An image to lay on the whole model by its UVs.
#[derive(Clone, Debug, PartialEq)]
pub struct MapOption {
    /// What to call its channels: `NAME` if it has one, or else `NAME.R` and so on.
    pub name: Option<String>,
    /// The image.
    pub path: PathBuf,
    /// Overrides [`SourceOptions::colour_space`] for this map.
    pub colour_space: Option<ColourSpace>,
}

/// What colours a model. By default, its own materials and vertex colours.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct SourceOptions {
    /// If there are any, the texture has their channels, in order, in place of the model's colours.
    pub maps: Vec<MapOption>,
    /// Overrides what the files say about their maps and vertex colours.
    pub colour_space: Option<ColourSpace>,
    /// For faces that have no colour of their own.
    pub fill: Option<Colour>,
    /// Overrides the precision of the source.
    pub precision: Option<Precision>,
}

/// A model with its colours, as [`convert`](crate::convert) bakes it.
pub struct ColouredModel {
    model: Model,
    groups: Vec<Group>,
    channels: Channels,
    texel_sizes: Vec<f64>,
    files: Vec<PathBuf>,
    pub(crate) fingerprints: Vec<Fingerprint>,
}

impl ColouredModel {
    /// Reads a model and its maps.
    pub fn read(path: &Path, options: &SourceOptions) -> Result<Self> {
        let inputs = Inputs::default();
        let request = Request {
            inputs: &inputs,
            materials: options.maps.is_empty(),
            colour_space: options.colour_space,
        };
        let model = Model::read(path, &request)?;
        let mut groups = if request.materials {
            vec![Group::base_colour(&model, path, options, &inputs)?]
        } else {
            Group::of_maps(&model, path, options, &inputs)?
        };
        let mut channels: Vec<_> =
            groups.iter_mut().flat_map(|group| std::mem::take(&mut group.channels)).collect();
        channels
            .iter_mut()
            .for_each(|channel| channel.precision = options.precision.unwrap_or(channel.precision));
        let texel_sizes = density::texel_sizes(&model, &groups);
        let (files, fingerprints) = inputs.finish();
        Ok(Self {
            model,
            groups,
            channels: Channels::new(channels)?,
            texel_sizes,
            files,
            fingerprints,
        })
    }

    /// Its triangles.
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
        };
        self.average(&piece, value);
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
        self.each_group(value, |group| Some(group.coat(piece.part).average(&self.model, piece)));
    }

    fn constant(&self, part: Part, outline: &Polygon, value: &mut [f32]) -> bool {
        self.each_group(value, |group| group.coat(part).constant(&self.model, part, outline))
    }
}
