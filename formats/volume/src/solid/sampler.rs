//! Looking a solid up.

use std::sync::PoisonError;

use glam::{DVec3, UVec3, Vec3A, Vec4};
use octex_octree::{Error, Result};

use super::mip::Mip;
use super::{Content, Solid};
use crate::raster_order as order;
use crate::volume::{Voxel, with_voxels};
use crate::zerobit::{BUILT_IN_LEVELS, CellCache};

/// One thread's way into a [`Solid`], with its cache of decoded cells.
pub struct SolidSampler<'a> {
    solid: &'a Solid,
    mips: &'a [Mip],
    cache: CellCache,
}

impl Solid {
    /// The levels that its content has.
    fn own_levels(&self) -> u32 {
        if matches!(self.content, Content::Zerobit(_)) { BUILT_IN_LEVELS } else { 1 }
    }

    /// Makes the coarser levels, on rayon's current pool. Samplers made after this use them.
    pub fn prefilter(&self) {
        if self.mips.get().is_some() {
            return;
        }
        let size = level_size(self.lattice.size, self.own_levels() - 1);
        let linear = |voxel| self.tone.linear(voxel);
        let _first = self.mips.set(match &self.content {
            Content::Plain(volume) => Mip::chain(size, |at| Some(linear(volume.voxel(at)))),
            Content::Zerobit(packed) => Mip::chain(size, |at| packed.voxel(2, at).map(linear)),
            Content::Pattern(_) => Vec::new(),
        });
    }

    /// One for each thread.
    pub fn sampler(&self) -> SolidSampler<'_> {
        let mips = self.mips.get().map_or(&[][..], Vec::as_slice);
        SolidSampler { solid: self, mips, cache: CellCache::default() }
    }
}

fn level_size(finest: UVec3, level: u32) -> UVec3 {
    ((finest - 1) >> level) + 1
}

/// Trilinear, at a position in voxels. Voxels that are not there drop out.
#[inline(always)]
fn interpolate(
    position: DVec3,
    size: UVec3,
    mut voxel: impl FnMut(UVec3) -> Option<Vec3A>,
) -> (Vec3A, f32) {
    let position = (position - 0.5).clamp(DVec3::ZERO, (size - 1).as_dvec3());
    let lowest = position.as_uvec3();
    let upper = (position - lowest.as_dvec3()).as_vec3().to_array();
    let mut sum = Vec3A::ZERO;
    let mut total = 0.0;
    for step in (0..8).map(order::corner) {
        let share = |axis: usize| if step[axis] == 0 { 1.0 - upper[axis] } else { upper[axis] };
        let weight = share(0) * share(1) * share(2);
        if let Some(value) = voxel((lowest + step).min(size - 1)) {
            sum = sum + value * weight;
            total = total + weight;
        }
    }
    (sum / total, total)
}

impl SolidSampler<'_> {
    /// Its channels at a point, premultiplied. The two levels whose voxels bracket `width` are
    /// blended. Fails where a `.zb` file has left its cells out.
    pub fn lookup(&mut self, point: DVec3, width: f64) -> Result<Vec4> {
        let solid = self.solid;
        let unit = self.solid.to_unit.transform_point3(point);
        let last = solid.own_levels() - 1 + self.mips.len() as u32;
        let voxels = (width / solid.voxel_size).max(1.0).min(f64::from(1 << last));
        let level = (voxels as u32).ilog2();
        let blend = (voxels / f64::from(1 << level) - 1.0) as f32;
        let finer = self.level(unit, level);
        let value = match blend > 0.0 {
            true => finer.zip(self.level(unit, level + 1)).map(|(a, b)| a.lerp(b, blend)),
            false => finer,
        };
        solid.finished(value)
    }

    fn level(&mut self, unit: DVec3, level: u32) -> Option<Vec3A> {
        self.solid.level(unit, level, self.mips, &mut self.cache)
    }
}

impl Solid {
    /// Its channels at a point, from its own voxels.
    #[inline]
    #[doc(hidden)]
    pub fn finest(&self, point: DVec3, cache: &mut CellCache) -> Result<Vec4> {
        self.finished(self.level(self.to_unit.transform_point3(point), 0, &[], cache))
    }

    /// Its channels as colour and opacity.
    #[doc(hidden)]
    pub fn as_rgba(&self, value: Vec4) -> Vec4 {
        match self.channels.len() {
            1 => Vec4::splat(value.x).with_w(1.0),
            3 => value.with_w(1.0),
            _ => value,
        }
    }

    #[inline]
    fn finished(&self, value: Option<Vec3A>) -> Result<Vec4> {
        value.map(|value| self.tone.finish(value)).ok_or_else(|| {
            let cause =
                "it lacks cells that this model needs; it was made for another model or placement";
            Error::invalid(&self.path, cause)
        })
    }

    fn level(&self, unit: DVec3, level: u32, mips: &[Mip], cache: &mut CellCache) -> Option<Vec3A> {
        let Solid { content, lattice, tone, .. } = self;
        let position = unit * lattice.size.as_dvec3() / f64::from(1 << level);
        let size = level_size(lattice.size, level);
        let (value, weight) = match (content, level.checked_sub(self.own_levels())) {
            (Content::Pattern(pattern), _) => (Vec3A::X * pattern.at(unit.as_vec3()), 1.0),
            (_, Some(mip)) => interpolate(position, size, |at| mips[mip as usize].voxel(at)),
            (Content::Plain(volume), None) => with_voxels!(&volume.voxels, |numbers| {
                let stored = |at| Voxel::load(numbers, lattice.index(at), lattice.channels);
                interpolate(position, size, |at| Some(tone.linear(stored(at))))
            }),
            (Content::Zerobit(packed), None) => interpolate(position, size, |at| {
                cache.voxel(packed, level, at, |voxel| tone.linear(voxel))
            }),
        };
        // Selection keeps every neighbour at the finest level, and at least one at the others.
        (weight > if level == 0 { 0.99 } else { 0.0 }).then_some(value)
    }
}

impl Drop for SolidSampler<'_> {
    fn drop(&mut self) {
        *self.solid.hits.lock().unwrap_or_else(PoisonError::into_inner) += self.cache.hits;
    }
}
