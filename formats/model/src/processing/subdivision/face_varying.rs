//! UVs and colours in the indexed form that OpenSubdiv interpolates.

use std::collections::HashMap;

use glam::Vec4;

use super::cage::Cage;

/// The four components of a value, followed by a weight. The weight is 1 if the corner has a value
/// and 0 if not, so that it can be interpolated along with the components.
pub(super) type WeightedValue = [f32; 5];

/// One attribute of a cage's corners.
///
/// OpenSubdiv smooths the attribute wherever corners share an index, and makes a seam elsewhere.
pub(super) struct FaceVaryingChannel {
    /// The distinct values.
    pub values: Vec<WeightedValue>,
    /// An index into `values` for each corner of the cage.
    pub indices: Vec<u32>,
}

impl FaceVaryingChannel {
    /// Indexes an attribute, given its value at each corner of the polygon mesh.
    ///
    /// Corners share an index if they have the same point and the same value. With `is_linear`,
    /// no corners share an index, which keeps the attribute linear across each face.
    pub fn new(cage: &Cage, is_linear: bool, value_at: impl Fn(usize) -> Option<Vec4>) -> Self {
        let mut values = Vec::new();
        let mut indices = Vec::with_capacity(cage.corners.len());
        let mut index_of = HashMap::new();
        for corner in &cage.corners {
            let value = match value_at(corner.mesh_corner) {
                Some(value) => [value.x, value.y, value.z, value.w, 1.0],
                None => [0.0; 5],
            };
            let owner = if is_linear { corner.mesh_corner as u32 } else { corner.point };
            // Adding zero turns −0 into +0, so that equal values have equal bits.
            let bits = value.map(|number| (number + 0.0).to_bits());
            indices.push(*index_of.entry((owner, bits)).or_insert_with(|| {
                values.push(value);
                values.len() as u32 - 1
            }));
        }
        Self { values, indices }
    }
}

/// Divides an interpolated value by its weight. There is no value if most of the corners that
/// contributed to it had none.
pub(super) fn divide_by_weight([x, y, z, w, weight]: WeightedValue) -> Option<Vec4> {
    (weight > 0.5).then(|| Vec4::new(x, y, z, w) / weight)
}
