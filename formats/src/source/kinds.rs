//! Sorting triangles into those that can share a coat.

use std::collections::BTreeMap;

use octex_geometry::Part;
use octex_model::{MapBinding, Material, Model};

/// Triangles with one material, and the same things at their corners.
pub(super) struct Kind<'a> {
    pub material: &'a Material,
    pub parts: Vec<Part>,
    /// A bit for each set that they have.
    uv_sets: u32,
    pub has_colours: bool,
}

impl<'a> Kind<'a> {
    /// Those of the triangles that have area, and each triangle's index among them.
    pub fn all(model: &'a Model, by_material: bool) -> (Vec<Self>, Vec<u32>) {
        let mut sorted = BTreeMap::<_, Vec<Part>>::new();
        for part in model.parts() {
            let sets = (0..model.uv_set_count()).filter(|&set| model.uvs(set, part).is_some());
            let own = by_material.then(|| {
                (model.material_of[part.index()], model.colours.get(part.index()).is_some())
            });
            sorted
                .entry((own.unwrap_or_default(), sets.fold(0, |bits, set| bits | 1 << set)))
                .or_default()
                .push(part);
        }
        let mut kind_of = vec![0; model.material_of.len()];
        let kinds = (0..).zip(sorted).map(|(number, (((_, has_colours), uv_sets), parts))| {
            parts.iter().for_each(|part| kind_of[part.index()] = number);
            Self { material: model.material(parts[0]), parts, uv_sets, has_colours }
        });
        (kinds.collect(), kind_of)
    }

    pub fn has_uvs(&self) -> bool {
        self.uv_sets & 1 != 0
    }

    /// Whether they have what it takes to lay a map on.
    pub fn takes(&self, map: &MapBinding) -> bool {
        map.image.is_ptex() || self.uv_sets >> map.uv_set & 1 != 0
    }

    pub fn is_coloured(&self) -> bool {
        self.has_colours
            || self
                .material
                .map
                .as_ref()
                .map_or(self.material.factor.is_some(), |map| self.takes(map))
    }
}
