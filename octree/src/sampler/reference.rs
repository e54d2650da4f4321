//! The rules of `docs/renderers/lookups.md`, written as plainly as possible, for tests to hold every fast path
//! against. It shares no arithmetic with them.

use std::collections::HashMap;

use glam::{DVec2, DVec3, IVec3, Vec3};

use super::{Filter, Query};
use crate::file::fetch::Fetcher;
use crate::{Grid, Level, Tag, Texture};

type Value = Vec<f64>;

pub struct Reference {
    grid: Grid,
    channel_count: usize,
    cells: HashMap<(Level, IVec3), Vec<(Tag, Value)>>,
}

/// The weighted mean of some values; `None` if they have no weight.
fn mean(terms: impl IntoIterator<Item = (f64, Option<Value>)>) -> Option<Value> {
    let terms: Vec<(f64, Value)> =
        terms.into_iter().filter_map(|(weight, value)| Some((weight, value?))).collect();
    let total: f64 = terms.iter().map(|term| term.0).sum();
    let channel = |channel: usize| {
        terms.iter().map(|(weight, value)| weight * value[channel]).sum::<f64>() / total
    };
    (total > 0.0).then(|| (0..terms[0].1.len()).map(channel).collect())
}

fn tent(distance: f64) -> f64 {
    (1.0 - distance.abs()).max(0.0)
}

fn b_spline(distance: f64) -> f64 {
    ((2.0 - distance.abs()).max(0.0).powi(3) - 4.0 * tent(distance).powi(3)) / 6.0
}

/// How well a side faces `normal`. A zero normal, and a covered cell, give 1.
fn facing(tag: Tag, normal: DVec3) -> f64 {
    let ramp = |dot: f64| ((dot + 0.5) / 0.4).clamp(1e-6, 1.0);
    let each =
        tag.flags().directions().map(|direction| ramp(direction.unit().as_dvec3().dot(normal)));
    each.reduce(f64::max).unwrap_or(1.0)
}

fn side_weight(tag: Tag, normal: DVec3) -> f64 {
    facing(tag, normal) * 0.25f64.powi((tag.0 >> 6).into())
}

impl Reference {
    pub fn new(texture: &Texture) -> Self {
        let description = texture.description();
        let fetcher = Fetcher::new(texture);
        let mut cells = HashMap::<_, Vec<_>>::new();
        for (id, _) in texture.levels().flat_map(|(level, _)| texture.directory(level).unwrap()) {
            for side in fetcher.listed_tile(id).unwrap().sides() {
                let value = description.channels.decode(side.value).map(f64::from).collect();
                cells
                    .entry((id.level, id.first_cell() + side.cell.position()))
                    .or_default()
                    .push((side.tag, value));
            }
        }
        Self { grid: description.grid, channel_count: description.channels.len(), cells }
    }

    /// `None` for a miss.
    pub fn lookup(&self, query: &Query, filter: Filter) -> Option<Value> {
        let [p, n, dx, dy] =
            [query.p, query.n, query.dpdx, query.dpdy].map(|vector| Vec3::from(vector).as_dvec3());
        let normal = n.normalize_or_zero();
        let longer = dx.length().max(dy.length());
        self.around(p, Level::ROOT, tent).first()?;
        let value = match filter {
            Filter::Nearest => {
                let [fine, coarse] = self.levels(p, normal, longer);
                self.nearest(p, normal, if coarse.0 >= 0.5 { coarse.1 } else { fine.1 })
            }
            Filter::Linear | Filter::Stochastic => self.blended(p, normal, longer, Filter::Linear),
            Filter::Cubic => self.blended(p, normal, longer, Filter::Cubic),
            Filter::Anisotropic => self.anisotropic(p, normal, [dx, dy]),
        };
        value.inspect(|value| assert_eq!(value.len(), self.channel_count))
    }

    /// The cells of `level` that a kernel at `p` gives any weight to.
    fn around(
        &self,
        p: DVec3,
        level: Level,
        kernel: fn(f64) -> f64,
    ) -> Vec<(f64, &[(Tag, Value)])> {
        let p = (p - self.grid.origin) / self.grid.cell_size_at(level);
        let near = (0..125).map(|index| {
            p.floor().as_ivec3() + IVec3::new(index % 5, index / 5 % 5, index / 25) - 2
        });
        let weighted =
            near.map(|cell| (cell, (cell.as_dvec3() + 0.5 - p).map(kernel).element_product()));
        let weighted = weighted.filter(|&(_, weight)| weight > 0.0);
        weighted
            .filter_map(|(cell, weight)| Some((weight, self.cells.get(&(level, cell))?.as_slice())))
            .collect()
    }

