//! The rules of `docs/renderers/lookups.md`, written as plainly as possible.
//!
//! The tests hold every fast path to this sampler. It shares no arithmetic with them, works in
//! double precision, and keeps every cell of the texture in a hash map.

use std::collections::HashMap;

use glam::{DVec2, DVec3, IVec3, Vec3};

use super::options::{Filter, Query};
use crate::file::{Texture, TileReader};
use crate::tree::{Grid, Level, NormalFlags, Tag};

/// A number for each channel.
type ReferenceValue = Vec<f64>;

struct ReferenceSide {
    tag: Tag,
    value: ReferenceValue,
}

/// A cell within a filter's reach.
struct WeightedCell<'a> {
    weight: f64,
    sides: &'a [ReferenceSide],
}

pub struct ReferenceSampler {
    grid: Grid,
    channel_count: usize,
    cells: HashMap<(Level, IVec3), Vec<ReferenceSide>>,
}

/// Returns the weighted mean of the values that exist, or `None` if they have no weight.
fn weighted_mean(
    terms: impl IntoIterator<Item = (f64, Option<ReferenceValue>)>,
) -> Option<ReferenceValue> {
    let terms: Vec<(f64, ReferenceValue)> =
        terms.into_iter().filter_map(|(weight, value)| Some((weight, value?))).collect();
    let (_, first_value) = terms.first()?;
    let total: f64 = terms.iter().map(|(weight, _)| weight).sum();
    let channel_mean = |channel: usize| {
        terms.iter().map(|(weight, value)| weight * value[channel]).sum::<f64>() / total
    };
    (total > 0.0).then(|| (0..first_value.len()).map(channel_mean).collect())
}

fn tent(distance: f64) -> f64 {
    (1.0 - distance.abs()).max(0.0)
}

fn b_spline(distance: f64) -> f64 {
    ((2.0 - distance.abs()).max(0.0).powi(3) - 4.0 * tent(distance).powi(3)) / 6.0
}

/// Returns how well a side faces `normal`. A zero normal and a placeholder cell both give 1.
fn facing(tag: Tag, normal: DVec3) -> f64 {
    let ramp = |dot: f64| ((dot + 0.5) / 0.4).clamp(1e-6, 1.0);
    let weights =
        tag.flags().directions().map(|direction| ramp(direction.unit().as_dvec3().dot(normal)));
    weights.reduce(f64::max).unwrap_or(1.0)
}

fn side_weight(tag: Tag, normal: DVec3) -> f64 {
    facing(tag, normal) * 0.25f64.powi((tag.0 >> 6).into())
}

impl ReferenceSampler {
    pub fn new(texture: &Texture) -> Self {
        let description = texture.description();
        let reader = TileReader::new(texture);
        let mut cells = HashMap::<_, Vec<_>>::new();
        for id in texture.list_tiles().unwrap() {
            for side in reader.read_listed_tile(id).unwrap().sides() {
                let value = description.channels.decode(side.value).map(f64::from).collect();
                let position = id.first_cell() + side.cell.position();
                cells
                    .entry((id.level, position))
                    .or_default()
                    .push(ReferenceSide { tag: side.tag, value });
            }
        }
        Self { grid: description.grid, channel_count: description.channels.len(), cells }
    }

    /// Returns the value at `query`, or `None` for a miss. For the stochastic filter this is the
    /// mean value.
    pub fn lookup(&self, query: &Query, filter: Filter) -> Option<ReferenceValue> {
        let [p, n, dx, dy] =
            [query.p, query.n, query.dpdx, query.dpdy].map(|vector| Vec3::from(vector).as_dvec3());
        let normal = n.normalize_or_zero();
        let width = dx.length().max(dy.length());
        if self.cells_around(p, Level::ROOT, tent).is_empty() {
            return None;
        }
        let value = match filter {
            Filter::Nearest => {
                let [(_, fine), (blend, coarse)] = self.levels(p, normal, width);
                self.nearest(p, normal, if blend >= 0.5 { coarse } else { fine })
            }
            Filter::Linear | Filter::Stochastic => {
                self.blend_levels(p, normal, width, Filter::Linear)
            }
            Filter::Cubic => self.blend_levels(p, normal, width, Filter::Cubic),
            Filter::Anisotropic => self.anisotropic(p, normal, [dx, dy]),
        };
        value.inspect(|value| assert_eq!(value.len(), self.channel_count))
    }

