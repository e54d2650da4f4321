//! An image, or a row of values, that lies across the unit cube of uvw space.

use std::path::Path;
use std::sync::Arc;

use glam::{DAffine3, DMat3, DVec2, DVec3, Vec4};
use octex_geometry::{AffineFunction, Piece, PieceShape, Polygon};
use octex_image::{
    DecodeOptions, Image, PixelStore, TexelDecoding, TexelMapping, UvMap, WrapMode,
    exif_orientation,
};
use octex_input::InputFiles;
use octex_octree::{Bounds, Result};

use super::mapping::LocalMapping;
use super::spec::UvwAxis;

/// An image whose rows and columns each follow one axis of uvw space.
pub(crate) struct OrientedImage {
    pub map: UvMap,
    /// The transform from uvw space to the image's unit square, which runs right and down.
    to_image: DAffine3,
    /// The axes of uvw space that the image's x and y follow.
    axes: [usize; 2],
}

impl OrientedImage {
    /// Makes the image's x and y follow `axes`. `is_reversed` says which runs against its axis.
    fn new(
        image: Image,
        decoding: TexelDecoding,
        axes: [usize; 2],
        is_reversed: [bool; 2],
    ) -> Self {
        let [x_axis, y_axis] =
            [0, 1].map(|axis| DVec3::AXES[axes[axis]] * if is_reversed[axis] { -1.0 } else { 1.0 });
        let matrix = DMat3::from_cols(x_axis, y_axis, DVec3::ZERO).transpose();
        let translation = DVec2::from(is_reversed.map(f64::from)).extend(0.0);
        Self {
            map: UvMap::new(Arc::new(image.into()), decoding, &PixelStore::in_memory(), None),
            to_image: DAffine3::from_mat3_translation(matrix, translation),
            axes,
        }
    }

    /// Reads an image, and turns it upright as a viewer would.
    pub(super) fn read(
        path: &Path,
        exr_layer: Option<&str>,
        decoding: TexelDecoding,
        inputs: &InputFiles,
    ) -> Result<Self> {
        let bytes = inputs.read(path)?;
        let options = DecodeOptions { layer: exr_layer, ..DecodeOptions::default() };
        let image = Image::decode(&bytes, path, options)?;
        // Exif numbers the eight orientations from 1, which is upright. Rows run down and v runs
        // up, so even an upright image has v reversed.
        let orientation = exif_orientation(&bytes, path)?;
        let reverses_u = matches!(orientation, 2 | 3 | 6 | 7);
        let reverses_v = !matches!(orientation, 3 | 4 | 7 | 8);
        let is_transposed = orientation >= 5;
        Ok(if is_transposed {
            Self::new(image, decoding, [1, 0], [reverses_v, reverses_u])
        } else {
            Self::new(image, decoding, [0, 1], [reverses_u, reverses_v])
        })
    }

    /// Makes an image of one row from premultiplied values.
    pub(super) fn from_row(values: &[Vec4], along: UvwAxis) -> Self {
        let numbers = Vec::from_iter(values.iter().flat_map(Vec4::to_array));
        let image = Image::new(values.len(), 1, 4, numbers);
        let axis = along as usize;
        Self::new(image, TexelDecoding::RAW, [axis, (axis + 1) % 3], [false; 2])
    }

    /// Returns a grey image of `numbers` that lies where this image does, but extends beyond it by
    /// `margin` texels at each edge.
    pub fn with_texels(&self, margin: [usize; 2], numbers: Vec<f32>) -> Self {
        let [width, height] = [0, 1].map(|axis| self.map.size()[axis] + 2 * margin[axis]);
        let image = Arc::new(Image::new(width, height, 1, numbers).into());
        let corner =
            DVec3::new(margin[0] as f64 / width as f64, margin[1] as f64 / height as f64, 0.0);
        let inset = DAffine3::from_translation(corner) * DAffine3::from_scale(1.0 - 2.0 * corner);
        let map = UvMap::new(image, TexelDecoding::RAW, &PixelStore::in_memory(), None);
        Self { map, to_image: inset * self.to_image, axes: self.axes }
    }

