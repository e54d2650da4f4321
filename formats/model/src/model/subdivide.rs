//! Subdivision surfaces: a finer cage whose points lie on the limit surface.

use std::collections::HashMap;

use glam::{DVec3, Vec2, Vec4};
use octex_image::ptex::PtexMeshType;
use opensubdiv_rs::far::{
    FVarChannelDescriptor, PrimvarRefiner, TopologyDescriptor, TopologyRefiner,
    TopologyRefinerFactory, UniformOptions,
};
use opensubdiv_rs::sdc::{FVarLinearInterpolation, Options, SchemeType, VtxBoundaryInterpolation};

use super::Column;
use super::cage::{Cage, Face, Rest};
use super::chart::{self, Charts, SQUARE, TRIANGLE};
use super::split::{Blend, into_quads, into_triangles};

/// In one mesh. Each takes about a kilobyte while it is made.
const MAX_FACES: u64 = 1 << 25;

/// How a cage is subdivided.
#[derive(Clone)]
pub struct Rules {
    /// `None` for a mesh that is meant to stay as it is.
    pub scheme: Option<SchemeType>,
    pub options: Options,
    /// Edges by their points, with their sharpness. From 10 up it is infinite.
    pub creases: Vec<([u32; 2], f32)>,
    pub corners: Vec<(u32, f32)>,
    /// For formats that repeat a point for each UV or normal: points in one place count as one.
    pub welds: bool,
    /// Whether UVs, and colours, stay linear across each face and are not smoothed.
    pub are_linear: [bool; 2],
}

/// The defaults of USD.
impl Default for Rules {
    fn default() -> Self {
        let options = Options::new()
            .with_vtx_boundary_interpolation(VtxBoundaryInterpolation::EdgeAndCorner)
            .with_fvar_linear_interpolation(FVarLinearInterpolation::CornersPlus1);
        Self {
            scheme: Some(SchemeType::Catmark),
            options,
            creases: Vec::new(),
            corners: Vec::new(),
            welds: false,
            are_linear: [false; 2],
        }
    }
}

/// A corner that is subdivided: its place in the cage, and its point.
type Kept = (usize, u32);

/// A column as OpenSubdiv wants it. Corners that share a point and a value share an index, so the
/// column is smooth there. Each value is four numbers, and then 1 if there is a value at all.
struct Channel {
    values: Vec<[f32; 5]>,
    indices: Vec<u32>,
}

impl Channel {
    /// A face that shares no value with its neighbours stays linear.
    fn new(corners: &[Kept], is_linear: bool, value: impl Fn(usize) -> Option<Vec4>) -> Self {
        let mut values = Vec::new();
        let mut known = HashMap::new();
        let index = |&(corner, point): &Kept| {
            let value =
                value(corner).map_or([0.0; 5], |value| [value.x, value.y, value.z, value.w, 1.0]);
            *known
                .entry((
                    if is_linear { corner as u32 } else { point },
                    value.map(|number| (number + 0.0).to_bits()),
                ))
                .or_insert_with(|| {
                    values.push(value);
                    values.len() as u32 - 1
                })
        };
        let indices = corners.iter().map(index).collect();
        Self { values, indices }
    }
}

