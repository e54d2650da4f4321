//! glTF and GLB: the default scene in its rest pose.

mod material;
mod resources;

use std::path::Path;
use std::rc::Rc;

use glam::{DAffine3, DMat4, Mat4, Vec2, Vec3, Vec4};
use gltf::accessor::{DataType, Dimensions};
use gltf::mesh::Mode;
use gltf::{Accessor, Document, Gltf, Node, Primitive, Semantic};
use octex_input::text;
use octex_octree::{Error, Result};

use self::resources::Resources;
use super::{Cage, Corner, MAX_TRIANGLES, Material, Model, ModelRequest};

/// Those that this reader applies, or that change nothing about shape or base colour.
const KNOWN_EXTENSIONS: [&str; 3] = ["KHR_texture_transform", "KHR_materials_", "KHR_lights_"];

/// A mesh goes by the names of this many nodes above it.
const MOST_NAMES: usize = 64;

pub fn read(bytes: &[u8], path: &Path, request: &ModelRequest) -> Result<Model> {
    let (document, blob) = parse(bytes, path)?;
    let mut reader = Reader {
        path,
        request,
        resources: Resources::new(&document, blob, path, request.inputs)?,
        model: Model::default(),
        uv_sets: vec![None; document.materials().len() + 1],
        cages: vec![None; document.meshes().len()],
    };
    // The last is the default material.
    reader.model.materials = vec![Material::default(); document.materials().len() + 1];

    let roots: Vec<Node> = match document.default_scene().or_else(|| document.scenes().next()) {
        Some(scene) => scene.nodes().collect(),
        None => return Err(Error::invalid(path, "the file has no scene")),
    };
    let mut pending: Vec<(Node, DMat4)> =
        roots.into_iter().rev().map(|node| (node, DMat4::IDENTITY)).collect();
    let mut seen = vec![false; document.nodes().len()];
    let mut parents: Vec<Option<Node>> = vec![None; seen.len()];
    while let Some((node, parent)) = pending.pop() {
        if std::mem::replace(&mut seen[node.index()], true) {
            return Err(Error::invalid(
                path,
                format!("node {} has two parents, or is its own ancestor", node.index()),
            ));
        }
        let to_world = parent * Mat4::from_cols_array_2d(&node.transform().matrix()).as_dmat4();
        if let Some(mesh) = node.mesh() {
            let line = std::iter::successors(Some(&node), |node| parents[node.index()].as_ref());
            let names = line.take(MOST_NAMES).filter_map(|node| node.name()).chain(mesh.name());
            reader.place(&mesh, &to_world, &Vec::from_iter(names.map(str::to_owned)))?;
        }
        for child in node.children().filter(|child| !seen[child.index()]) {
            parents[child.index()] = Some(node.clone());
        }
        pending.extend(node.children().map(|child| (child, to_world)));
    }
    Ok(reader.model)
}

fn parse(bytes: &[u8], path: &Path) -> Result<(Document, Option<Vec<u8>>)> {
    let malformed = |error: gltf::Error| {
        Error::invalid(path, format!("the glTF is malformed or cut short: {error}"))
    };
    let parsed = if bytes.starts_with(b"glTF") {
        Gltf::from_slice_without_validation(bytes)
    } else {
        Gltf::from_slice_without_validation(text::decode(bytes).as_bytes())
    };
    let Gltf { document, blob } = parsed.map_err(malformed)?;
    let mut json = document.into_json();
    let required = std::mem::take(&mut json.extensions_required);
    if let Some(name) =
        required.iter().find(|name| !KNOWN_EXTENSIONS.iter().any(|known| name.starts_with(known)))
    {
        return Err(Error::unsupported(
            path,
            format!("it needs the extension {}; export it without", text::quoted(name)),
        ));
    }
    Ok((Document::from_json(json).map_err(malformed)?, blob))
}

struct Reader<'a> {
    path: &'a Path,
    request: &'a ModelRequest<'a>,
    resources: Resources<'a>,
    model: Model,
    /// For each material that has been read, the file's number for each UV set that it uses.
    uv_sets: Vec<Option<Vec<u32>>>,
    cages: Vec<Option<Rc<Cage>>>,
}

