//! Gathering the meshes that a final render would show.

use std::collections::HashMap;
use std::path::Path;
use std::rc::Rc;

use glam::{DAffine3, DVec3, Vec3};
use octex_octree::Result;
use openusd::sdf;

use super::binding::Bindings;
use super::material::{self, Demands};
use super::node::Node;
use super::remarks::Remarks;
use super::{Fallible, MAX_DEPTH, MAX_PRIMS, instancer, mesh, transform, variants};
use crate::model::{Cage, MAX_TRIANGLES, Model, ModelRequest};

/// Prims that have a surface, but no polygons.
const OTHER_SHAPES: [&str; 14] = [
    "Sphere",
    "Cube",
    "Cylinder",
    "Cylinder_1",
    "Cone",
    "Capsule",
    "Capsule_1",
    "Plane",
    "NurbsPatch",
    "TetMesh",
    "BasisCurves",
    "NurbsCurves",
    "Points",
    "Volume",
];

/// Meshes, counting each instance.
const MAX_PLACED: usize = 20_000_000;

/// A cage, and one place that it stands in.
#[derive(Clone)]
struct Placed {
    cage: Rc<Cage>,
    transform: DAffine3,
    names: Rc<[String]>,
    /// Its id in each instancer that it is in.
    ids: Vec<i64>,
    /// The display colour of its instance.
    colour: Option<Vec3>,
}

impl Placed {
    fn has_rest(&self) -> bool {
        self.cage.rest.as_ref().is_some_and(|rest| rest.is_authored)
    }
}

/// What a prim takes from those above it.
#[derive(Clone, Copy)]
struct Context {
    transform: DAffine3,
    is_for_render: bool,
    /// Whether what is hidden is gathered too.
    takes_hidden: bool,
    depth: usize,
}

struct Reader<'a> {
    request: &'a ModelRequest<'a>,
    model: Model,
    /// For each of the model's materials.
    demands: Vec<Demands>,
    material_numbers: HashMap<sdf::Path, u32>,
    bindings: Bindings,
    prims: usize,
    remarks: Remarks,
}

pub(crate) fn read_model(path: &Path, request: &ModelRequest) -> Result<Model> {
    let options = request.options;
    super::on_stage(path, request.inputs, options.time, |root| {
        variants::choose(root, &options.variants)?.check(&options.variants)?;
        let top = options.prim.as_deref().map_or(Ok(root.clone()), |prim| root.find(prim))?;
        let (unbound, demands) = material::unbound("");
        let mut model = Model::default();
        let (material_numbers, bindings, prims, remarks) = Default::default();
        model.materials.push(unbound);
        let is_z_up = root
            .prim
            .stage()
            .stage_metadata("upAxis")
            .ok()
            .flatten()
            .is_some_and(|axis| axis.as_str() == Some("Z"));
        model.up = Some(if is_z_up { DVec3::Z } else { DVec3::Y });
        let mut reader = Reader {
            request,
            model,
            demands: vec![demands],
            material_numbers,
            bindings,
            prims,
            remarks,
        };
        let placed = reader.gather(&top, false)?;
        let is_posed = options.time.is_some() && placed.iter().any(Placed::has_rest);
        let earliest =
            is_posed.then(|| reader.gather(&top.at_earliest_time(), true)).transpose()?;
        let result = reader.place(&placed, earliest.as_deref().unwrap_or(&placed));
        reader.remarks.warn(path);
        result.map(|()| reader.model)
    })
}