/// With `on_cage`, each point rests where it would be if the cage were cut up and not smoothed.
pub(super) fn subdivide(
    cage: Cage,
    levels: usize,
    on_cage: bool,
    patches: Option<PtexMeshType>,
) -> Result<Cage, String> {
    let is_loop = cage.rules.scheme == Some(SchemeType::Loop);
    let count = (if is_loop { 4 * cage.faces.len() } else { cage.corners.len() } as u64)
        << (2 * (levels.min(16) - 1));
    if count > MAX_FACES {
        return Err(format!(
            "{levels} levels of subdivision give {count} faces, over the limit of {MAX_FACES}"
        ));
    }
    if patches.is_some_and(|patches| (patches == PtexMeshType::Triangles) != is_loop) {
        return Err(
            "a Ptex file of triangles goes with Loop subdivision, and one of quads with any other"
                .into(),
        );
    }
    let (faces, corners) = sound_faces(&cage, patches.is_some())?;
    if faces.is_empty() {
        return Ok(cage);
    }
    let uv_sets = Vec::from_iter([&cage.uvs].into_iter().chain(&cage.more_uvs));
    let uv_channels = uv_sets.iter().map(|uvs| {
        (!uvs.is_empty()).then(|| {
            Channel::new(&corners, cage.rules.are_linear[0], |at| {
                Some(uvs.get(at)?.extend(0.0).extend(0.0))
            })
        })
    });
    let colour_channel = (!cage.colours.is_empty()).then(|| {
        Channel::new(&corners, cage.rules.are_linear[1], |at| cage.colours.get(at).copied())
    });
    let channels = Vec::from_iter([colour_channel].into_iter().chain(uv_channels));
    let surface = Surface::new(&cage, &faces, &corners, &channels, levels)?;

    let mut numbers = 0..;
    let mut columns = channels.iter().map(|channel| {
        channel
            .as_ref()
            .map(|channel| surface.limit_of(channel, numbers.next().unwrap_or(0)))
            .unwrap_or_default()
    });
    let colours = columns.next().unwrap_or_default().into_iter().collect();
    let mut uvs = columns.map(|column| {
        column.into_iter().map(|value| Some(value?.truncate().truncate())).collect::<Column<Vec2>>()
    });
    let rest = match (&cage.rest, on_cage) {
        (Some(rest), true) => Some(Rest { points: surface.linear(&rest.points), ..*rest }),
        (Some(rest), false) => Some(Rest { points: surface.limit(&rest.points), ..*rest }),
        (None, _) => {
            on_cage.then(|| Rest { points: surface.linear(&cage.points), is_authored: false })
        }
    };
    Ok(Cage {
        points: surface.limit(&cage.points),
        rest,
        corners: surface.corners(levels).collect(),
        uvs: uvs.next().unwrap_or_default(),
        more_uvs: uvs.collect(),
        colours,
        charts: patches.map(|_| surface.charts(&faces)),
        faces: surface.faces(&faces),
        names: cage.names.clone(),
        is_left_handed: cage.is_left_handed,
        ..Cage::default()
    })
}

/// The faces that have a surface, and their corners.
fn sound_faces(cage: &Cage, is_numbered: bool) -> Result<(Vec<Face>, Vec<Kept>), String> {
    if cage.rules.scheme == Some(SchemeType::Loop) && chart::check_triangles(cage).is_err() {
        return Err("Loop subdivision needs a mesh of triangles".into());
    }
    let mut firsts = HashMap::new();
    let mut weld = |point: u32| match cage.rules.welds {
        true => *firsts
            .entry((cage.points[point as usize] + 0.0).to_array().map(f64::to_bits))
            .or_insert(point),
        false => point,
    };
    let mut faces = Vec::new();
    let mut corners = Vec::new();
    for (face, span) in cage.spans() {
        let mut own = Vec::from_iter(span.map(|corner| (corner, weld(cage.corners[corner]))));
        own.dedup_by_key(|corner| corner.1);
        own.truncate(own.len() - usize::from(own.len() > 1 && own[0].1 == own[own.len() - 1].1));
        if is_numbered && (own.len() != face.size as usize || own.len() < 3) {
            return Err("a face repeats a vertex, so its Ptex faces cannot be subdivided".into());
        }
        if own.len() >= 3 {
            faces.push(Face { size: own.len() as u32, ..*face });
            corners.extend(own);
        }
    }
    Ok((faces, corners))
}

struct Surface {
    refiner: TopologyRefiner,
    levels: usize,
}

impl Surface {
    fn new(
        cage: &Cage,
        faces: &[Face],
        corners: &[Kept],
        channels: &[Option<Channel>],
        levels: usize,
    ) -> Result<Self, String> {
        let sizes = Vec::from_iter(faces.iter().map(|face| face.size as usize));
        let points = Vec::from_iter(corners.iter().map(|corner| corner.1));
        let (edges, edge_sharpness): (Vec<_>, Vec<_>) = cage.rules.creases.iter().copied().unzip();
        let (tips, tip_sharpness): (Vec<_>, Vec<_>) = cage.rules.corners.iter().copied().unzip();
        let channels = channels
            .iter()
            .flatten()
            .map(|channel| FVarChannelDescriptor::new(channel.values.len(), &channel.indices));
        let channels = Vec::from_iter(channels);
        let descriptor = TopologyDescriptor::new(cage.points.len(), &sizes, &points)
            .with_creases(&edges, &edge_sharpness)
            .with_corners(&tips, &tip_sharpness)
            .with_fvar_channels(&channels);
        let refiner = TopologyRefinerFactory::create(
            descriptor,
            cage.rules.scheme.unwrap_or(SchemeType::Catmark),
            cage.rules.options,
        );
        let mut refiner = refiner.map_err(|error| format!("it cannot be subdivided: {error}"))?;
        refiner.refine_uniform(UniformOptions::new(levels));
        Ok(Self { refiner, levels })
    }

    fn is_loop(&self) -> bool {
        self.refiner.scheme_type() == SchemeType::Loop
    }