    /// Returns the cells of `level` that a separable filter at `p` gives any weight to.
    fn cells_around(
        &self,
        p: DVec3,
        level: Level,
        profile: fn(f64) -> f64,
    ) -> Vec<WeightedCell<'_>> {
        let p = (p - self.grid.origin) / self.grid.cell_size_at(level);
        let mut cells = Vec::new();
        for index in 0..125 {
            let position =
                p.floor().as_ivec3() + IVec3::new(index % 5, index / 5 % 5, index / 25) - 2;
            let weight = (position.as_dvec3() + 0.5 - p).map(profile).element_product();
            if weight > 0.0
                && let Some(sides) = self.cells.get(&(level, position))
            {
                cells.push(WeightedCell { weight, sides });
            }
        }
        cells
    }

    /// Returns the weight and the level of the two levels whose cells bracket `width`.
    fn levels(&self, p: DVec3, normal: DVec3, width: f64) -> [(f64, Level); 2] {
        let depth = self.grid.depth;
        let fits = |&level: &Level| self.grid.cell_size_at(level) <= width;
        let fine = Level::ROOT.down_to(depth).find(fits).unwrap_or(depth);
        let blend = if fine == Level::ROOT {
            0.0
        } else {
            (width / self.grid.cell_size_at(fine) - 1.0).max(0.0)
        };
        // With no normal, the lookup goes down for as long as the normal flags in reach are
        // opposed.
        let is_opposed = |level: Level| {
            let sides = self.cells_around(p, level, tent).into_iter().flat_map(|cell| cell.sides);
            sides.fold(NormalFlags::NONE, |flags, side| flags | side.tag.flags()).is_opposed()
        };
        let is_usable = |&level: &Level| normal != DVec3::ZERO || !is_opposed(level);
        let first_usable = |start: Level| start.down_to(depth).find(is_usable).unwrap_or(depth);
        [(1.0 - blend, first_usable(fine)), (blend, first_usable(fine.coarser(1)))]
    }

    fn blend_levels(
        &self,
        p: DVec3,
        normal: DVec3,
        width: f64,
        filter: Filter,
    ) -> Option<ReferenceValue> {
        let levels = self.levels(p, normal, width);
        weighted_mean(
            levels.map(|(weight, level)| (weight, self.reconstruct(p, normal, level, filter))),
        )
    }

    /// Returns the value of one level. A placeholder cell, and a level with no cell in reach, take
    /// the value of the level above.
    fn reconstruct(
        &self,
        p: DVec3,
        normal: DVec3,
        level: Level,
        filter: Filter,
    ) -> Option<ReferenceValue> {
        let coarser = if level > Level::ROOT {
            self.reconstruct(p, normal, level.coarser(1), filter)
        } else {
            None
        };
        let cells =
            self.cells_around(p, level, if filter == Filter::Cubic { b_spline } else { tent });
        let mut terms = Vec::new();
        for cell in &cells {
            for side in cell.sides {
                let value = if side.tag == Tag::PLACEHOLDER {
                    coarser.clone()
                } else {
                    Some(side.value.clone())
                };
                terms.push((cell.weight * side_weight(side.tag, normal), value));
            }
        }
        let value = weighted_mean(terms);
        if filter == Filter::Cubic && level > Level::ROOT {
            let occupied: f64 = cells.iter().map(|cell| cell.weight).sum();
            let t = ((occupied - 0.04) / 0.07).clamp(0.0, 1.0);
            let confidence = 3.0 * t * t - 2.0 * t * t * t;
            return weighted_mean([(confidence, value), (1.0 - confidence, coarser)]);
        }
        value.or(coarser)
    }

    fn nearest(&self, p: DVec3, normal: DVec3, level: Level) -> Option<ReferenceValue> {
        let score = |cell: &WeightedCell| {
            cell.weight * cell.sides.iter().map(|side| facing(side.tag, normal)).fold(0.0, f64::max)
        };
        let best = self
            .cells_around(p, level, tent)
            .into_iter()
            .max_by(|a, b| score(a).total_cmp(&score(b)));
        let sides = best
            .into_iter()
            .flat_map(|cell| cell.sides)
            .filter(|side| side.tag != Tag::PLACEHOLDER);
        let value = weighted_mean(
            sides.map(|side| (side_weight(side.tag, normal), Some(side.value.clone()))),
        );
        if value.is_none() && level > Level::ROOT {
            return self.nearest(p, normal, level.coarser(1));
        }
        value
    }

    fn anisotropic(&self, p: DVec3, normal: DVec3, [dx, dy]: [DVec3; 2]) -> Option<ReferenceValue> {
        // Find the diameters of the pixel that map to the longest and the shortest vectors on the
        // surface.
        let turn = DVec2::from_angle(
            (2.0 * dx.dot(dy)).atan2(dx.length_squared() - dy.length_squared()) / 2.0,
        );
        let major = dx * turn.x + dy * turn.y;
        let minor = dy * turn.x - dx * turn.y;
        let width = minor.length().max(major.length() / 16.0).max(self.grid.cell_size);

        // Each tap is a weight and a distance in tap widths. Taps are placed in pairs from the ends
        // inward.
        let mut remaining = (major.length() / width).max(1.0);
        let mut taps = Vec::new();
        while remaining > 2.0 {
            taps.extend([(1.0, (remaining - 1.0) / 2.0), (1.0, (1.0 - remaining) / 2.0)]);
            remaining -= 2.0;
        }
        let middle_offset = (remaining - 4.0 / 3.0).max(0.0) * 0.75;
        taps.extend([(remaining / 2.0, middle_offset), (remaining / 2.0, -middle_offset)]);

        let tap = |distance: f64| {
            self.blend_levels(
                p + major.normalize_or_zero() * width * distance,
                normal,
                width,
                Filter::Linear,
            )
        };
        weighted_mean(taps.into_iter().map(|(weight, distance)| (weight, tap(distance))))
            .or_else(|| tap(0.0))
    }
}
