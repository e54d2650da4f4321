//! Tests of box growing, packing and gradients.

use fastrand::Rng;
use glam::{UVec3, Vec3, Vec3A, Vec4};

use super::grid_box::GridBox;
use super::*;
use crate::voxels::{Lattice, Number, Volume, VoxelBuffer, raster_order};

fn densities_of(size: UVec3, number: Number, voxels: VoxelBuffer) -> Densities {
    let lattice = Lattice::new(size.as_u64vec3().into(), 1, number).unwrap();
    Densities::new(&Volume::new(lattice, voxels, "v".as_ref(), Vec::new()).unwrap())
}

/// Returns a few balls in empty space. A ball whose density is odd is also noisy.
fn random_balls(size: UVec3, rng: &mut Rng) -> Densities {
    let balls = Vec::from_iter((0..5).map(|_| {
        let centre = size.as_vec3() * Vec3::new(rng.f32(), rng.f32(), rng.f32());
        let radius = 2.0 + 9.0 * rng.f32();
        let density = rng.u8(9..200);
        (centre, radius, density)
    }));
    let voxels = raster_order::positions(UVec3::ZERO, size).map(|position| {
        let ball =
            balls.iter().find(|&&(centre, radius, _)| position.as_vec3().distance(centre) < radius);
        ball.map_or(0, |&(_, _, density)| density + rng.u8(..=density % 2 * 5))
    });
    densities_of(size, Number::U8, VoxelBuffer::U8(voxels.collect()))
}

#[test]
fn every_point_is_in_one_box_that_has_its_density_and_its_gradient() {
    let mut rng = Rng::with_seed(1);
    for size in [[70, 61, 50], [33, 33, 33], [40, 1, 30], [2, 3, 1], [1, 1, 1]].map(UVec3::from) {
        let densities = random_balls(size, &mut rng);
        let partition = Partition::new(&densities);
        let baseline = Partition::single_box(&densities);

        let volume_between =
            |min: UVec3, max: UVec3| raster_order::count((max - min).max(UVec3::ONE));
        let boxes = partition.boxes().iter();
        let covered: usize =
            boxes.map(|volume_box| volume_between(volume_box.min, volume_box.max)).sum();
        assert_eq!(covered, volume_between(UVec3::ZERO, size - 1));

        for voxel in raster_order::positions(UVec3::ZERO, size) {
            let point = voxel.as_vec3a() + Vec3A::new(rng.f32(), rng.f32(), rng.f32());
            let stencil = VoxelStencil::new(point, size);
            let volume_box = partition.box_at(&stencil);
            assert!(volume_box.min.cmple(stencil.origin).all());
            assert!((stencil.origin + 1).min(size - 1).cmple(volume_box.max).all());
            assert_eq!(partition.gradient(&stencil), baseline.gradient(&stencil), "{size} {point}");
            let bin = ((densities.density_at(&stencil) * 256.0) as usize).min(255);
            assert!(volume_box.densities.runs().iter().any(|run| run.contains(&bin)));
        }
    }
}

#[test]
fn empty_space_takes_a_few_large_boxes_and_no_room_in_the_atlas() {
    let partition = Partition::new(&random_balls(UVec3::splat(80), &mut Rng::with_seed(2)));
    let uniform_sizes: Vec<UVec3> = partition
        .boxes()
        .iter()
        .filter(|volume_box| volume_box.kind == BoxKind::Uniform)
        .map(|volume_box| volume_box.max - volume_box.min)
        .collect();
    assert!(uniform_sizes.len() < 200);
    assert!(uniform_sizes.iter().all(|size| size.min_element() > 4));
    assert!(uniform_sizes.into_iter().map(raster_order::count).sum::<usize>() > 400_000);
    assert!(partition.packing_ratio() > 5.0, "{}", partition.packing_ratio());
}

#[test]
fn packed_boxes_never_overlap_and_waste_little() {
    let mut rng = Rng::with_seed(3);
    let mut edge = || 4 * (1.0 + 8.0 * rng.f32().powi(3)) as u32 + 1;
    let boxes = Vec::from_iter(
        (0..400).map(|_| GridBox { start: UVec3::ZERO, end: UVec3::new(edge(), edge(), edge()) }),
    );
    let (atlas_size, slots) = pack::pack(&boxes);
    assert_eq!(slots.len(), boxes.len());

    let mut is_used = vec![false; raster_order::count(atlas_size)];
    for (voxels, slot) in boxes.into_iter().zip(slots) {
        for (axis, atlas_axis) in slot.axes.into_iter().enumerate() {
            assert!(slot.offset[atlas_axis] + voxels.size()[axis] <= atlas_size[atlas_axis]);
        }
        for voxel in voxels.positions() {
            let index = slot.index_of(voxel).unwrap();
            assert!(!is_used[index]);
            is_used[index] = true;
        }
    }
    let used_fraction = is_used.iter().filter(|&&used| used).count() as f64 / is_used.len() as f64;
    assert!(used_fraction > 0.75, "{used_fraction}");
}

#[test]
fn a_linear_ramp_has_its_known_gradient() {
    let size = UVec3::splat(9);
    let voxels =
        raster_order::positions(UVec3::ZERO, size).map(|voxel| (3 * voxel.x + 4 * voxel.z) as f32);
    let densities = densities_of(size, Number::Float, VoxelBuffer::Float(voxels.collect()));
    let stencil = VoxelStencil::new(Vec3A::splat(4.3), size);
    // The numbers run from 0 to 56, and densities from 0 to 1.
    let gradient = Partition::new(&densities).gradient(&stencil) * 56.0;
    assert!(gradient.abs_diff_eq(Vec4::new(3.0, 0.0, 4.0, 5.0), 0.08), "{gradient}");
}

#[test]
fn a_constant_value_is_interpolated_exactly() {
    let mut rng = Rng::with_seed(4);
    for _ in 0..100 {
        let point = Vec3A::new(rng.f32(), rng.f32(), rng.f32());
        assert_eq!(VoxelStencil::new(point, UVec3::splat(2)).interpolate(|_| 0.7f32), 0.7);
    }
}
