//! Resolves which materials are bound to a prim, by the rules of UsdShadeMaterialBindingAPI.

use std::collections::HashMap;
use std::rc::Rc;

use octex_octree::DataResult;
use openusd::sdf;
use openusd::usd::{Collection, MembershipQuery, is_collection_api_path};

use crate::readers::usd::stage::{UsdPrim, usd_error};

/// The start of the name of every relationship that binds a material.
pub(super) const BINDING_PREFIX: &str = "material:binding";

/// The purposes of bindings, in order of preference. The empty name means all purposes.
const PURPOSES: [&str; 3] = ["full", "", "preview"];

/// One `material:binding` relationship.
struct MaterialBinding {
    purpose: String,
    /// The collection that the binding is for. A direct binding has none, and is for its own prim
    /// and everything under that prim.
    collection: Option<MembershipQuery>,
    material: sdf::Path,
    is_stronger_than_descendants: bool,
}

impl MaterialBinding {
    /// Reads a relationship. Returns `None` if it targets no material.
    fn read(prim: &UsdPrim, relationship: &str) -> DataResult<Option<Self>> {
        let targets = prim.targets(relationship)?;
        let Some(material) = targets.iter().find(|target| !target.is_property_path()) else {
            return Ok(None);
        };
        // The name is `material:binding[:PURPOSE]` or `material:binding:collection[:PURPOSE]:NAME`.
        let purpose = match Vec::from_iter(relationship.split(':').skip(2))[..] {
            [purpose] | ["collection", purpose, _] => purpose,
            _ => "",
        };
        let collection = match targets.iter().find_map(is_collection_api_path) {
            Some((owner, name)) => {
                Some(read_members(prim, relationship, &Collection::new(owner, name))?)
            }
            None => None,
        };
        let strength = prim.metadata_token(relationship, "bindMaterialAs");
        Ok(Some(Self {
            purpose: purpose.into(),
            collection,
            material: material.clone(),
            is_stronger_than_descendants: strength.as_deref() == Some("strongerThanDescendants"),
        }))
    }

    fn applies_to(&self, prim: &UsdPrim, purpose: &str) -> bool {
        self.purpose == purpose
            && self.collection.as_ref().is_none_or(|members| members.is_path_included(prim.path()))
    }
}

/// Reads the members of the collection that one of `prim`'s relationships targets.
fn read_members(
    prim: &UsdPrim,
    relationship: &str,
    collection: &Collection,
) -> DataResult<MembershipQuery> {
    let stage = prim.raw.stage();
    if collection.has_expression(stage).map_err(usd_error)? {
        let cause = "the collection has a membership expression, which is not read";
        tracing::warn!("{}", prim.property_error(relationship, cause));
    }
    collection.compute_membership_query(stage).map_err(usd_error)
}

/// The bindings of each prim that has been looked at.
#[derive(Default)]
pub(super) struct MaterialBindingCache {
    /// Each prim's bindings have the strongest first.
    by_prim: HashMap<sdf::Path, Rc<[MaterialBinding]>>,
}

impl MaterialBindingCache {
    /// Returns the material that is bound to `prim` for each purpose, in order of preference.
    ///
    /// The nearest binding wins, unless a binding above it is marked as stronger than descendants.
    pub fn bound_materials(&mut self, prim: &UsdPrim) -> DataResult<Vec<sdf::Path>> {
        let mut nearest_first = Vec::new();
        for ancestor in prim.self_and_ancestors() {
            nearest_first.push(self.bindings_on(&ancestor)?);
        }
        let mut materials = Vec::new();
        for purpose in PURPOSES {
            let winner = nearest_first
                .iter()
                .filter_map(|bindings| {
                    bindings.iter().find(|binding| binding.applies_to(prim, purpose))
                })
                .reduce(
                    |below, above| if above.is_stronger_than_descendants { above } else { below },
                );
            materials.extend(winner.map(|binding| binding.material.clone()));
        }
        Ok(materials)
    }

    fn bindings_on(&mut self, prim: &UsdPrim) -> DataResult<Rc<[MaterialBinding]>> {
        if let Some(bindings) = self.by_prim.get(prim.path()) {
            return Ok(bindings.clone());
        }
        let mut bindings = Vec::new();
        for name in prim.property_names()? {
            if name.starts_with(BINDING_PREFIX) {
                bindings.extend(MaterialBinding::read(prim, &name)?);
            }
        }
        // A collection binding is stronger than a direct binding on the same prim.
        bindings.sort_by_key(|binding| binding.collection.is_none());
        let bindings: Rc<[MaterialBinding]> = bindings.into();
        self.by_prim.insert(prim.path().clone(), bindings.clone());
        Ok(bindings)
    }
}
