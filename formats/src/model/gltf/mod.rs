//! glTF and GLB: the default scene in its rest pose.

mod material;
mod resources;

use std::path::Path;

use glam::{DMat4, Mat4, Vec2, Vec3, Vec4};
use gltf::accessor::{DataType, Dimensions};
use gltf::mesh::Mode;
use gltf::{Accessor, Document, Gltf, Node, Primitive, Semantic};
use octex_octree::{Error, Result};

use self::resources::Resources;
use super::{Corner, MAX_TRIANGLES, Material, Model, Request};
use crate::text;

/// Those that this reader applies, or that change nothing about shape or base colour.
const KNOWN_EXTENSIONS: [&str; 3] = ["KHR_texture_transform", "KHR_materials_", "KHR_lights_"];

/// A mesh goes by the names of this many nodes above it.
const MOST_NAMES: usize = 64;

pub(super) fn read(bytes: &[u8], path: &Path, request: &Request) -> Result<Model> {
    let (document, blob) = parse(bytes, path)?;
    let mut reader = Reader {
        path,
        request,
        resources: Resources::new(&document, blob, path, request.inputs)?,
        model: Model::default(),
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
            reader.model.begin_mesh(names.map(str::to_owned).collect());
            mesh.primitives()
                .try_for_each(|primitive| reader.primitive(&primitive, mesh.index(), &to_world))?;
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
    request: &'a Request<'a>,
    resources: Resources<'a>,
    model: Model,
}

impl Reader<'_> {
    fn primitive(&mut self, primitive: &Primitive, mesh: usize, to_world: &DMat4) -> Result<()> {
        if !matches!(primitive.mode(), Mode::Triangles | Mode::TriangleStrip | Mode::TriangleFan) {
            return Ok(());
        }
        let material = primitive.material();
        let number = material.index().unwrap_or(self.model.materials.len() - 1);
        if self.request.materials && !self.model.materials[number].multiplies {
            self.model.materials[number] = material::read(&material, &mut self.resources)?;
        }
        self.faces(primitive, material::uv_set(&material), number as u32, to_world).map_err(
            |cause| {
                Error::invalid(
                    self.path,
                    format!("mesh {mesh}, primitive {}: {cause}", primitive.index()),
                )
            },
        )
    }

    fn faces(
        &mut self,
        primitive: &Primitive,
        uv_set: u32,
        material: u32,
        to_world: &DMat4,
    ) -> std::result::Result<(), String> {
        check_accessors(primitive, uv_set)?;
        let reader = primitive.reader(|buffer| self.resources.buffer(buffer.index()));
        let first = self.model.mesh.points.len();
        for position in reader.read_positions().ok_or("its positions lie outside their buffer")? {
            self.model.push_point(to_world.transform_point3(Vec3::from(position).as_dvec3()))?;
        }
        let count = self.model.mesh.points.len() - first;
        let uvs = reader
            .read_tex_coords(uv_set)
            .map(|uvs| uvs.into_f32().map(|[u, v]| Vec2::new(u, 1.0 - v)));
        let uvs = whole(uvs, primitive.get(&Semantic::TexCoords(uv_set)), count, "UVs")?;
        let colours = reader.read_colors(0).map(|colours| colours.into_rgba_f32().map(Vec4::from));
        let colours = whole(colours, primitive.get(&Semantic::Colors(0)), count, "colours")?;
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
        let corner = |at: usize| {
            let index = indices[at] as usize;
            Corner {
                point: (first + index) as u32,
                uv: uvs.get(index).copied(),
                colour: colours.get(index).copied(),
            }
        };
        let mirrored = to_world.determinant() < 0.0;
        for [a, b, c] in triangles(primitive.mode(), indices.len()) {
            self.model
                .push_face(&if mirrored { [a, c, b] } else { [a, b, c] }.map(corner), material)?;
        }
        Ok(())
    }
}

/// The `gltf` crate reads an accessor as the type it expects, whatever the file says.
fn check_accessors(primitive: &Primitive, uv_set: u32) -> std::result::Result<(), String> {
    let positions = primitive.get(&Semantic::Positions).ok_or("it has no positions")?;
    let is = |accessor: Option<Accessor>, shape| {
        accessor.is_none_or(|accessor| accessor.dimensions() == shape)
    };
    if positions.data_type() != DataType::F32 || positions.dimensions() != Dimensions::Vec3 {
        return Err("its positions are not three floats each".into());
    }
    if !is(primitive.get(&Semantic::TexCoords(uv_set)), Dimensions::Vec2)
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
