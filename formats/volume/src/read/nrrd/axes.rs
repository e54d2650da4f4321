//! Working out which axes of an NRRD array are space, and which is colour.

use glam::{DAffine3, DMat3, DVec3};
use octex_input::text::quoted;
use octex_octree::Result;

use crate::read::header::HeaderFields;

/// The kinds of axis that do not suggest a list of channels.
const DOMAIN_KINDS: &[&str] = &["domain", "space", "time", "none", "???"];
/// The kinds of axis whose entries may be read as red, green and blue.
const RGB_KINDS: &[&str] = &["rgb-color", "3-color", "vector", "list", "domain", "none", "???"];

/// The axes of an NRRD array, from the fastest to the slowest.
pub(super) struct NrrdAxes {
    axes: Vec<NrrdAxis>,
    /// The index of the axis that runs over a voxel's channels.
    colour_axis: Option<usize>,
    pub to_world: DAffine3,
}

struct NrrdAxis {
    size: u64,
    kind: String,
    /// The step in world space from one sample to the next, if the header gives a vector for it.
    direction: Option<DVec3>,
    /// Whether the header gives the direction `none`, which says that the axis is not spatial.
    is_non_spatial: bool,
}

impl NrrdAxes {
    pub fn parse(fields: &HeaderFields) -> Result<Self> {
        let axes = parse_axes(fields)?;
        let colour_axis = find_colour_axis(&axes, fields)?;
        let to_world = transform(&axes, colour_axis, fields)?;
        Ok(Self { axes, colour_axis, to_world })
    }

    /// Returns the number of voxels along x, y and z. A 2D array is one voxel deep.
    pub fn spatial_size(&self) -> [u64; 3] {
        let mut size = [1; 3];
        for (count, index) in size.iter_mut().zip(spatial_indices(&self.axes, self.colour_axis)) {
            *count = self.axes[index].size;
        }
        size
    }

    /// Returns the size of the colour axis, or 1 if there is none.
    pub fn channels(&self) -> usize {
        self.colour_axis.map_or(1, |index| self.axes[index].size as usize)
    }

    /// Brings the channels of each voxel together, if colour is not the first axis.
    pub fn interleave_channels<N: Copy>(&self, numbers: &mut [N]) {
        // The file has a run of reds, a run of greens and a run of blues, and then repeats.
        let faster_axes = &self.axes[..self.colour_axis.unwrap_or(0)];
        let run_length = faster_axes.iter().map(|axis| axis.size).product::<u64>() as usize;
        if run_length > 1 && self.channels() == 3 {
            for group in numbers.chunks_exact_mut(3 * run_length) {
                let planar = group.to_vec();
                for (index, number) in group.iter_mut().enumerate() {
                    *number = planar[index % 3 * run_length + index / 3];
                }
            }
        }
    }
}

fn parse_axes(fields: &HeaderFields) -> Result<Vec<NrrdAxis>> {
    let count = fields.required("dimension", "2 or 3, or one more for RGB", |text| {
        text.parse().ok().filter(|count: &usize| (2..=4).contains(count))
    })?;
    let sizes: Vec<u64> = fields.numbers("sizes", count)?.ok_or_else(|| fields.missing("sizes"))?;
    let directions = fields.optional("space directions", "a vector for each axis", |text| {
        parse_vectors(text).filter(|vectors| vectors.len() == count)
    })?;
    let kinds = fields.optional("kinds", "a kind for each axis", |text| {
        let kinds = Vec::from_iter(text.split(' ').map(str::to_owned));
        (kinds.len() == count).then_some(kinds)
    })?;
    let kinds = kinds.unwrap_or_else(|| vec!["none".to_owned(); count]);
    let axes = kinds.into_iter().enumerate().map(|(index, kind)| {
        let direction = directions.as_ref().and_then(|directions| directions[index]);
        let is_non_spatial = directions.is_some() && direction.is_none();
        NrrdAxis { size: sizes[index], kind, direction, is_non_spatial }
    });
    Ok(axes.collect())
}

