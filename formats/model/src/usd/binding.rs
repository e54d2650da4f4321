//! Which material a prim has.

use std::collections::HashMap;
use std::rc::Rc;

use openusd::sdf;
use openusd::usd::{Collection, MembershipQuery, is_collection_api_path};

use super::node::Node;
use super::{Fallible, cause};

/// The first of these that gives a prim any material decides. The empty one is for all purposes.
const PURPOSES: [&str; 3] = ["full", "", "preview"];

struct Binding {
    purpose: String,
    /// Without it, the binding is for the prim and all under it.
    members: Option<MembershipQuery>,
    material: sdf::Path,
    beats_descendants: bool,
}

/// Those on each prim that has been looked at, the strongest first.
#[derive(Default)]
pub(super) struct Bindings(HashMap<sdf::Path, Rc<[Binding]>>);

impl Bindings {
    /// Every material that is bound to `node`, the one for the best purpose first.
    pub fn materials(&mut self, node: &Node) -> Fallible<Vec<sdf::Path>> {
        let line = node.line().map(|above| self.on(&above)).collect::<Fallible<Vec<_>>>()?;
        let for_purpose = |purpose: &&str| {
            let applies = |binding: &&Binding| {
                binding.purpose == *purpose
                    && binding
                        .members
                        .as_ref()
                        .is_none_or(|members| members.is_path_included(node.path()))
            };
            let nearest_first = line.iter().filter_map(|bindings| bindings.iter().find(applies));
            nearest_first.reduce(|below, above| if above.beats_descendants { above } else { below })
        };
        Ok(PURPOSES
            .iter()
            .filter_map(for_purpose)
            .map(|binding| binding.material.clone())
            .collect())
    }

    fn on(&mut self, node: &Node) -> Fallible<Rc<[Binding]>> {
        if let Some(known) = self.0.get(node.path()) {
            return Ok(known.clone());
        }
        let mut bindings = Vec::new();
        for name in
            node.property_names()?.iter().filter(|name| name.starts_with("material:binding"))
        {
            let words = Vec::from_iter(name.split(':').skip(2));
            let targets = node.targets(name)?;
            let purpose =
                if let ["collection", purpose, _] | [purpose] = words[..] { purpose } else { "" };
            let Some(material) = targets.iter().find(|target| !target.is_property_path()) else {
                continue;
            };
            let members = targets.iter().find_map(is_collection_api_path).map(|(prim, own)| {
                let collection = Collection::new(prim, own);
                let stage = node.prim.stage();
                if collection.has_expression(stage).map_err(cause)? {
                    tracing::warn!(
                        "{}",
                        node.fault(
                            name,
                            "its collection has a membership expression, which is not read"
                        )
                    );
                }
                collection.compute_membership_query(stage).map_err(cause)
            });
            let beats_descendants = node
                .tag(name, "bindMaterialAs")
                .is_some_and(|strength| strength == "strongerThanDescendants");
            bindings.push(Binding {
                purpose: purpose.into(),
                members: members.transpose()?,
                material: material.clone(),
                beats_descendants,
            });
        }
        bindings.sort_by_key(|binding| binding.members.is_none());
        Ok(self.0.entry(node.path().clone()).or_insert(bindings.into()).clone())
    }
}