    /// The two levels whose cells bracket `width`, each with its share.
    fn levels(&self, p: DVec3, normal: DVec3, width: f64) -> [(f64, Level); 2] {
        let fits = |&level: &Level| self.grid.cell_size_at(level) <= width;
        let fine = Level::ROOT.down_to(self.grid.depth).find(fits).unwrap_or(self.grid.depth);
        let blend = if fine == Level::ROOT {
            0.0
        } else {
            (width / self.grid.cell_size_at(fine) - 1.0).max(0.0)
        };
        // With no normal, go down for as long as the flags in reach are opposed.
        let is_opposed = |level: Level| {
            let flags = self
                .around(p, level, tent)
                .into_iter()
                .flat_map(|(_, sides)| sides)
                .map(|side| side.0.flags());
            flags.reduce(|a, b| a | b).is_some_and(|flags| flags.opposed())
        };
        let apart = |from: Level| {
            from.down_to(self.grid.depth)
                .find(|&level| normal != DVec3::ZERO || !is_opposed(level))
                .unwrap_or(self.grid.depth)
        };
        [(1.0 - blend, apart(fine)), (blend, apart(fine.coarser(1)))]
    }

    fn blended(&self, p: DVec3, normal: DVec3, width: f64, filter: Filter) -> Option<Value> {
        mean(
            self.levels(p, normal, width)
                .map(|(share, level)| (share, self.reconstruct(p, normal, level, filter))),
        )
    }

    fn reconstruct(&self, p: DVec3, normal: DVec3, level: Level, filter: Filter) -> Option<Value> {
        let coarser = if level > Level::ROOT {
            self.reconstruct(p, normal, level.coarser(1), filter)
        } else {
            None
        };
        let cells = self.around(p, level, if filter == Filter::Cubic { b_spline } else { tent });
        let sides =
            cells.iter().flat_map(|&(weight, sides)| sides.iter().map(move |side| (weight, side)));
        let own = mean(sides.map(|(weight, (tag, value))| {
            (
                weight * side_weight(*tag, normal),
                if *tag == Tag::PLACEHOLDER { coarser.clone() } else { Some(value.clone()) },
            )
        }));
        if filter == Filter::Cubic && level > Level::ROOT {
            let t = ((cells.iter().map(|cell| cell.0).sum::<f64>() - 0.04) / 0.07).clamp(0.0, 1.0);
            let trust = 3.0 * t * t - 2.0 * t * t * t;
            return mean([(trust, own), (1.0 - trust, coarser)]);
        }
        own.or(coarser)
    }

    fn nearest(&self, p: DVec3, normal: DVec3, level: Level) -> Option<Value> {
        let score = |&(weight, sides): &(f64, &[(Tag, Value)])| {
            weight * sides.iter().map(|side| facing(side.0, normal)).fold(0.0, f64::max)
        };
        let best =
            self.around(p, level, tent).into_iter().max_by(|a, b| score(a).total_cmp(&score(b)));
        let valued =
            best.into_iter().flat_map(|(_, sides)| sides).filter(|side| side.0 != Tag::PLACEHOLDER);
        let own = mean(valued.map(|(tag, value)| (side_weight(*tag, normal), Some(value.clone()))));
        own.or_else(|| {
            if level > Level::ROOT { self.nearest(p, normal, level.coarser(1)) } else { None }
        })
    }

    fn anisotropic(&self, p: DVec3, normal: DVec3, [dx, dy]: [DVec3; 2]) -> Option<Value> {
        // The pixel's diameters that map to the longest and the shortest vectors on the surface.
        let turn = DVec2::from_angle(
            (2.0 * dx.dot(dy)).atan2(dx.length_squared() - dy.length_squared()) / 2.0,
        );
        let major = dx * turn.x + dy * turn.y;
        let minor = dy * turn.x - dx * turn.y;
        let width = minor.length().max(major.length() / 16.0).max(self.grid.cell_size);
        let mut left = (major.length() / width).max(1.0);
        let mut taps = Vec::new();
        while left > 2.0 {
            taps.extend([(1.0, (left - 1.0) / 2.0), (1.0, (1.0 - left) / 2.0)]);
            left -= 2.0;
        }
        let apart = (left - 4.0 / 3.0).max(0.0) * 0.75;
        taps.extend([(left / 2.0, apart), (left / 2.0, -apart)]);
        let tap = |distance: f64| {
            self.blended(
                p + major.normalize_or_zero() * width * distance,
                normal,
                width,
                Filter::Linear,
            )
        };
        mean(taps.into_iter().map(|(weight, distance)| (weight, tap(distance))))
            .or_else(|| tap(0.0))
    }
}
