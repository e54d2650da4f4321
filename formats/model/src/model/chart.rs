//! Where each point of a mesh is in the images of a Ptex file.

use glam::{DMat2, DVec2, DVec3, Vec2};
use octex_geometry::AffineFunction;
use octex_image::ptex::PtexMeshType;

use super::Column;
use super::cage::{Cage, Face};
use super::split::{Blend, into_quads};

pub(super) const SQUARE: [Vec2; 4] = [Vec2::ZERO, Vec2::X, Vec2::ONE, Vec2::Y];
pub(super) const TRIANGLE: [Vec2; 3] = [Vec2::ZERO, Vec2::X, Vec2::Y];

/// For a whole cage.
#[derive(Clone, Default)]
pub struct Charts {
    /// For each face, its patch and its twist.
    pub faces: Vec<(u32, Vec2)>,
    pub corners: Vec<Vec2>,
    pub count: u32,
}

/// For one triangle. A patch's (u, v) are bilinear in its corners, so on a quad that is no
/// parallelogram they are not linear. These coordinates are: (u, v) + twist × uv.
#[derive(Clone, Copy)]
pub struct Chart {
    /// Numbered through the whole model.
    pub patch: u32,
    /// The first patch of its mesh.
    pub first: u32,
    pub corners: [Vec2; 3],
    pub twist: Vec2,
}

impl Chart {
    /// The patch's u and v, exact at `centre` and to first order around it.
    #[inline]
    pub fn around(&self, centre: DVec2) -> [AffineFunction; 2] {
        let [x, y] = [0, 1]
            .map(|axis| AffineFunction::through(self.corners.map(|corner| corner[axis].into())));
        let at = DVec2::new(x.at(centre), y.at(centre));
        let twist = self.twist.as_dvec2();
        // The product w = uv solves w = (x − twist.x w)(y − twist.y w).
        let b = 1.0 + twist.x * at.y + twist.y * at.x;
        let root = (b * b - 4.0 * twist.element_product() * at.element_product()).max(0.0).sqrt();
        let uv = at - twist * (2.0 * at.element_product() / (b + root));
        let inverse = DMat2::from_cols(DVec2::X + twist * uv.y, DVec2::Y + twist * uv.x).inverse();
        [0, 1].map(|axis| {
            let slope = inverse.row(axis).x * x.slope + inverse.row(axis).y * y.slope;
            AffineFunction { constant: uv[axis] - slope.dot(centre), slope }
        })
    }
}

/// How far a quad's third corner is from where a parallelogram would have it, in units of its sides.
/// A quad that is not convex has no bilinear chart, and gets none.
fn twist(quad: &[DVec3]) -> Vec2 {
    let [u, far, v] = [1, 2, 3].map(|corner| quad[corner] - quad[0]);
    let normal = u.cross(v);
    let corner =
        DVec2::new(far.cross(v).dot(normal), u.cross(far).dot(normal)) / normal.length_squared();
    let is_convex = corner.min_element() > 0.01 && (1.01..1e3).contains(&corner.element_sum());
    if is_convex { (corner - 1.0).as_vec2() } else { Vec2::ZERO }
}

pub(super) fn check_triangles(cage: &Cage) -> Result<(), String> {
    match cage.faces.iter().find(|face| face.size != 3) {
        Some(face) => Err(format!(
            "a Ptex file of triangles needs a mesh of triangles, and a face has {} corners",
            face.size
        )),
        None => Ok(()),
    }
}

/// Charts a cage that is not subdivided, so that each face is one patch.
pub(super) fn charted(mut cage: Cage, patches: PtexMeshType) -> Result<Cage, String> {
    match patches {
        PtexMeshType::Triangles => check_triangles(&cage)?,
        PtexMeshType::Quads => cage = with_only_quads(cage),
    }
    let mut charts = Charts { count: cage.faces.len() as u32, ..Charts::default() };
    for (patch, (_, span)) in (0..).zip(cage.spans()) {
        let points =
            Vec::from_iter(cage.corners[span].iter().map(|&point| cage.points[point as usize]));
        let twist = if patches == PtexMeshType::Quads { twist(&points) } else { Vec2::ZERO };
        let corners: &[Vec2] = if patches == PtexMeshType::Quads { &SQUARE } else { &TRIANGLE };
        charts
            .corners
            .extend(corners.iter().map(|corner| corner + twist * corner.element_product()));
        charts.faces.push((patch, twist));
    }
    Ok(Cage { charts: Some(charts), ..cage })
}

/// Cuts every other face into a quad for each corner, as Ptex does.
fn with_only_quads(cage: Cage) -> Cage {
    fn cut<T: Blend>(
        cage: &Cage,
        value: impl Fn(usize) -> Option<T>,
    ) -> impl Iterator<Item = Option<T>> {
        cage.spans().flat_map(move |(_, span)| {
            match span.clone().map(&value).collect::<Option<Vec<T>>>() {
                Some(values) if values.len() == 4 => values.into_iter().map(Some).collect(),
                Some(values) => into_quads(&values).map(Some).collect(),
                None => vec![None; if span.len() == 4 { 4 } else { 4 * span.len() }],
            }
        })
    }
    fn column<T: Blend>(cage: &Cage, column: &Column<T>) -> Column<T> {
        cut(cage, |corner| column.get(corner).copied()).collect()
    }
    if cage.faces.iter().all(|face| face.size == 4) {
        return cage;
    }
    let points = |old: &[DVec3]| {
        Vec::from_iter(cut(&cage, |corner| Some(old[cage.corners[corner] as usize])).flatten())
    };
    let faces = cage.faces.iter().flat_map(|face| {
        vec![Face { size: 4, ..*face }; if face.size == 4 { 1 } else { face.size as usize }]
    });
    let faces = Vec::from_iter(faces);
    Cage {
        points: points(&cage.points),
        rest: cage.rest.as_ref().map(|rest| super::Rest { points: points(&rest.points), ..*rest }),
        corners: (0..4 * faces.len() as u32).collect(),
        faces,
        uvs: column(&cage, &cage.uvs),
        more_uvs: cage.more_uvs.iter().map(|uvs| column(&cage, uvs)).collect(),
        colours: column(&cage, &cage.colours),
        normals: column(&cage, &cage.normals),
        tangents: column(&cage, &cage.tangents),
        ..cage
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_chart_undoes_the_bilinear_map_of_its_quad() {
        let quad =
            [(0.0, 0.0), (4.0, 0.0), (3.0, 2.5), (0.5, 1.0)].map(|(x, y)| DVec3::new(x, y, 1.0));
        let twist = twist(&quad);
        let chart =
            Chart { patch: 0, first: 0, corners: [Vec2::ZERO, Vec2::X, Vec2::ONE + twist], twist };
        let centre = DVec2::new(0.2, 0.5);
        for (step, tolerance) in [(DVec2::ZERO, 1e-6), (DVec2::new(0.003, -0.002), 1e-4)] {
            let weights = centre + step;
            let [u, v] = chart.around(centre).map(|axis| axis.at(weights));
            let bilinear = quad[0].lerp(quad[1], u).lerp(quad[3].lerp(quad[2], u), v);
            assert!(
                bilinear.distance(
                    quad[0] + (quad[1] - quad[0]) * weights.x + (quad[2] - quad[0]) * weights.y
                ) < tolerance
            );
        }
    }
}