    /// The point at each corner of each face of a level.
    fn corners(&self, level: usize) -> impl Iterator<Item = u32> {
        let level = self.refiner.level(level);
        (0..level.num_faces()).flat_map(move |face| level.face_vertices(face)).copied()
    }

    /// The corners of a face's children, in the refiner's order.
    fn split<T: Blend>(&self, corners: &[T]) -> Vec<T> {
        if self.is_loop() {
            into_triangles(corners).collect()
        } else {
            into_quads(corners).collect()
        }
    }

    fn faces(&self, parents: &[Face]) -> Vec<Face> {
        let cage = self.refiner.level(0);
        let size = if self.is_loop() { 3 } else { 4 };
        let drops_border = self.refiner.scheme_options().vtx_boundary_interpolation
            == VtxBoundaryInterpolation::None;
        let children = parents.iter().enumerate().flat_map(|(number, parent)| {
            let is_dropped = drops_border
                && cage
                    .face_vertices(number)
                    .iter()
                    .any(|&point| cage.is_vertex_boundary(point as usize));
            let count =
                (if self.is_loop() { 4 } else { parent.size as usize }) << (2 * (self.levels - 1));
            std::iter::repeat_n(
                Face { size, is_hole: parent.is_hole || is_dropped, ..*parent },
                count,
            )
        });
        children.collect()
    }

    fn limit(&self, points: &[DVec3]) -> Vec<DVec3> {
        // The weights are single floats, whose error grows with the distance from the origin.
        let refiner = PrimvarRefiner::new(&self.refiner);
        let origin = DVec3::mean(points);
        let mut values = Vec::from_iter(points.iter().map(|point| (point - origin).to_array()));
        for level in 1..=self.levels {
            let mut finer = vec![[0.0; 3]; self.refiner.level(level).num_vertices()];
            refiner.interpolate(level, &values, &mut finer);
            values = finer;
        }
        let mut limits = values.clone();
        refiner.limit(&values, &mut limits);
        // A point that no face uses has no limit.
        let placed = |limit| {
            Some(DVec3::from(limit)).filter(|limit| limit.is_finite()).unwrap_or_default() + origin
        };
        limits.into_iter().map(placed).collect()
    }

    /// For each corner of the finest level.
    fn limit_of(&self, channel: &Channel, number: usize) -> Vec<Option<Vec4>> {
        let refiner = PrimvarRefiner::new(&self.refiner);
        let finest = self.refiner.level(self.levels);
        let values =
            refiner.interpolate_face_varying_all(number, &channel.values).pop().unwrap_or_default();
        let mut limits = values.clone();
        refiner.limit_face_varying(number, &values, &mut limits);
        let indices =
            (0..finest.num_faces()).flat_map(|face| finest.face_fvar_values(face, number));
        indices
            .map(|&index| limits[index as usize])
            .map(|value| (value[4] > 0.5).then(|| Vec4::from_slice(&value) / value[4]))
            .collect()
    }

    /// Where the finest level's points are on the cage.
    fn linear(&self, points: &[DVec3]) -> Vec<DVec3> {
        (1..=self.levels).fold(points.to_vec(), |points, level| {
            let parents = self.refiner.level(level - 1);
            let corners = |face| {
                Vec::from_iter(
                    parents.face_vertices(face).iter().map(|&point| points[point as usize]),
                )
            };
            let places = (0..parents.num_faces()).flat_map(|face| self.split(&corners(face)));
            let mut finer = vec![points[0]; self.refiner.level(level).num_vertices()];
            self.corners(level)
                .zip(places)
                .for_each(|(point, place)| finer[point as usize] = place);
            finer
        })
    }

    fn charts(&self, parents: &[Face]) -> Charts {
        let mut charts = Charts::default();
        let whole = if self.is_loop() { &TRIANGLE[..] } else { &SQUARE };
        let split = |corners: Vec<Vec2>, _| {
            Vec::from_iter(corners.chunks(whole.len()).flat_map(|face| self.split(face)))
        };
        let of_subface = (1..self.levels).fold(whole.to_vec(), split);
        let of_face = split(of_subface.clone(), 0);
        for parent in parents {
            let (count, corners) = if parent.size as usize == whole.len() {
                (1, &of_face)
            } else {
                (parent.size, &of_subface)
            };
            for patch in charts.count..charts.count + count {
                charts
                    .faces
                    .extend(std::iter::repeat_n((patch, Vec2::ZERO), corners.len() / whole.len()));
                charts.corners.extend(corners);
            }
            charts.count += count;
        }
        charts
    }
}
