//! A Mesh prim as a cage.

use std::collections::{BTreeSet, HashMap};

use glam::{DVec2, DVec3, Vec3};
use octex_input::text::quoted;
use opensubdiv_rs::sdc::{
    CreasingMethod, FVarLinearInterpolation as Seams, SchemeType, TriangleSubdivision,
    VtxBoundaryInterpolation as Border,
};

use super::Fallible;
use super::material::Demands;
use super::node::Node;
use super::primvar::{Place, Primvar};
use crate::model::{Cage, Corner, ModelRequest, Rest, Rules};

const REST_NAMES: [&str; 3] = ["rest", "Pref", "__Pref"];
const UV_NAMES: [&str; 6] = ["st", "st0", "st_0", "uv", "UVMap", "map1"];

type ToLinear = Box<dyn Fn(DVec3) -> Vec3>;

/// The primvars that one material takes from a mesh.
struct Taken {
    uv_sets: Vec<Option<Primvar>>,
    colour: Option<(Primvar, ToLinear)>,
    opacity: Option<Primvar>,
}

/// `materials` has each face's, as an index into `demands`.
pub(super) fn cage(
    mesh: &Node,
    sizes: &[u32],
    materials: &[u32],
    demands: &[Demands],
    request: &ModelRequest,
) -> Fallible<Cage> {
    let in_mesh = |cause| format!("{}: {cause}", mesh.path());
    let mut cage = Cage::default();
    mesh.list("points")?
        .into_iter()
        .try_for_each(|point| cage.push_point(point.into()))
        .map_err(in_mesh)?;
    let points = mesh.indices("faceVertexIndices", cage.points.len())?;
    let size = Place {
        face: sizes.len(),
        corner: sizes.iter().map(|&size| size as usize).sum(),
        point: cage.points.len(),
    };
    if size.corner != points.len() {
        return Err(in_mesh(format!(
            "its faces have {} corners, and it gives {} indices",
            size.corner,
            points.len()
        )));
    }
    let used = BTreeSet::from_iter(materials.iter().copied()).into_iter();
    let taken = used
        .map(|material| Ok((material, take(mesh, &demands[material as usize], size, request)?)))
        .collect::<Fallible<HashMap<_, _>>>()?;
    let normals = if request.normals { normals(mesh, size)? } else { None };
    let mut corners = Vec::new();
    for (face, (&count, material)) in sizes.iter().zip(materials).enumerate() {
        let Taken { uv_sets, colour, opacity } = &taken[material];
        corners.clear();
        for (corner, &point) in
            (cage.corners.len()..).zip(&points[cage.corners.len()..][..count as usize])
        {
            let place = Place { face, corner, point: point as usize };
            let uv = |set: usize| Some(DVec2::from(uv_sets[set].as_ref()?.at(place)).as_vec2());
            (1..uv_sets.len())
                .try_for_each(|set| cage.set_uv(set, corner, uv(set)))
                .map_err(in_mesh)?;
            let rgb = colour.as_ref().map(|(colour, to_linear)| to_linear(colour.at(place).into()));
            let alpha = opacity.as_ref().map(|opacity| opacity.at::<1>(place)[0] as f32);
            let is_tinted = alpha.is_some() && demands[*material as usize].colour.is_none();
            corners.push(Corner {
                point,
                uv: uv(0),
                colour: rgb
                    .or(is_tinted.then_some(Vec3::ONE))
                    .map(|rgb| rgb.extend(alpha.unwrap_or(1.0))),
                normal: normals.as_ref().map(|normals| DVec3::from(normals.at(place)).as_vec3()),
            });
        }
        cage.push_face(&corners, *material).map_err(in_mesh)?;
    }
    mesh.indices("holeIndices", sizes.len())?
        .into_iter()
        .for_each(|face| cage.faces[face as usize].is_hole = true);
    cage.is_left_handed = mesh.word("orientation")?.is_some_and(|hand| hand == "leftHanded");
    cage.rest = rest(mesh, &cage, size, request)?;
    cage.rules = rules(mesh, size.point)?;
    for Taken { uv_sets, colour, .. } in taken.values() {
        cage.rules.are_linear[0] |= uv_sets[0].as_ref().is_some_and(|uvs| uvs.is_varying);
        cage.rules.are_linear[1] |= colour.as_ref().is_some_and(|colour| colour.0.is_varying);
    }
    Ok(cage)
}

fn take(mesh: &Node, demands: &Demands, size: Place, request: &ModelRequest) -> Fallible<Taken> {
    let find = |name: &Option<String>, width| {
        name.as_ref().map_or(Ok(None), |name| Primvar::find(mesh, name, width, size))
    };
    let uv_set = |(set, name): (usize, &Option<String>)| {
        if set == 0 && request.options.uv_set.is_some() {
            return find(&request.options.uv_set, 2);
        } else if let Some(named) = find(name, 2)? {
            return Ok(Some(named));
        }
        let usual = usual_uv_set(mesh)?;
        if let Some((name, usual)) =
            name.as_ref().zip(usual.as_ref()).filter(|_| request.is_for_maps)
        {
            tracing::warn!(
                "{}: its material names the UV set {}, which it lacks, so {} is used",
                mesh.path(),
                quoted(name),
                quoted(usual)
            );
        }
        find(&usual, 2)
    };
    let uv_sets = demands.uv_sets.iter().enumerate().map(uv_set).collect::<Fallible<_>>()?;
    if !request.is_for_maps {
        return Ok(Taken { uv_sets, colour: None, opacity: None });
    }
    let colour = find(&demands.colour, 3)?.map(|colour| {
        let to_linear: ToLinear = match request.colour_space {
            Some(space) => Box::new(move |rgb| rgb.as_vec3().map(|number| space.to_linear(number))),
            None => Box::new(colour.owner.0.to_linear(&colour.owner.1)),
        };
        (colour, to_linear)
    });
    Ok(Taken { uv_sets, colour, opacity: find(&demands.opacity, 1)? })
}