/// Returns the axis that the header marks as colour. If four axes have no such mark, a first or
/// last axis of size 1 or 3 is taken to be colour.
fn find_colour_axis(axes: &[NrrdAxis], fields: &HeaderFields) -> Result<Option<usize>> {
    let has_four_axes = axes.len() == 4;
    let is_marked = |axis: &NrrdAxis| {
        let has_channel_kind = has_four_axes && !DOMAIN_KINDS.contains(&axis.kind.as_str());
        has_channel_kind || axis.kind.ends_with("color") || axis.is_non_spatial
    };
    let has_colour_size = |&index: &usize| has_four_axes && matches!(axes[index].size, 1 | 3);
    let colour_axis = axes.iter().position(is_marked).or([0, 3].into_iter().find(has_colour_size));
    match colour_axis.map(|index| &axes[index]) {
        None if has_four_axes => {
            Err(fields.error("the array has four axes, and none of them is RGB"))
        }
        Some(axis) if axis.size > 1 && !RGB_KINDS.contains(&axis.kind.as_str()) => {
            let kind = quoted(&axis.kind);
            let cause = format!("the voxels are of the kind {kind}, but must be scalar or RGB");
            Err(fields.error(cause))
        }
        _ => Ok(colour_axis),
    }
}

/// Returns the transform from a voxel's position to its centre. The fields `space directions` and
/// `space origin` take precedence over the spacings and extents of the separate axes.
fn transform(
    axes: &[NrrdAxis],
    colour_axis: Option<usize>,
    fields: &HeaderFields,
) -> Result<DAffine3> {
    let spacings = per_axis_numbers(fields, "spacings", axes.len())?;
    let mins = per_axis_numbers(fields, "axis mins", axes.len())?;
    let maxes = per_axis_numbers(fields, "axis maxs", axes.len())?;
    let mut columns = DVec3::AXES;
    let mut origin = DVec3::ZERO;
    for (column, index) in (0..3).zip(spatial_indices(axes, colour_axis)) {
        let axis = &axes[index];
        let step = match (spacings[index], mins[index], maxes[index]) {
            (Some(spacing), ..) => spacing,
            (None, Some(min), Some(max)) => (max - min) / axis.size as f64,
            _ => 1.0,
        };
        columns[column] = axis.direction.unwrap_or(columns[column] * step);
        // An axis starts at the edge of its first voxel.
        origin[column] = mins[index].map_or(0.0, |min| min + step / 2.0);
    }
    let stated_origin =
        fields.optional("space origin", "a vector", |text| *parse_vectors(text)?.first()?)?;
    let matrix = DMat3::from_cols(columns[0], columns[1], columns[2]);
    Ok(DAffine3::from_mat3_translation(matrix, stated_origin.unwrap_or(origin)))
}

fn spatial_indices(axes: &[NrrdAxis], colour_axis: Option<usize>) -> impl Iterator<Item = usize> {
    (0..axes.len()).filter(move |&index| Some(index) != colour_axis)
}

/// Parses a field that has a number for each axis, where NaN means that the number is unknown.
fn per_axis_numbers(fields: &HeaderFields, name: &str, count: usize) -> Result<Vec<Option<f64>>> {
    let numbers = fields.numbers(name, count)?.unwrap_or_else(|| vec![f64::NAN; count]);
    Ok(numbers.into_iter().map(|number| (!number.is_nan()).then_some(number)).collect())
}

/// Parses a list whose entries are vectors such as `(1,0,0)`, or the word `none`.
fn parse_vectors(text: &str) -> Option<Vec<Option<DVec3>>> {
    let text = text.replace(' ', "").replace("none", "()");
    let mut vectors = Vec::new();
    for entry in text.split_terminator(')') {
        let words = entry.strip_prefix('(')?.split_terminator(',');
        let numbers: Vec<f64> = words.map(|word| word.parse().ok()).collect::<Option<_>>()?;
        vectors.push(match numbers[..] {
            [] => None,
            [x, y] => Some(DVec3::new(x, y, 0.0)),
            [x, y, z] => Some(DVec3::new(x, y, z)),
            _ => return None,
        });
    }
    Some(vectors)
}
