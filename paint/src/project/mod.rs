//! Making the paint octree: the paper's first step.
//!
//! The rest surface is cut into cells no larger than a pixel, and each piece takes the paint that its
//! place in the pose has in the picture. The tiles that are coarser than that are *branches*.

mod fade;
mod shadow;
mod sight;
mod view;

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use glam::Vec4;
use octex_geometry::Part;
use octex_octree::build::{CellSet, TileMap};
use octex_octree::{Error, Level, Progress, Result, TileId};
use rayon::prelude::*;

use self::fade::Fade;
use self::sight::Sight;
use self::view::View;
use crate::facet::{Facet, key};
use crate::layer::Layer;
use crate::survey::Survey;
use crate::{PaintOptions, Painter};

/// About 100 million cells, which take 6 GB while they are merged.
const MOST_TILES: usize = 400_000;

/// A cell that is coarser than a pixel averages cells up to this many levels finer: a thousand of them.
const MOST_AVERAGED: u32 = 5;

/// One tile of the paint octree.
pub(crate) struct Patch {
    pub facets: Arc<[Facet]>,
    /// For each facet, premultiplied. It is empty in a branch, and where there is no paint at all.
    pub paint: Vec<Vec4>,
    /// The cells with paint in them.
    pub wet: CellSet,
    /// Whether its paint is in finer tiles.
    pub is_branch: bool,
}

impl Patch {
    pub fn dry(facets: Arc<[Facet]>) -> Self {
        Self { facets, paint: Vec::new(), wet: CellSet::EMPTY, is_branch: false }
    }

    fn leaf((facets, paint): (Arc<[Facet]>, Vec<Vec4>)) -> Self {
        let wet: CellSet = facets
            .iter()
            .zip(&paint)
            .filter(|(_, paint)| paint.w > 0.0)
            .map(|(facet, _)| facet.cell)
            .collect();
        Self {
            facets,
            paint: if wet.is_empty() { Vec::new() } else { paint },
            wet,
            is_branch: false,
        }
    }
}

/// The patches of each level from the root down; no levels if no paint landed.
pub(crate) type PaintOctree = Vec<TileMap<Patch>>;

pub(crate) struct Projector<'a> {
    painter: &'a Painter<'a>,
    views: Vec<View<'a>>,
    options: &'a PaintOptions,
    fade: Fade,
}

/// The views that may put paint in a tile.
struct Reach<'a> {
    views: Vec<View<'a>>,
    /// Whether some pixel of theirs is smaller than the tile's cells.
    wants_finer: bool,
}

impl<'a> Projector<'a> {
    pub fn new(painter: &'a Painter, layers: &'a [Layer], options: &'a PaintOptions) -> Self {
        let views = layers.iter().map(|layer| View::new(layer, painter.size));
        let views =
            views.flat_map(|view| [Some(view), options.mirror.map(|mirror| view.mirrored(mirror))]);
        Self { painter, views: views.flatten().collect(), options, fade: Fade::new(options.fade) }
    }

