use std::collections::HashSet;
use std::f64::consts::PI;
use std::sync::Arc;

use fastrand::Rng;
use glam::{DAffine3, DMat3, DQuat, UVec3};
use octex_octree::Level;

use super::*;

fn ball(centre: DVec3, radius: f64) -> Field {
    let placed = DAffine3::from_translation(centre) * DAffine3::from_scale(DVec3::splat(radius));
    Field::sphere().transformed(&placed)
}

fn point(rng: &mut Rng) -> DVec3 {
    DVec3::new(rng.f64(), rng.f64(), rng.f64()) * 2.0 - 1.0
}

fn turned(field: Field) -> Field {
    field.transformed(&DAffine3::from_quat(DQuat::from_scaled_axis(DVec3::new(0.4, -0.9, 0.3))))
}

fn wire(radius: f64) -> Field {
    let tube = Field::quadric(
        DMat3::from_diagonal(DVec3::new(1.0, 0.0, 1.0)),
        DVec3::ZERO,
        -radius * radius,
    );
    Field::intersection([tube, ball(DVec3::ZERO, 1.0)])
}

fn noise() -> Field {
    let number = |at: UVec3| Rng::with_seed(u64::from(at.x + 9 * at.y + 81 * at.z)).f32();
    let samples =
        Field::sampled(Arc::new(Samples::new(UVec3::splat(9), number)), 0.6, DVec3::ZERO, 0.5);
    let boxed = Field::intersection([samples, Field::cuboid(DVec3::ZERO, DVec3::splat(8.0))]);
    boxed.transformed(
        &(DAffine3::from_translation(DVec3::NEG_ONE) * DAffine3::from_scale(DVec3::splat(0.25))),
    )
}

fn assorted() -> [Field; 4] {
    let skewed = DMat3::from_cols_array(&[2.0, 0.7, -0.3, 0.7, 1.5, 0.4, -0.3, 0.4, -1.0]);
    let bumpy = ball(DVec3::ZERO, 0.7).perturbed(&ball(DVec3::X * 0.7, 0.5), 0.3).unwrap();
    [
        Field::intersection([Field::quadric(skewed, DVec3::X * 0.2, -0.1), ball(DVec3::ZERO, 1.0)]),
        turned(Field::intersection([
            Field::cuboid(DVec3::splat(-0.6), DVec3::splat(0.6)),
            ball(DVec3::ZERO, 0.75).complement(),
        ])),
        bumpy.perturbed(&ball(DVec3::Y * 0.6, 0.3), -0.4).unwrap(),
        turned(noise()),
    ]
}

/// The area, and the cells that have any.
fn diced(shape: &Implicit, depth: u32) -> (Grid, f64, HashSet<IVec3>) {
    let grid = Grid::with_depth(&shape.bounds, Level::new(depth).unwrap());
    let mut area = 0.0;
    let mut cells = HashSet::new();
    let mut pending = vec![TileId::ROOT];
    while let Some(tile) = pending.pop() {
        if tile.level < grid.depth {
            pending.extend(
                tile.children().filter(|&child| shape.touches(Part(0), &grid.tile_bounds(child))),
            );
        } else {
            shape.dice(&[Part(0)], &grid, tile, |cell, piece| {
                area += piece.area;
                cells.insert(tile.first_cell() + cell.position());
            });
        }
    }
    (grid, area, cells)
}

#[test]
fn areas_are_those_of_geometry_however_faces_coincide() {
    let slab =
        |from: f64, to: f64| Field::cuboid(DVec3::new(from, 0.0, 0.0), DVec3::new(to, 1.0, 1.0));
    let shell =
        Field::intersection([ball(DVec3::ZERO, 1.0), ball(DVec3::ZERO, 1.0 - 1e-6).complement()]);
    for (field, wanted) in [
        (ball(DVec3::splat(5e5), 2.0), 16.0 * PI),
        (shell, 8.0 * PI),
        (
            Field::intersection([ball(DVec3::ZERO, 1.0), Field::plane(DVec3::Y, DVec3::ZERO)]),
            3.0 * PI,
        ),
        (Field::union([slab(0.0, 1.0), slab(1.0, 2.0)]), 10.0),
        (turned(Field::union([slab(0.0, 1.5), slab(0.5, 2.0)])), 10.0),
        (turned(Field::intersection([slab(0.0, 2.0), slab(1.0, 2.0).complement()])), 6.0),
    ] {
        let shape = Implicit::new(field).unwrap();
        for area in [shape.area, diced(&shape, 6).1] {
            assert!((area / wanted - 1.0).abs() < 0.005, "{area} for {wanted}");
        }
    }
}