    /// Returns the number of texels along each of u, v and w.
    pub fn texel_counts(&self) -> DVec3 {
        let mut counts = DVec3::ONE;
        for (axis, count) in self.axes.into_iter().zip(self.map.size()) {
            counts[axis] = count as f64;
        }
        counts
    }

    /// Returns the components of a vector of uvw space that go with the image's x and y.
    pub fn image_components(&self, uvw: DVec3) -> DVec2 {
        self.axes.map(|axis| uvw[axis]).into()
    }

    /// Returns the mean over `piece`, which has the value `border` wherever it is beyond a border.
    #[inline]
    pub(super) fn average(
        &self,
        piece: &Piece,
        local: &LocalMapping,
        wrap: &[WrapMode; 3],
        border: Vec4,
    ) -> Vec4 {
        // Find an outline to filter over, and the steps in uvw space of its two coordinates.
        let (outline, moments, steps) = match piece.shape {
            PieceShape::Flat(steps) => {
                (piece.outline, piece.moments, steps.map(|step| local.jacobian * step))
            }
            // A solid cell is filtered over the rectangle that bounds it in the image.
            PieceShape::Box(size) => {
                let uvw_size = local.jacobian.abs() * size;
                let steps = self.axes.map(|axis| DVec3::AXES[axis] * uvw_size);
                (&Polygon::SQUARE, Polygon::SQUARE.moments(), steps)
            }
        };
        let uvw = [0, 1, 2].map(|axis| {
            let slope = DVec2::new(steps[0][axis], steps[1][axis]);
            AffineFunction { constant: local.uvw[axis] - slope.dot(moments.centroid), slope }
        });
        let mapping = self.texel_mapping(&uvw, wrap);

        // Clip the outline at each border that it crosses.
        let mut clipped = None;
        for axis in (0..3).filter(|&axis| wrap[axis] == WrapMode::Black) {
            let (low, high) = outline.range(&uvw[axis]);
            if low >= 1.0 || high < 0.0 {
                return border;
            }
            let is_inside = low >= 0.0 && high <= 1.0;
            if !is_inside {
                clipped.get_or_insert_with(|| outline.clone()).clip(&uvw[axis], 0.0..=1.0);
            }
        }
        let Some(clipped) = clipped else { return self.map.average(&mapping, outline, &moments) };

        // Mix the image with the border in proportion to their areas.
        let clipped_moments = clipped.moments();
        let fraction = clipped_moments.area / moments.area;
        if fraction >= 1e-9 {
            border.lerp(self.map.average(&mapping, &clipped, &clipped_moments), fraction as f32)
        } else {
            border
        }
    }

    /// Returns the value in a box of uvw space, if it is known to be constant there.
    pub(super) fn constant(&self, bounds: &Bounds, wrap: &[WrapMode; 3]) -> Option<Vec4> {
        let uvw = [0, 1, 2].map(|axis| {
            let direction = if axis == self.axes[0] { DVec2::X } else { DVec2::Y };
            AffineFunction { constant: bounds.min[axis], slope: direction * bounds.size()[axis] }
        });
        self.map.constant_over(&self.texel_mapping(&uvw, wrap), &Polygon::SQUARE)
    }

    /// Returns the mapping to texels of an outline whose points are at `uvw`.
    #[inline]
    fn texel_mapping(&self, uvw: &[AffineFunction; 3], wrap: &[WrapMode; 3]) -> TexelMapping {
        let coordinates = [0, 1].map(|image_axis| {
            let count = self.map.size()[image_axis] as f64;
            let axis = self.axes[image_axis];
            let scaled = uvw[axis].scaled(self.to_image.matrix3.col(axis)[image_axis] * count);
            let constant = scaled.constant + self.to_image.translation[image_axis] * count;
            AffineFunction { constant, ..scaled }
        });
        TexelMapping { coordinates, wrap: self.axes.map(|axis| wrap[axis]) }
    }
}