impl Reader<'_> {
    fn place(&mut self, mesh: &gltf::Mesh, to_world: &DMat4, names: &[String]) -> Result<()> {
        let path = self.path;
        let in_mesh = |cause| Error::invalid(path, format!("mesh {}, {cause}", mesh.index()));
        let cage = self.cages[mesh.index()]
            .clone()
            .map_or_else(|| self.cage(mesh).map(Rc::new), Ok)
            .map_err(in_mesh)?;
        self.model.place(&cage, &DAffine3::from_mat4(*to_world), names).map_err(in_mesh)?;
        self.cages[mesh.index()] = Some(cage);
        Ok(())
    }

    fn cage(&mut self, mesh: &gltf::Mesh) -> std::result::Result<Cage, String> {
        let mut cage = Cage::default();
        cage.rules.welds = true;
        let has_faces = |primitive: &Primitive| {
            matches!(primitive.mode(), Mode::Triangles | Mode::TriangleStrip | Mode::TriangleFan)
        };
        for primitive in mesh.primitives().filter(has_faces) {
            let material = primitive.material();
            let number = material.index().unwrap_or(self.model.materials.len() - 1);
            if self.uv_sets[number].is_none() {
                let (read, mut sets) = material::read(&material, &mut self.resources);
                if let Some(name) = &self.request.options.uv_set {
                    let digits = name.trim_start_matches("TEXCOORD_");
                    sets[0] = digits.parse().map_err(|_| {
                        format!("UV sets are numbers, and {} is not one", text::quoted(name))
                    })?;
                }
                self.model.materials[number] = read;
                self.uv_sets[number] = Some(sets);
            }
            self.faces(&mut cage, &primitive, number)
                .map_err(|cause| format!("primitive {}: {cause}", primitive.index()))?;
        }
        cage.finished(&self.model.materials, self.request)
    }

    fn faces(
        &self,
        cage: &mut Cage,
        primitive: &Primitive,
        material: usize,
    ) -> std::result::Result<(), String> {
        let uv_sets = self.uv_sets[material].as_deref().unwrap_or(&[0]);
        check_accessors(primitive, uv_sets)?;
        let reader = primitive.reader(|buffer| self.resources.buffer(buffer.index()));
        let first = cage.points.len();
        for position in reader.read_positions().ok_or("its positions lie outside their buffer")? {
            cage.push_point(Vec3::from(position).as_dvec3())?;
        }
        let count = cage.points.len() - first;
        let uvs = uv_sets.iter().map(|&set| {
            let uvs = reader
                .read_tex_coords(set)
                .map(|uvs| uvs.into_f32().map(|[u, v]| Vec2::new(u, 1.0 - v)));
            whole(uvs, primitive.get(&Semantic::TexCoords(set)), count, "UVs")
        });
        let uvs = uvs.collect::<std::result::Result<Vec<_>, _>>()?;
        let colours = reader.read_colors(0).map(|colours| colours.into_rgba_f32().map(Vec4::from));
        let colours = whole(colours, primitive.get(&Semantic::Colors(0)), count, "colours")?;
        let is_wanted = |semantic, shape| {
            self.request.normals
                && primitive.get(&semantic).is_some_and(|given| {
                    (given.data_type(), given.dimensions()) == (DataType::F32, shape)
                })
        };
        let normals =
            is_wanted(Semantic::Normals, Dimensions::Vec3).then(|| reader.read_normals()).flatten();
        let normals = Vec::from_iter(normals.into_iter().flatten().map(Vec3::from));
        let tangents = is_wanted(Semantic::Tangents, Dimensions::Vec4)
            .then(|| reader.read_tangents())
            .flatten();
        let tangents = Vec::from_iter(tangents.into_iter().flatten().map(Vec4::from));
        let indices = match primitive.indices() {
            Some(given) => whole(
                reader.read_indices().map(|read| read.into_u32()),
                Some(given.clone()),
                given.count(),
                "indices",
            )?,
            None => (0..count as u32).collect(),
        };
        if let Some(index) = indices.iter().find(|&&index| index as usize >= count) {
            return Err(format!("vertex index {index} is out of range: there are {count}"));
        }
        let corner = |index: usize| Corner {
            point: (first + index) as u32,
            uv: uvs[0].get(index).copied(),
            colour: colours.get(index).copied(),
            normal: normals.get(index).copied(),
        };
        for triangle in triangles(primitive.mode(), indices.len()) {
            let triangle = triangle.map(|at| indices[at] as usize);
            for (at, index) in (cage.corners.len()..).zip(triangle) {
                cage.tangents
                    .set(at, tangents.get(index).copied().filter(|tangent| tangent.is_finite()));
                (1..uvs.len())
                    .try_for_each(|set| cage.set_uv(set, at, uvs[set].get(index).copied()))?;
            }
            cage.push_face(&triangle.map(corner), material as u32)?;
        }
        Ok(())
    }
}

/// The `gltf` crate reads an accessor as the type it expects, whatever the file says.
fn check_accessors(primitive: &Primitive, uv_sets: &[u32]) -> std::result::Result<(), String> {
    let positions = primitive.get(&Semantic::Positions).ok_or("it has no positions")?;
    let is = |accessor: Option<Accessor>, shape| {
        accessor.is_none_or(|accessor| accessor.dimensions() == shape)
    };
    if positions.data_type() != DataType::F32 || positions.dimensions() != Dimensions::Vec3 {
        return Err("its positions are not three floats each".into());
    }
    if !uv_sets.iter().all(|&set| is(primitive.get(&Semantic::TexCoords(set)), Dimensions::Vec2))
        || !is(primitive.indices(), Dimensions::Scalar)
    {
        return Err("its UVs or indices are of the wrong type".into());
    }
    // A sparse accessor can claim any count without the bytes to back it.
    let mut accessors =
        primitive.attributes().map(|(_, accessor)| accessor).chain(primitive.indices());
    if accessors.any(|accessor| {
        accessor.count() > if accessor.view().is_some() { 3 * MAX_TRIANGLES } else { 1 << 24 }
    }) {
        return Err("an accessor claims an absurd count".into());
    }
    Ok(())
}

/// All `count` values of an attribute; none if the primitive lacks it.
fn whole<T>(
    read: Option<impl Iterator<Item = T>>,
    accessor: Option<Accessor>,
    count: usize,
    what: &str,
) -> std::result::Result<Vec<T>, String> {
    let values: Vec<T> = read.into_iter().flatten().collect();
    if accessor.is_some() && values.len() != count {
        return Err(format!("it should have {count} {what}, and {} can be read", values.len()));
    }
    Ok(values)
}

/// Places in the list of indices.
fn triangles(mode: Mode, count: usize) -> impl Iterator<Item = [usize; 3]> {
    (2..count).step_by(if mode == Mode::Triangles { 3 } else { 1 }).map(move |last| match mode {
        Mode::TriangleFan => [0, last - 1, last],
        Mode::TriangleStrip if last % 2 == 1 => [last - 1, last - 2, last],
        _ => [last - 2, last - 1, last],
    })
}