#[test]
fn the_test_of_a_box_is_never_wrong() {
    let mut rng = Rng::with_seed(1);
    for field in assorted() {
        let mut decided = 0;
        for _ in 0..3000 {
            let centre = point(&mut rng);
            let half = point(&mut rng).abs() * rng.f64().powi(3);
            if let Some(side) = field.side_of(&Bounds { min: centre - half, max: centre + half }) {
                decided += 1;
                assert!((0..20).all(|_| field.contains(
                    centre + (point(&mut rng) * 2.0).clamp(DVec3::NEG_ONE, DVec3::ONE) * half
                ) == side));
            }
        }
        assert!(decided > 1000);
    }
}

#[test]
fn a_ray_stops_at_the_first_change_of_side_and_in_a_cell_that_was_found() {
    let mut rng = Rng::with_seed(2);
    for field in assorted() {
        let shape = Implicit::new(field).unwrap();
        let (grid, _, cells) = diced(&shape, 6);
        let mut hits = 0;
        let mut strays = 0;
        for _ in 0..400 {
            let ray = Ray { origin: point(&mut rng), direction: point(&mut rng).normalize() };
            let hit = shape.first_hit(&ray, 4.0);
            let side = shape.field.contains(ray.origin);
            let clear = hit.map_or(4.0, |hit| hit.distance);
            assert!(
                (0..200)
                    .all(|step| shape.field.contains(ray.at(clear * f64::from(step) / 200.0))
                        == side)
            );
            if let Some(hit) = hit {
                let point = ray.at(hit.distance);
                assert_ne!(shape.field.contains(ray.at(hit.distance + 1e-7)), side);
                assert_eq!(hit.normal.dot(ray.direction) > 0.0, side);
                assert!(shape.bounds.contains(&Bounds::around([point])));
                hits += 1;
                strays += u32::from(
                    !cells.contains(&((point - grid.origin) / grid.cell_size).as_ivec3()),
                );
            }
        }
        assert!(hits > 40 && strays <= 1, "{strays} of {hits}");
    }
}

#[test]
fn a_wire_far_thinner_than_a_cell_is_found_all_along_and_stops_rays() {
    let shape = Implicit::new(turned(wire(1e-6))).unwrap();
    let turn = DQuat::from_scaled_axis(DVec3::new(0.4, -0.9, 0.3));
    let (grid, _, cells) = diced(&shape, 6);
    for height in (-99..100).map(|step| f64::from(step) / 100.0) {
        assert!(
            cells.contains(&((turn * DVec3::Y * height - grid.origin) / grid.cell_size).as_ivec3()),
            "{height}"
        );
        let ray = |aside| Ray {
            origin: turn * DVec3::new(aside, height, 3.0),
            direction: turn * -DVec3::Z,
        };
        assert!((shape.first_hit(&ray(0.0), 9.0).unwrap().distance - (3.0 - 1e-6)).abs() < 1e-8);
        assert!(shape.first_hit(&ray(2e-6), 9.0).is_none());
    }
}

#[test]
fn a_perturbation_raises_a_plane_by_its_amount() {
    let ground =
        Field::plane(DVec3::Y, DVec3::ZERO).perturbed(&ball(DVec3::Y * 0.2, 0.5), 0.2).unwrap();
    let shape = Implicit::new(Field::intersection([ground, ball(DVec3::ZERO, 2.0)])).unwrap();
    let height = |x| {
        1.0 - shape
            .first_hit(&Ray { origin: DVec3::new(x, 1.0, 0.0), direction: -DVec3::Y }, 9.0)
            .unwrap()
            .distance
    };
    assert!((height(0.0) - 0.2).abs() < 1e-7 && height(0.6).abs() < 1e-7);
}

#[test]
fn shapes_without_end_or_without_surface_are_told_apart() {
    let fault = |field| Implicit::new(field).unwrap_err();
    let one = ball(DVec3::ZERO, 1.0);
    assert_eq!(
        fault(Field::union([one.clone(), Field::plane(DVec3::Y, DVec3::ZERO)])),
        Shapeless::Unbounded
    );
    assert_eq!(
        fault(Field::intersection([one.clone(), ball(DVec3::X * 3.0, 1.0)])),
        Shapeless::Empty
    );
    assert_eq!(fault(Field::intersection([one.clone(), one.complement()])), Shapeless::Empty);
}