impl Reader<'_> {
    /// A prim that is asked for by name is read even if it is hidden or a proxy.
    fn gather(&mut self, top: &Node, takes_hidden: bool) -> Fallible<Vec<Placed>> {
        let mut placed = Vec::new();
        self.contents(
            top,
            Context {
                transform: transform::to_world(top)?,
                is_for_render: true,
                takes_hidden,
                depth: 0,
            },
            &mut placed,
        )?;
        Ok(placed)
    }

    fn visit(&mut self, node: &Node, above: Context, out: &mut Vec<Placed>) -> Fallible<()> {
        self.prims += 1;
        if above.depth >= MAX_DEPTH || self.prims > MAX_PRIMS {
            return Err(format!(
                "the stage is past the limits of {MAX_PRIMS} prims, {MAX_DEPTH} deep, or an instancer instances itself"
            ));
        }
        if matches!(node.kind().as_str(), "Material" | "Shader" | "NodeGraph")
            || (!above.takes_hidden
                && node.word("visibility")?.is_some_and(|word| word == "invisible"))
        {
            return Ok(());
        }
        let is_for_render = node
            .word("purpose")?
            .map_or(above.is_for_render, |purpose| !matches!(purpose.as_str(), "proxy" | "guide"));
        // A camera or a light that moves by a spline is no reason to refuse the meshes.
        let is_leaf_of_no_shape = !matches!(node.kind().as_str(), "Mesh" | "PointInstancer")
            && node.children()?.is_empty();
        let transform = if is_leaf_of_no_shape {
            above.transform
        } else {
            transform::below(above.transform, node)?
        };
        self.contents(
            node,
            Context { transform, is_for_render, depth: above.depth + 1, ..above },
            out,
        )
    }

    fn contents(&mut self, node: &Node, own: Context, out: &mut Vec<Placed>) -> Fallible<()> {
        match node.kind().as_str() {
            "PointInstancer" => {
                return if own.is_for_render { self.instancer(node, own, out) } else { Ok(()) };
            }
            _ if !own.is_for_render => {}
            "Mesh" => out.push(self.mesh(node, own.transform)?),
            kind if OTHER_SHAPES.contains(&kind) => {
                self.remarks.add(node.path().as_str(), "only meshes are read, which leaves out")
            }
            _ => {}
        }
        node.children()?.iter().try_for_each(|child| self.visit(child, own, out))
    }

    fn instancer(&mut self, node: &Node, own: Context, out: &mut Vec<Placed>) -> Fallible<()> {
        let mut prototypes = Vec::new();
        for path in node.targets("prototypes")? {
            if !node.at(&path).exists() {
                return Err(node.fault("prototypes", format!("there is no prim {path}")));
            }
            let mut parts = Vec::new();
            self.visit(
                &node.at(&path),
                Context { transform: DAffine3::IDENTITY, ..own },
                &mut parts,
            )?;
            prototypes.push(parts);
        }
        self.remarks.on_motion(node, self.request.options)?;
        let wanted = self.demands.iter().flat_map(|own| {
            own.colour.iter().filter(|name| *name != "displayColor").chain(&own.opacity)
        });
        if wanted.into_iter().any(|name| {
            node.tag(&format!("primvars:{name}"), "interpolation")
                .is_some_and(|kind| kind != "constant")
        }) {
            self.remarks.add(
                node.path().as_str(),
                "of the primvars of instances, only displayColor is read",
            );
        }
        let mut instances = instancer::instances(node, prototypes.len())?;
        instances.retain(|instance| instance.is_shown || own.takes_hidden);
        let count: usize =
            instances.iter().map(|instance| prototypes[instance.prototype].len()).sum();
        if out.len() + count > MAX_PLACED {
            return Err(format!(
                "{}: its instances are past the limit of {MAX_PLACED} meshes; choose a part with --prim",
                node.path()
            ));
        }
        let names = |parts: &Vec<Placed>| {
            Vec::from_iter(
                parts
                    .iter()
                    .map(|part| Rc::from_iter(part.names.iter().cloned().chain(names(node)))),
            )
        };
        let names: Vec<Vec<Rc<[String]>>> = prototypes.iter().map(names).collect();
        for instance in instances {
            out.extend(prototypes[instance.prototype].iter().zip(&names[instance.prototype]).map(
                |(part, names)| Placed {
                    cage: part.cage.clone(),
                    transform: own.transform * instance.transform * part.transform,
                    names: names.clone(),
                    ids: [&part.ids[..], &[instance.id]].concat(),
                    colour: part.colour.or(instance.colour),
                },
            ));
        }
        Ok(())
    }

    /// The number of the material that is bound to `node`.
    fn material(&mut self, node: &Node) -> Fallible<u32> {
        let bound = self.bindings.materials(node)?;
        let is_readable =
            |path: &&sdf::Path| bound.len() == 1 || material::surface(&node.at(path)).is_some();
        let Some(path) = bound.iter().find(is_readable).or(bound.first()) else { return Ok(0) };
        Ok(*self.material_numbers.entry(path.clone()).or_insert_with(|| {
            let (material, demands) = material::read(&node.at(path));
            self.model.materials.push(material);
            self.demands.push(demands);
            self.demands.len() as u32 - 1
        }))
    }

    fn mesh(&mut self, node: &Node, transform: DAffine3) -> Fallible<Placed> {
        let sizes = node.indices("faceVertexCounts", u32::MAX as usize)?;
        let mut materials = vec![self.material(node)?; sizes.len()];
        for subset in node.children()?.iter().filter(|child| child.kind() == "GeomSubset") {
            let has_own =
                subset.property_names()?.iter().any(|name| name.starts_with("material:binding"));
            let binds = has_own
                || subset.word("familyName")?.is_some_and(|family| family == "materialBind");
            if binds && subset.word("elementType")?.is_none_or(|kind| kind == "face") {
                let material = self.material(subset)?;
                subset
                    .indices("indices", sizes.len())?
                    .into_iter()
                    .for_each(|face| materials[face as usize] = material);
            }
        }
        let cage = mesh::cage(node, &sizes, &materials, &self.demands, self.request)?;
        self.remarks.on_mesh(node, &cage, self.request, &self.model.materials, &self.demands)?;
        let cage = cage
            .finished(&self.model.materials, self.request)
            .map_err(|cause| format!("{}: {cause}", node.path()))?;
        Ok(Placed {
            cage: Rc::new(cage),
            transform,
            names: names(node).collect(),
            ids: Vec::new(),
            colour: None,
        })
    }

    /// `earliest` is the stage as it is at first, where meshes with rest positions are textured.
    fn place(&mut self, placed: &[Placed], earliest: &[Placed]) -> Fallible<()> {
        let mut counts = HashMap::new();
        let triangles: usize = placed
            .iter()
            .map(|one| {
                *counts.entry(Rc::as_ptr(&one.cage)).or_insert_with(|| one.cage.triangle_count())
            })
            .sum();
        if triangles > MAX_TRIANGLES {
            return Err(format!(
                "it has {triangles} triangles, past the limit of {MAX_TRIANGLES}; choose a part with --prim"
            ));
        } else if placed.is_empty() {
            return Err(
                "it has no mesh that a render shows; --prim reads one that is hidden or a proxy"
                    .into(),
            );
        }
        let resting = earliest.iter().filter(|one| one.has_rest());
        let first_places: HashMap<_, _> =
            resting.map(|one| ((&one.names[0], &one.ids), &one.transform)).collect();
        for one @ Placed { cage, transform, names, ids, colour } in placed {
            let at_rest = match one.has_rest() {
                true if self.request.options.raw_rest => DAffine3::IDENTITY,
                true => **first_places.get(&(&names[0], ids)).unwrap_or(&transform),
                false => *transform,
            };
            let coloured = colour
                .filter(|_| self.request.is_for_maps)
                .map(|colour| self.with_display_colour(cage, colour));
            self.model
                .place_posed(coloured.as_ref().unwrap_or(cage), transform, &at_rest, names)
                .map_err(|cause| format!("{}: {cause}", names[0]))?;
        }
        Ok(())
    }

    /// For the faces that want one and have none.
    fn with_display_colour(&self, cage: &Cage, colour: Vec3) -> Cage {
        let colours = cage.spans().flat_map(|(face, span)| {
            let wants = self.demands[face.material as usize].colour.as_deref()
                == Some("displayColor")
                && colour.is_finite();
            span.map(move |corner| {
                cage.colours.get(corner).copied().or(wants.then_some(colour.extend(1.0)))
            })
        });
        Cage { colours: colours.collect(), ..cage.clone() }
    }
}

/// The path and the name of a prim, and of each above it.
fn names(node: &Node) -> impl Iterator<Item = String> {
    node.line().flat_map(|node| [node.path().to_string(), node.name().to_owned()])
}
