//! Cutting a polygon as one step of subdivision does, but without smoothing it.

use glam::{DVec3, Vec2, Vec3, Vec4};

/// A value that corners have.
pub(super) trait Blend: Copy {
    fn mean(values: &[Self]) -> Self;
}

macro_rules! blend {
    ($($vector:ty: $scalar:ty),*) => {$(
        impl Blend for $vector {
            fn mean(values: &[Self]) -> Self {
                values.iter().sum::<Self>() / values.len() as $scalar
            }
        }
    )*};
}
blend!(Vec2: f32, Vec3: f32, Vec4: f32, DVec3: f64);

/// A quad for each corner: the corner, the middle of the edge after it, the centre, and the middle
/// of the edge before it.
pub(super) fn into_quads<T: Blend>(corners: &[T]) -> impl Iterator<Item = T> {
    let count = corners.len();
    let centre = T::mean(corners);
    let middle = move |edge: usize| T::mean(&[corners[edge % count], corners[(edge + 1) % count]]);
    (0..count).flat_map(move |corner| {
        [corners[corner], middle(corner), centre, middle(corner + count - 1)]
    })
}

/// A triangle for each corner of a triangle, and then the one between them.
pub(super) fn into_triangles<T: Blend>(corners: &[T]) -> impl Iterator<Item = T> {
    let [a, b, c] = [0, 1, 2].map(|edge| T::mean(&[corners[edge], corners[(edge + 1) % 3]]));
    [corners[0], a, c, a, corners[1], b, c, b, corners[2], b, c, a].into_iter()
}
