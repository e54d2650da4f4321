//! Averaging a map over a piece of a triangle.
//!
//! Most pieces are about as large as a texel. Such a piece is replaced with the axis-aligned box
//! that has the same mean and variance, and that box covers at most 3 by 3 texels. A larger piece
//! is cut along the texel grid, and each texel is weighted by the area that falls in it. A very
//! large piece is cut on a mip level, so that the cost of a piece is bounded.

use glam::{DVec2, Vec2, Vec4};
use octex_geometry::{AffineFunction, Moments, Polygon, PolygonSlicer};

use super::map::UvMap;
use super::mapping::TexelMapping;
use super::wrap::{WrapMode, floor_to_index};
use crate::pixels::FilterTaps;

/// A piece that spans more texels than this is averaged on a coarser mip level.
const MAX_SPAN_TEXELS: f64 = 12.0;
const MAX_MIP_LEVEL: usize = 64;

impl UvMap {
    /// Returns the mean of the map over `outline`, whose moments are `moments`.
    #[inline]
    pub fn average(&self, mapping: &TexelMapping, outline: &Polygon, moments: &Moments) -> Vec4 {
        match mapping.equivalent_box(moments) {
            Some((centre, squared_widths)) => self.box_filter(mapping.wrap, centre, squared_widths),
            None => self.area_filter(mapping, outline),
        }
    }

    /// Returns the mean over a box that is at most two texels wide.
    ///
    /// A box narrower than one texel is widened to one texel. The filter is then bilinear
    /// interpolation, which is how a renderer shows a magnified map.
    #[inline(always)]
    pub fn box_filter(&self, wrap: [WrapMode; 2], centre: DVec2, squared_widths: Vec2) -> Vec4 {
        // The two axes are computed together, in the first two lanes of SIMD vectors.
        let widths = squared_widths.extend(1.0).extend(1.0).max(Vec4::ONE).map(f32::sqrt);
        let box_min = centre - widths.truncate().truncate().as_dvec2() / 2.0;
        let size = self.size();

        // Most boxes are away from the map's edges, and need no wrapping.
        let interior_end = DVec2::from(size.map(|count| f64::from(count as i32 - 2)));
        if (box_min.cmpge(DVec2::ZERO) & box_min.cmplt(interior_end)).all() {
            let first = box_min.as_ivec2();
            let [column_weights, row_weights] = box_weights(box_min - first.as_dvec2(), widths);
            let first = [first.x as usize, first.y as usize];
            return self.texels().filter_3x3(first, column_weights, row_weights);
        }

        // Near an edge, each of the three columns and rows is wrapped separately.
        let first = box_min.to_array().map(floor_to_index);
        let weights = box_weights(box_min - DVec2::from(first.map(|index| index as f64)), widths);
        let [columns, rows] = [0, 1].map(|axis| FilterTaps {
            indices: [0, 1, 2].map(|step| wrap[axis].apply(first[axis] + step, size[axis])),
            weights: weights[axis],
        });
        self.texels().filter(columns, rows)
    }

    /// Returns the mean of the texels, each weighted by the area of `outline` that lies in it.
    fn area_filter(&self, mapping: &TexelMapping, outline: &Polygon) -> Vec4 {
        // Choose the finest level on which the piece spans only a few texels.
        let [(min_x, max_x), (min_y, max_y)] =
            mapping.coordinates.each_ref().map(|coordinate| outline.range(coordinate));
        let span = (max_x - min_x).max(max_y - min_y);
        let level = (0..MAX_MIP_LEVEL)
            .find(|&level| span <= MAX_SPAN_TEXELS * (1u64 << level) as f64)
            .unwrap_or(MAX_MIP_LEVEL);
        let mip = self.mip(level);
        let [full_width, full_height] = self.size();
        let [width, height] = mip.map_or(self.size(), |mip| mip.size);

        // Number that level's texels from the first that the piece touches.
        let (left, local_x) = local_coordinate(&mapping.coordinates[0], min_x, width, full_width);
        let (top, local_y) = local_coordinate(&mapping.coordinates[1], min_y, height, full_height);
        let local_texel = |column: i32, row: i32| {
            let x = mapping.wrap[0].apply(left + i64::from(column), width);
            let y = mapping.wrap[1].apply(top + i64::from(row), height);
            mip.map_or_else(|| self.texel(x, y), |mip| mip.get(x, y))
        };

        // Cut the piece into rows, and each row into texels.
        let mut sum = Vec4::ZERO;
        let mut total_weight = 0.0;
        let strips = 0..=2 * MAX_SPAN_TEXELS as i32;
        let mut row_slicer = PolygonSlicer::default();
        let mut column_slicer = PolygonSlicer::default();
        let inverse_area = 1.0 / outline.area();
        row_slicer.slice(outline, &local_y, strips.clone(), |row, strip| {
            column_slicer.slice(strip, &local_x, strips.clone(), |column, fragment| {
                let weight = (fragment.area() * inverse_area) as f32;
                sum += local_texel(column, row) * weight;
                total_weight += weight;
            });
        });
        if total_weight > 0.0 { sum / total_weight } else { local_texel(0, 0) }
    }
}

/// Returns the fractions of a box that lie in three columns, and then in three rows. The box starts
/// `offset` into the first column and the first row.
#[inline(always)]
fn box_weights(offset: DVec2, widths: Vec4) -> [[f32; 3]; 2] {
    let first = 1.0 - offset.as_vec2().extend(0.0).extend(0.0);
    let last = (widths - first - 1.0).max(Vec4::ZERO);
    let middle = widths - first - last;
    let [first, middle, last] = [first, middle, last].map(|length| length / widths);
    [[first.x, middle.x, last.x], [first.y, middle.y, last.y]]
}

/// Rescales one axis of a mapping to a mip level that has `mip_size` texels along that axis.
///
/// Returns the index of the level's texel that holds `min`, and the coordinate measured from that
/// texel, which stays small however large the UVs are.
#[inline]
fn local_coordinate(
    coordinate: &AffineFunction,
    min: f64,
    mip_size: usize,
    full_size: usize,
) -> (i64, AffineFunction) {
    // An axis that is down to one texel needs no cutting, however many times the map repeats.
    let scale = if mip_size == 1 { 0.0 } else { mip_size as f64 / full_size as f64 };
    let first = floor_to_index(min * scale);
    let scaled = coordinate.scaled(scale);
    (first, AffineFunction { constant: scaled.constant - first as f64, ..scaled })
}