/// The set with the most usual name, or else the first.
fn usual_uv_set(mesh: &Node) -> Fallible<Option<String>> {
    let names = mesh.property_names()?;
    let primvars = names.iter().filter_map(|name| Some((name.strip_prefix("primvars:")?, name)));
    let ranked = primvars.filter_map(|(own, whole)| {
        let rank = UV_NAMES.iter().position(|&usual| usual == own);
        Some((
            rank.or(mesh.type_of(whole).starts_with("texCoord2").then_some(UV_NAMES.len()))?,
            own,
        ))
    });
    Ok(ranked.min().map(|(_, name)| name.to_owned()))
}

fn normals(mesh: &Node, size: Place) -> Fallible<Option<Primvar>> {
    let found = Primvar::of(mesh, "primvars:normals", "constant", 3, size).transpose();
    let found =
        found.or_else(|| Primvar::of(mesh, "normals", "vertex", 3, size).transpose()).transpose();
    Ok(found
        .inspect_err(|cause| tracing::warn!("{cause}; smooth normals are used"))
        .unwrap_or(None))
}

fn rest(mesh: &Node, cage: &Cage, size: Place, request: &ModelRequest) -> Fallible<Option<Rest>> {
    let names = match request.options.rest_primvar.as_deref() {
        Some("none") => Vec::new(),
        Some(name) => vec![name.trim_start_matches("primvars:")],
        None => REST_NAMES.to_vec(),
    };
    let found = names.iter().find_map(|name| {
        Primvar::of(mesh, &format!("primvars:{name}"), "vertex", 3, size).transpose()
    });
    let Some(primvar) = found.transpose()? else {
        if let [name] = names[..] {
            tracing::warn!(
                "{}: it has no primvar {}, so it rests at its points",
                mesh.path(),
                quoted(name)
            );
        }
        return Ok(None);
    };
    let mut points = cage.points.clone();
    for (face, (_, span)) in cage.spans().enumerate() {
        for (corner, point) in span.map(|corner| (corner, cage.corners[corner] as usize)) {
            points[point] = primvar.at(Place { face, corner, point }).into();
        }
    }
    let says_nothing_new =
        points == cage.points && request.options.time.is_none() && !request.options.raw_rest;
    Ok((!says_nothing_new).then_some(Rest { points, is_authored: true }))
}

/// The value of an attribute that has one of some words, or else the first.
fn one_of<T: Copy>(mesh: &Node, name: &str, choices: &[(&str, T)]) -> Fallible<T> {
    let Some(word) = mesh.word(name)? else { return Ok(choices[0].1) };
    let found = choices.iter().find(|choice| choice.0 == word);
    found
        .map(|choice| choice.1)
        .ok_or_else(|| mesh.fault(name, format!("{} is not one of its choices", quoted(&word))))
}

fn rules(mesh: &Node, points: usize) -> Fallible<Rules> {
    let schemes = [
        ("catmullClark", Some(SchemeType::Catmark)),
        ("loop", Some(SchemeType::Loop)),
        ("bilinear", Some(SchemeType::Bilinear)),
        ("none", None),
    ];
    let mut rules =
        Rules { scheme: one_of(mesh, "subdivisionScheme", &schemes)?, ..Rules::default() };
    if rules.scheme.is_none() {
        return Ok(rules);
    }
    let borders = [
        ("edgeAndCorner", Border::EdgeAndCorner),
        ("edgeOnly", Border::EdgeOnly),
        ("none", Border::None),
    ];
    let seams = [
        ("cornersPlus1", Seams::CornersPlus1),
        ("cornersPlus2", Seams::CornersPlus2),
        ("cornersOnly", Seams::CornersOnly),
        ("boundaries", Seams::Boundaries),
        ("all", Seams::All),
        ("none", Seams::None),
    ];
    let triangles =
        [("catmullClark", TriangleSubdivision::Catmark), ("smooth", TriangleSubdivision::Smooth)];
    rules.options = (rules.options.with_creasing_method(CreasingMethod::Uniform))
        .with_vtx_boundary_interpolation(one_of(mesh, "interpolateBoundary", &borders)?)
        .with_fvar_linear_interpolation(one_of(mesh, "faceVaryingLinearInterpolation", &seams)?)
        .with_triangle_subdivision(one_of(mesh, "triangleSubdivisionRule", &triangles)?);
    let sharpness = |name| {
        Ok::<_, String>(Vec::from_iter(mesh.list(name)?.into_iter().map(|[number]| number as f32)))
    };
    rules.corners = mesh
        .indices("cornerIndices", points)?
        .into_iter()
        .zip(sharpness("cornerSharpnesses")?)
        .collect();
    // A crease is a chain of points, with one sharpness or one for each edge.
    let chained = mesh.indices("creaseIndices", points)?;
    let sharpness = sharpness("creaseSharpnesses")?;
    let lengths = mesh.indices("creaseLengths", chained.len() + 1)?;
    let mut rest = &chained[..];
    for (crease, &length) in lengths.iter().enumerate() {
        for edge in rest
            .split_off(..length as usize)
            .ok_or_else(|| mesh.fault("creaseIndices", "there are too few"))?
            .windows(2)
        {
            let own = sharpness.get(if sharpness.len() == lengths.len() {
                crease
            } else {
                rules.creases.len()
            });
            rules.creases.push((
                [edge[0], edge[1]],
                *own.ok_or_else(|| mesh.fault("creaseSharpnesses", "there are too few"))?,
            ));
        }
    }
    Ok(rules)
}