    pub fn survey(&self) -> &Survey<'a> {
        &self.painter.survey
    }

    pub fn project(&self, progress: &dyn Progress) -> Result<PaintOctree> {
        let _stage = tracing::info_span!("project").entered();
        let leaves = self.leaves(TileId::ROOT, &AtomicUsize::new(0));
        if leaves.len() > MOST_TILES {
            return Err(Error::Request(
                "the paint needs over 100 million cells; use a smaller picture, or a larger --cell-size".into(),
            ));
        }
        progress.begin("projecting", leaves.len() as u64);
        let patches = leaves.into_par_iter().filter_map(|id| {
            let patch = self.patch(id);
            progress.advance(1);
            (!patch.wet.is_empty()).then_some((id, patch))
        });
        let mut octree = PaintOctree::new();
        for (id, patch) in patches.collect::<Vec<_>>() {
            let level = id.level.number() as usize;
            octree.resize_with(octree.len().max(level + 1), TileMap::default);
            octree[level].insert(id, patch);
        }
        for level in (1..octree.len()).rev() {
            let branches = self.branches(&octree[level]);
            octree[level - 1].extend(branches);
        }
        Ok(octree)
    }

    /// The tiles at and below `id` that are fine enough and may get paint. It gives up past the limit.
    fn leaves(&self, id: TileId, count: &AtomicUsize) -> Vec<TileId> {
        let finer_size = self.survey().grid.cell_size_at(id.level) / 2.0;
        let may_split =
            self.options.least_cell_size.is_none_or(|least| finer_size >= least * 0.999);
        match self.reach(id, &self.survey().parts(id)) {
            None => Vec::new(),
            Some(_) if count.load(Ordering::Relaxed) > MOST_TILES => Vec::new(),
            Some(reach) if reach.wants_finer && may_split => {
                let children = Vec::from_iter(id.children());
                children.into_par_iter().flat_map_iter(|child| self.leaves(child, count)).collect()
            }
            Some(_) => {
                count.fetch_add(1, Ordering::Relaxed);
                vec![id]
            }
        }
    }

    fn reach(&self, id: TileId, parts: &[Part]) -> Option<Reach<'a>> {
        let extent = self.survey().extent(id, parts)?;
        let seen = self.survey().subject.seen();
        let mut views = Vec::new();
        let mut least = f64::INFINITY;
        for view in &self.views {
            let faces_it = |&part: &Part| {
                let Some(seen) = seen.mesh() else { return true };
                let normal = seen.area_normal(part).normalize_or_zero();
                let corner = seen.corners(part)[0];
                let cosine = normal.dot(view.toward(corner)) / view.least_toward(&extent.bounds);
                let cosine = if self.options.through { cosine.abs() } else { cosine };
                cosine > 0.0 && self.fade.may_reach(cosine)
            };
            if let Some(pixel) = view.least_pixel(&extent.bounds)
                && (Survey::is_crowded(parts) || parts.iter().any(faces_it))
            {
                views.push(*view);
                least = least.min(pixel * extent.shrinkage);
            }
        }
        let wants_finer =
            id.level < Level::MAX && self.survey().grid.cell_size_at(id.level) > least;
        (!views.is_empty()).then_some(Reach { views, wants_finer })
    }

    /// Any tile as a leaf. If it is coarser than a pixel, its paint is the mean of finer cells'.
    pub fn patch(&self, id: TileId) -> Patch {
        self.patch_within(id, MOST_AVERAGED)
    }

    fn patch_within(&self, id: TileId, levels: u32) -> Patch {
        let parts = self.survey().parts(id);
        match self.reach(id, &parts) {
            None => Patch::dry(self.survey().facets(id)),
            Some(Reach { wants_finer: true, .. }) if levels > 0 => {
                Patch::leaf(self.averaged(id, levels - 1))
            }
            Some(Reach { views, .. }) => {
                let mut sight =
                    Sight::new(self.painter, &views, id, self.fade, self.options.through);
                Patch::leaf(self.survey().cut(id, &parts, |piece| sight.paint(piece)))
            }
        }
    }

    fn averaged(&self, id: TileId, levels: u32) -> (Arc<[Facet]>, Vec<Vec4>) {
        let is_reached = |&child: &TileId| self.reach(child, &self.survey().parts(child)).is_some();
        let children = Vec::from_iter(id.children().filter(is_reached));
        let patches: Vec<Patch> =
            children.par_iter().map(|&child| self.patch_within(child, levels)).collect();
        let facets = self.survey().facets(id);
        let mut paint = vec![Vec4::ZERO; facets.len()];
        for (&child, patch) in children.iter().zip(&patches) {
            for (facet, own) in patch.facets.iter().zip(&patch.paint) {
                if let Ok(parent) = facets.binary_search_by_key(
                    &key(facet.cell.parent(child), facet.direction),
                    Facet::key,
                ) {
                    paint[parent] += *own * (facet.area / 4.0 / facets[parent].area);
                }
            }
        }
        (facets, paint)
    }

    /// The parents of a level's patches.
    fn branches(&self, children: &TileMap<Patch>) -> TileMap<Patch> {
        let parents: TileMap<()> = children.keys().map(|id| (id.parent(), ())).collect();
        let branch = |(id, ()): (TileId, ())| {
            let mut wet = CellSet::EMPTY;
            for (child, patch) in
                id.children().filter_map(|child| Some((child, children.get(&child)?)))
            {
                let cells = patch.facets.iter().map(|facet| facet.cell);
                wet.extend(
                    cells.filter(|&cell| patch.wet.contains(cell)).map(|cell| cell.parent(child)),
                );
            }
            (id, Patch { wet, is_branch: true, ..Patch::dry(self.survey().facets(id)) })
        };
        parents.into_par_iter().map(branch).collect()
    }
}
