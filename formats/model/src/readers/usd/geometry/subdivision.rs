//! Reads the subdivision rules of a Mesh prim.

use octex_input::text::quoted;
use octex_octree::DataResult;
use opensubdiv_rs::sdc::{
    CreasingMethod, FVarLinearInterpolation, SchemeType, TriangleSubdivision,
    VtxBoundaryInterpolation,
};

use crate::data::SubdivisionRules;
use crate::readers::usd::stage::UsdPrim;

// Each table gives the meaning of an attribute's tokens. The first row is the schema's default.

const SCHEMES: &[(&str, Option<SchemeType>)] = &[
    ("catmullClark", Some(SchemeType::Catmark)),
    ("loop", Some(SchemeType::Loop)),
    ("bilinear", Some(SchemeType::Bilinear)),
    ("none", None),
];

const BOUNDARY_RULES: &[(&str, VtxBoundaryInterpolation)] = &[
    ("edgeAndCorner", VtxBoundaryInterpolation::EdgeAndCorner),
    ("edgeOnly", VtxBoundaryInterpolation::EdgeOnly),
    ("none", VtxBoundaryInterpolation::None),
];

const SEAM_RULES: &[(&str, FVarLinearInterpolation)] = &[
    ("cornersPlus1", FVarLinearInterpolation::CornersPlus1),
    ("cornersPlus2", FVarLinearInterpolation::CornersPlus2),
    ("cornersOnly", FVarLinearInterpolation::CornersOnly),
    ("boundaries", FVarLinearInterpolation::Boundaries),
    ("all", FVarLinearInterpolation::All),
    ("none", FVarLinearInterpolation::None),
];

const TRIANGLE_RULES: &[(&str, TriangleSubdivision)] =
    &[("catmullClark", TriangleSubdivision::Catmark), ("smooth", TriangleSubdivision::Smooth)];

/// Reads the rules of a mesh that has `point_count` points.
pub(super) fn read_subdivision_rules(
    mesh: &UsdPrim,
    point_count: usize,
) -> DataResult<SubdivisionRules> {
    let scheme = read_choice(mesh, "subdivisionScheme", SCHEMES)?;
    let mut rules = SubdivisionRules { scheme, ..SubdivisionRules::default() };
    if scheme.is_none() {
        return Ok(rules);
    }
    let boundary_rule = read_choice(mesh, "interpolateBoundary", BOUNDARY_RULES)?;
    let seam_rule = read_choice(mesh, "faceVaryingLinearInterpolation", SEAM_RULES)?;
    let triangle_rule = read_choice(mesh, "triangleSubdivisionRule", TRIANGLE_RULES)?;
    rules.options = rules
        .options
        .with_creasing_method(CreasingMethod::Uniform)
        .with_vtx_boundary_interpolation(boundary_rule)
        .with_fvar_linear_interpolation(seam_rule)
        .with_triangle_subdivision(triangle_rule);

    let sharp_points = mesh.indices("cornerIndices", point_count)?;
    let sharpnesses = read_sharpnesses(mesh, "cornerSharpnesses")?;
    rules.sharp_points = sharp_points.into_iter().zip(sharpnesses).collect();
    rules.creases = read_creases(mesh, point_count)?;
    Ok(rules)
}

/// Returns the meaning of an attribute's token, by one of the tables above.
fn read_choice<T: Copy>(mesh: &UsdPrim, attribute: &str, table: &[(&str, T)]) -> DataResult<T> {
    let (default_token, _) = table[0];
    let token = mesh.token(attribute)?;
    let token = token.as_deref().unwrap_or(default_token);
    match table.iter().find(|(known, _)| *known == token) {
        Some(&(_, meaning)) => Ok(meaning),
        None => {
            Err(mesh.property_error(attribute, format!("the value {} is unknown", quoted(token))))
        }
    }
}

fn read_sharpnesses(mesh: &UsdPrim, attribute: &str) -> DataResult<Vec<f32>> {
    Ok(mesh.elements(attribute)?.into_iter().map(|[sharpness]| sharpness as f32).collect())
}

/// Returns the points and the sharpness of each creased edge.
///
/// USD gives creases as chains of points. There is a sharpness for each chain, or for each edge.
fn read_creases(mesh: &UsdPrim, point_count: usize) -> DataResult<Vec<([u32; 2], f32)>> {
    let chained_points = mesh.indices("creaseIndices", point_count)?;
    let sharpnesses = read_sharpnesses(mesh, "creaseSharpnesses")?;
    let chain_lengths = mesh.indices("creaseLengths", chained_points.len() + 1)?;
    let is_per_chain = sharpnesses.len() == chain_lengths.len();
    let too_few = |attribute| mesh.property_error(attribute, "there are too few values");

    let mut creases = Vec::new();
    let mut remaining = &chained_points[..];
    for (chain_index, &length) in chain_lengths.iter().enumerate() {
        let chain =
            remaining.split_off(..length as usize).ok_or_else(|| too_few("creaseIndices"))?;
        for edge in chain.windows(2) {
            let index = if is_per_chain { chain_index } else { creases.len() };
            let sharpness = sharpnesses.get(index).ok_or_else(|| too_few("creaseSharpnesses"))?;
            creases.push(([edge[0], edge[1]], *sharpness));
        }
    }
    Ok(creases)
}
