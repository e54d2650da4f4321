use fastrand::Rng;

use super::*;
use crate::volume::Voxels;
use crate::{Lattice, Number, Volume};

/// A few balls in empty space, some of them noisy.
fn blobs(size: UVec3, rng: &mut Rng) -> Densities {
    let ball = |_| {
        (
            size.as_vec3() * glam::Vec3::new(rng.f32(), rng.f32(), rng.f32()),
            2.0 + 9.0 * rng.f32(),
            rng.u8(9..200),
        )
    };
    let balls = Vec::from_iter((0..5).map(ball));
    let voxel = |at: UVec3| {
        let inside = balls.iter().find(|ball| at.as_vec3().distance(ball.0) < ball.1);
        inside.map_or(0, |ball| ball.2 + rng.u8(..=ball.2 % 2 * 5))
    };
    let voxels = Voxels::U8(order::between(UVec3::ZERO, size).map(voxel).collect());
    let lattice = Lattice::new(size.as_u64vec3().into(), 1, Number::U8).unwrap();
    Densities::new(&Volume::new(lattice, voxels, "v".as_ref(), Vec::new()).unwrap())
}

#[test]
fn every_point_is_in_one_box_that_has_its_density_and_its_gradient() {
    let mut rng = Rng::with_seed(1);
    for size in [[70, 61, 50], [33, 33, 33], [40, 1, 30], [2, 3, 1], [1, 1, 1]].map(UVec3::from) {
        let densities = blobs(size, &mut rng);
        let partition = Partition::new(&densities);
        let whole = Partition::whole(&densities);
        let spaces = |min: UVec3, max: UVec3| order::count((max - min).max(UVec3::ONE));
        let covered: usize = partition.boxes.iter().map(|one| spaces(one.min, one.max)).sum();
        assert_eq!(covered, spaces(UVec3::ZERO, size - 1));
        for at in order::between(UVec3::ZERO, size) {
            let position = at.as_vec3a() + Vec3A::new(rng.f32(), rng.f32(), rng.f32());
            let around = VoxelStencil::new(position, size);
            let own = &partition.boxes[partition.box_at(&around)];
            assert!(
                own.min.cmple(around.lowest).all()
                    && (around.lowest + 1).min(size - 1).cmple(own.max).all()
            );
            assert_eq!(partition.gradient(&around), whole.gradient(&around), "{size} {position}");
            let part = ((densities.at(&around) * 256.0) as usize).min(255);
            assert!(own.occupancy.runs().iter().any(|run| run.contains(&part)));
        }
    }
}

#[test]
fn empty_space_takes_a_few_large_boxes_and_no_room_in_the_atlas() {
    let partition = Partition::new(&blobs(UVec3::splat(80), &mut Rng::with_seed(2)));
    let uniform = Vec::from_iter(partition.boxes.iter().filter(|one| one.kind == BoxKind::Uniform));
    assert!(uniform.iter().all(|one| (one.max - one.min).min_element() > 4) && uniform.len() < 200);
    assert!(uniform.iter().map(|one| order::count(one.max - one.min)).sum::<usize>() > 400_000);
    assert!(partition.packing_ratio() > 5.0, "{}", partition.packing_ratio());
}

#[test]
fn packed_boxes_never_overlap_and_waste_little() {
    let mut rng = Rng::with_seed(3);
    let mut side = || 4 * (1.0 + 8.0 * rng.f32().powi(3)) as u32 + 1;
    let sizes = Vec::from_iter((0..400).map(|_| UVec3::new(side(), side(), side())));
    let (atlas, slots) =
        pack::pack(&Vec::from_iter(sizes.iter().map(|&high| Span { low: UVec3::ZERO, high })));
    let mut is_used = vec![false; order::count(atlas)];
    for (size, slot) in sizes.into_iter().zip(slots) {
        assert!((0..3).all(|own| slot.offset[slot.axes[own]] + size[own] <= atlas[slot.axes[own]]));
        order::between(UVec3::ZERO, size).for_each(|at| {
            assert!(!std::mem::replace(&mut is_used[slot.index(at).unwrap()], true))
        });
    }
    let used = is_used.iter().filter(|&&used| used).count() as f64 / is_used.len() as f64;
    assert!(used > 0.75, "{used}");
}

#[test]
fn a_slope_has_its_gradient() {
    let size = UVec3::splat(9);
    let voxels = order::between(UVec3::ZERO, size).map(|at| (3 * at.x + 4 * at.z) as f32).collect();
    let lattice = Lattice::new([9; 3], 1, Number::Float).unwrap();
    let densities = Densities::new(
        &Volume::new(lattice, Voxels::Float(voxels), "v".as_ref(), Vec::new()).unwrap(),
    );
    let found =
        Partition::new(&densities).gradient(&VoxelStencil::new(Vec3A::splat(4.3), size)) * 56.0;
    assert!(found.abs_diff_eq(Vec4::new(3.0, 0.0, 4.0, 5.0), 0.08), "{found}");
}
