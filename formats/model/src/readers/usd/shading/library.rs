//! Numbers the materials of a stage, and reads each of them once.

use std::collections::HashMap;

use octex_octree::DataResult;
use openusd::sdf;

use super::binding::{BINDING_PREFIX, MaterialBindingCache};
use super::preview_surface::{display_material, find_preview_surface, read_material};
use super::primvar_bindings::PrimvarBindings;
use crate::data::Material;
use crate::readers::usd::stage::UsdPrim;

/// The index of the material of a face that has no binding.
const UNBOUND: u32 = 0;

/// The materials that the meshes have used so far.
pub(crate) struct UsdMaterialLibrary {
    /// The materials, in the order of their first use.
    pub materials: Vec<Material>,
    /// The primvars that each of the `materials` reads.
    pub primvars: Vec<PrimvarBindings>,
    index_by_path: HashMap<sdf::Path, u32>,
    bindings: MaterialBindingCache,
}

impl UsdMaterialLibrary {
    /// Makes a library that has only the material for unbound faces.
    pub fn new() -> Self {
        Self {
            materials: vec![display_material("")],
            primvars: vec![PrimvarBindings::display_primvars()],
            index_by_path: HashMap::new(),
            bindings: MaterialBindingCache::default(),
        }
    }

    /// Returns the index of each face's material. A subset's binding overrides the mesh's.
    pub fn face_materials(&mut self, mesh: &UsdPrim, face_count: usize) -> DataResult<Vec<u32>> {
        let mut face_materials = vec![self.material_of(mesh)?; face_count];
        for child in mesh.children()? {
            if is_material_subset(&child)? {
                let material = self.material_of(&child)?;
                for face in child.indices("indices", face_count)? {
                    face_materials[face as usize] = material;
                }
            }
        }
        Ok(face_materials)
    }

    /// Returns the index of the material that is bound to `prim`, and reads the material if it is
    /// new.
    fn material_of(&mut self, prim: &UsdPrim) -> DataResult<u32> {
        let bound = self.bindings.bound_materials(prim)?;
        let path = match &bound[..] {
            [] => return Ok(UNBOUND),
            [only] => only,
            // The preferred material is often readable only by a particular renderer.
            [preferred, ..] => bound
                .iter()
                .find(|path| find_preview_surface(&prim.prim_at(path)).is_some())
                .unwrap_or(preferred),
        };
        Ok(*self.index_by_path.entry(path.clone()).or_insert_with(|| {
            let (material, primvars) = read_material(&prim.prim_at(path));
            self.materials.push(material);
            self.primvars.push(primvars);
            self.materials.len() as u32 - 1
        }))
    }
}

/// Returns whether a prim is a subset of faces that is meant for binding a material.
fn is_material_subset(prim: &UsdPrim) -> DataResult<bool> {
    if prim.type_name() != "GeomSubset" {
        return Ok(false);
    }
    let has_binding = prim.property_names()?.iter().any(|name| name.starts_with(BINDING_PREFIX));
    let is_for_material =
        has_binding || prim.token("familyName")?.as_deref() == Some("materialBind");
    Ok(is_for_material && prim.token("elementType")?.is_none_or(|element| element == "face"))
}
