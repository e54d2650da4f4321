//! Arrays of one and two dimensions, in a tile.

use std::path::Path;
use std::sync::Arc;

use glam::{DAffine3, DMat3, DVec2, DVec3, Vec4};
use octex_geometry::{AffineFunction, Piece, PieceShape, Polygon};
use octex_image::{
    DecodeOptions, Image, PixelStore, TexelDecoding, TexelMapping, UvMap, WrapMode, orientation,
};
use octex_input::InputFiles;
use octex_octree::{Bounds, Result};

use super::mapping::{Chart, Mapping};
use super::written::Axis;

pub(super) struct Picture {
    pub map: UvMap,
    /// From the tile to the image's own unit square, which runs right and down.
    to_image: DAffine3,
    /// The axes of the tile that those two follow.
    axes: [usize; 2],
}

impl Picture {
    fn new(image: Image, reading: TexelDecoding, axes: [usize; 2], is_reversed: [bool; 2]) -> Self {
        let signs = is_reversed.map(|is| if is { -1.0 } else { 1.0 });
        let rows = DMat3::from_cols(
            DVec3::AXES[axes[0]] * signs[0],
            DVec3::AXES[axes[1]] * signs[1],
            DVec3::ZERO,
        );
        let start = DVec2::from(is_reversed.map(f64::from)).extend(0.0);
        let map = UvMap::new(Arc::new(image.into()), reading, &PixelStore::in_memory(), None);
        Self { map, to_image: DAffine3::from_mat3_translation(rows.transpose(), start), axes }
    }

    /// The way up that a viewer shows it.
    pub fn read(
        path: &Path,
        layer: Option<&str>,
        reading: TexelDecoding,
        inputs: &InputFiles,
    ) -> Result<Self> {
        let bytes = inputs.read(path)?;
        let image =
            Image::decode(&bytes, path, DecodeOptions { layer, ..DecodeOptions::default() })?;
        let turn = orientation(&bytes, path)?;
        let [u, v] = [matches!(turn, 2 | 3 | 6 | 7), !matches!(turn, 3 | 4 | 7 | 8)];
        Ok(if turn < 5 {
            Self::new(image, reading, [0, 1], [u, v])
        } else {
            Self::new(image, reading, [1, 0], [v, u])
        })
    }

    /// Of premultiplied values.
    pub fn row(values: &[Vec4], along: Axis) -> Self {
        let image =
            Image::new(values.len(), 1, 4, Vec::from_iter(values.iter().flat_map(Vec4::to_array)));
        Self::new(image, TexelDecoding::RAW, [along as usize, (along as usize + 1) % 3], [false; 2])
    }

    /// One that lies as this does, with other numbers, and a `rim` of more texels on each side.
    pub fn with_numbers(&self, rim: [usize; 2], numbers: Vec<f32>) -> Self {
        let [width, height] = [0, 1].map(|axis| self.map.size()[axis] + 2 * rim[axis]);
        let image = Arc::new(Image::new(width, height, 1, numbers).into());
        let start = DVec3::new(rim[0] as f64 / width as f64, rim[1] as f64 / height as f64, 0.0);
        let inset = DAffine3::from_translation(start) * DAffine3::from_scale(1.0 - 2.0 * start);
        let map = UvMap::new(image, TexelDecoding::RAW, &PixelStore::in_memory(), None);
        Self { map, to_image: inset * self.to_image, axes: self.axes }
    }

    /// Its texels along each axis of the tile.
    pub fn counts(&self) -> DVec3 {
        let mut counts = DVec3::ONE;
        (0..2).for_each(|axis| counts[self.axes[axis]] = self.map.size()[axis] as f64);
        counts
    }

    /// The parts of a vector in the tile that run right and down in the image.
    pub fn along_image(&self, vector: DVec3) -> DVec2 {
        self.axes.map(|axis| vector[axis]).into()
    }

    /// `tile` is where each point of some outline is.
    #[inline]
    fn placement(&self, tile: &[AffineFunction; 3], wrap: &[WrapMode; 3]) -> TexelMapping {
        let texel = [0, 1].map(|axis| {
            let count = self.map.size()[axis] as f64;
            let from = self.axes[axis];
            let own = tile[from].scaled(self.to_image.matrix3.col(from)[axis] * count);
            AffineFunction {
                constant: own.constant + self.to_image.translation[axis] * count,
                ..own
            }
        });
        TexelMapping { texel, wrap: self.axes.map(|axis| wrap[axis]) }
    }

    /// The mean over `piece`, which has `border` wherever it is beyond that.
    #[inline]
    pub fn average(&self, piece: &Piece, chart: &Chart, mapping: &Mapping, border: Vec4) -> Vec4 {
        let (whole, moments, steps) = match piece.extent {
            PieceShape::Flat(steps) => {
                (piece.outline, piece.moments, steps.map(|step| chart.slopes * step))
            }
            PieceShape::Box(size) => {
                let sides = chart.slopes.abs() * size;
                (
                    &Polygon::SQUARE,
                    Polygon::SQUARE.moments(),
                    self.axes.map(|axis| DVec3::AXES[axis] * sides),
                )
            }
        };
        let tile = [0, 1, 2].map(|axis| {
            let slope = DVec2::new(steps[0][axis], steps[1][axis]);
            AffineFunction { constant: chart.at[axis] - slope.dot(moments.centre), slope }
        });
        let placement = self.placement(&tile, &mapping.wrap);
        let mut within = None;
        for function in
            (0..3).filter(|&axis| mapping.wrap[axis] == WrapMode::Black).map(|axis| &tile[axis])
        {
            match whole.range(function) {
                (1.0.., _) | (_, ..0.0) => return border,
                (0.0.., ..=1.0) => {}
                _ => within.get_or_insert_with(|| whole.clone()).clip(function, 0.0..=1.0),
            }
        }
        let Some(within) = within else { return self.map.average(&placement, whole, &moments) };
        let own = within.moments();
        match own.area / moments.area {
            share @ 1e-9.. => {
                border.lerp(self.map.average(&placement, &within, &own), share as f32)
            }
            _ => border,
        }
    }

    /// Its value all over `range`, if it has one.
    pub fn constant(&self, range: &Bounds, wrap: &[WrapMode; 3]) -> Option<Vec4> {
        let tile = [0, 1, 2].map(|axis| {
            let along = if axis == self.axes[0] { DVec2::X } else { DVec2::Y };
            AffineFunction { constant: range.min[axis], slope: along * range.size()[axis] }
        });
        self.map.constant(&self.placement(&tile, wrap), &Polygon::SQUARE)
    }
}
