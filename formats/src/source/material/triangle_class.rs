//! Sorts a model's triangles into classes, so that a material is resolved once for each class.

use std::collections::BTreeMap;

use octex_geometry::Part;
use octex_model::{MapBinding, Material, Model};

/// Triangles that have the same material, the same UV sets, and vertex colours or none.
pub(super) struct TriangleClass<'a> {
    pub material: &'a Material,
    pub parts: Vec<Part>,
    pub has_vertex_colours: bool,
    /// Bit `n` is set if the triangles have UV set `n`.
    uv_sets: u32,
}

impl TriangleClass<'_> {
    /// Tells whether the triangles have the first UV set.
    pub fn has_uvs(&self) -> bool {
        self.uv_sets & 1 != 0
    }

    /// Tells whether the triangles have the UV set that `map` needs. A Ptex file needs none.
    pub fn can_use(&self, map: &MapBinding) -> bool {
        map.image.is_ptex() || self.uv_sets >> map.uv_set & 1 != 0
    }

    /// Tells whether the model itself gives the triangles a base colour.
    pub fn is_coloured(&self) -> bool {
        let material_has_colour = match &self.material.colour_map {
            Some(map) => self.can_use(map),
            None => self.material.base_colour.is_some(),
        };
        self.has_vertex_colours || material_has_colour
    }
}

/// What the triangles of a class have in common. Classes are numbered in the order of their keys.
#[derive(Default, PartialEq, Eq, PartialOrd, Ord)]
struct TriangleClassKey {
    material: u32,
    has_vertex_colours: bool,
    uv_sets: u32,
}

/// Returns the classes of the triangles that have area, and the index of each triangle's class.
/// Unless `by_material` is set, only the UV sets tell triangles apart.
pub(super) fn classify_triangles(
    model: &Model,
    by_material: bool,
) -> (Vec<TriangleClass<'_>>, Vec<u32>) {
    let mut parts_by_key = BTreeMap::<TriangleClassKey, Vec<Part>>::new();
    for part in model.parts_with_area() {
        let mut key = TriangleClassKey::default();
        if by_material {
            key.material = model.material_indices[part.index()];
            key.has_vertex_colours = model.colours.get(part.index()).is_some();
        }
        for set in 0..model.uv_set_count() {
            if model.uvs(set, part).is_some() {
                key.uv_sets |= 1 << set;
            }
        }
        parts_by_key.entry(key).or_default().push(part);
    }

    let mut classes = Vec::with_capacity(parts_by_key.len());
    let mut class_of = vec![0; model.material_indices.len()];
    for (TriangleClassKey { has_vertex_colours, uv_sets, .. }, parts) in parts_by_key {
        for part in &parts {
            class_of[part.index()] = classes.len() as u32;
        }
        let material = model.material(parts[0]);
        classes.push(TriangleClass { material, parts, has_vertex_colours, uv_sets });
    }
    (classes, class_of)
}
