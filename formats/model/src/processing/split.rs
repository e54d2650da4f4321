//! Cuts a polygon as one step of subdivision does, but without smoothing it.
//!
//! The new faces come in OpenSubdiv's order. The functions take the values of any attribute at the
//! polygon's corners, and return its values at the corners of each new face in turn.

use glam::{DVec3, Vec2, Vec3, Vec4};

/// A value at a corner, such as a position or a UV, that can be averaged.
pub(super) trait CornerValue: Copy {
    /// Returns the mean of `values`.
    fn mean(values: &[Self]) -> Self;
}

macro_rules! impl_corner_value {
    ($($vector:ty: $scalar:ty),*) => {$(
        impl CornerValue for $vector {
            fn mean(values: &[Self]) -> Self {
                values.iter().sum::<Self>() / values.len() as $scalar
            }
        }
    )*};
}
impl_corner_value!(Vec2: f32, Vec3: f32, Vec4: f32, DVec3: f64);

/// Cuts a polygon into a quad for each corner. Each quad joins the corner, the midpoint of the edge
/// after it, the polygon's centre, and the midpoint of the edge before it.
pub(super) fn split_into_quads<T: CornerValue>(corners: &[T]) -> impl Iterator<Item = T> {
    let count = corners.len();
    let centre = T::mean(corners);
    let midpoint =
        move |edge: usize| T::mean(&[corners[edge % count], corners[(edge + 1) % count]]);
    (0..count).flat_map(move |corner| {
        [corners[corner], midpoint(corner), centre, midpoint(corner + count - 1)]
    })
}

/// Cuts a triangle into a triangle at each corner, followed by the triangle in the middle.
pub(super) fn split_into_triangles<T: CornerValue>(corners: &[T]) -> impl Iterator<Item = T> {
    let [a, b, c] = [corners[0], corners[1], corners[2]];
    let [ab, bc, ca] = [[a, b], [b, c], [c, a]].map(|edge| T::mean(&edge));
    [[a, ab, ca], [ab, b, bc], [ca, bc, c], [bc, ca, ab]].into_iter().flatten()
}
