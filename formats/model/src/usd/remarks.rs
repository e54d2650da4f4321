//! What a stage asks for that is not read as a renderer would.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use glam::DVec2;
use octex_input::text::listed;

use super::Fallible;
use super::material::Demands;
use super::node::Node;
use crate::model::{Cage, Material, ModelOptions, ModelRequest};

/// Each thing to warn of, and the prims that it is about.
#[derive(Default)]
pub(super) struct Remarks(BTreeMap<&'static str, BTreeSet<String>>);

impl Remarks {
    pub fn add(&mut self, prim: &str, remark: &'static str) {
        self.0.entry(remark).or_default().insert(prim.to_owned());
    }

    pub fn warn(&self, path: &Path) {
        for (remark, prims) in &self.0 {
            let count = prims.len();
            let first = listed(prims.iter().take(3).map(String::as_str));
            let more = if count > 3 { format!(" and {} more", count - 3) } else { String::new() };
            tracing::warn!("{}: {remark}: {first}{more}", path.display());
        }
    }

    pub fn on_motion(&mut self, node: &Node, options: &ModelOptions) -> Fallible<()> {
        if options.time.is_some() && node.value("velocities")?.is_some() {
            self.add(
                node.path().as_str(),
                "between samples, points move in straight lines and not by their velocities",
            );
        }
        // The crate lets a default in a weaker sublayer hide a clip.
        let is_moved =
            |name: &str| node.prim.attribute(name).num_time_samples().is_ok_and(|count| count > 0);
        if node.line().any(|above| above.prim.has_clips().unwrap_or(false))
            && !is_moved("points")
            && !is_moved("positions")
        {
            self.add(
                node.path().as_str(),
                "value clips do not move these; if they should, flatten the stage",
            );
        }
        Ok(())
    }

    pub fn on_mesh(
        &mut self,
        node: &Node,
        cage: &Cage,
        request: &ModelRequest,
        materials: &[Material],
        demands: &[Demands],
    ) -> Fallible<()> {
        let path = node.path().as_str();
        let options = request.options;
        match (options.subdiv, cage.rules.scheme) {
            (None, Some(_)) => self.add(
                path,
                "subdivision surfaces are taken as their cages, until --subdiv gives a level",
            ),
            (Some(1..), None) => {
                self.add(path, "meshes whose subdivisionScheme is none are not subdivided")
            }
            _ => {}
        }
        self.on_motion(node, options)?;
        let is_deformed = |name: &String| {
            matches!(name.as_str(), "primvars:skel:jointIndices" | "skel:blendShapes")
        };
        if options.time.is_some() && node.property_names()?.iter().any(is_deformed) {
            self.add(path, "skinning and blend shapes are not applied");
        }
        let wraps = cage
            .spans()
            .filter(|(face, _)| demands[face.material as usize].assumes_wrap)
            .any(|(face, span)| {
                let map = materials[face.material as usize].map.iter();
                let mut uvs = map.flat_map(|map| {
                    span.clone().filter_map(|corner| {
                        Some(map.transform.transform_point2(cage.uvs.get(corner)?.as_dvec2()))
                    })
                });
                uvs.any(|uv| (uv - DVec2::splat(0.5)).abs().max_element() > 0.51)
            });
        if wraps && request.is_for_maps {
            self.add(path, "UVs go beyond a map that sets no wrap, so it is repeated");
        }
        Ok(())
    }
}
