//! Tests of implicit surfaces, on shapes whose areas and crossings are known.

use std::collections::HashSet;
use std::f64::consts::PI;
use std::sync::Arc;

use fastrand::Rng;
use glam::{DAffine3, DMat3, DQuat, DVec3, IVec3, UVec3};
use octex_octree::{Bounds, Grid, Level, TileId};

use super::{Field, Implicit, Samples, Shapeless};
use crate::pieces::{Part, Surface};
use crate::rays::Ray;

/// Returns a point in the cube from −1 to 1.
fn random_point(rng: &mut Rng) -> DVec3 {
    DVec3::new(rng.f64(), rng.f64(), rng.f64()) * 2.0 - 1.0
}

/// Returns a rotation that lines up with no axis.
fn oblique_rotation() -> DQuat {
    DQuat::from_scaled_axis(DVec3::new(0.4, -0.9, 0.3))
}

fn rotated(field: Field) -> Field {
    field.transformed(&DAffine3::from_quat(oblique_rotation()))
}

fn scaled_and_moved(field: Field, scale: f64, offset: DVec3) -> Field {
    let matrix = DAffine3::from_translation(offset) * DAffine3::from_scale(DVec3::splat(scale));
    field.transformed(&matrix)
}

fn ball(centre: DVec3, radius: f64) -> Field {
    scaled_and_moved(Field::sphere(), radius, centre)
}

/// Returns a cylinder along the y axis, from −1 to 1.
fn wire(radius: f64) -> Field {
    let squares = DMat3::from_diagonal(DVec3::new(1.0, 0.0, 1.0));
    let cylinder = Field::quadric(squares, DVec3::ZERO, -radius * radius);
    Field::intersection([cylinder, ball(DVec3::ZERO, 1.0)])
}

/// Returns a solid of sampled noise, in the cube from −1 to 1.
fn noise() -> Field {
    let sample = |position: UVec3| {
        Rng::with_seed(u64::from(position.x + 9 * position.y + 81 * position.z)).f32()
    };
    let samples = Arc::new(Samples::new(UVec3::splat(9), sample));
    let unbounded = Field::sampled(samples, 0.6, DVec3::ZERO, 0.5);
    let bounded = Field::intersection([unbounded, Field::cuboid(DVec3::ZERO, DVec3::splat(8.0))]);
    scaled_and_moved(bounded, 0.25, DVec3::NEG_ONE)
}

/// Returns solids that between them use every kind of primitive.
fn assorted_solids() -> [Field; 4] {
    let squares = DMat3::from_cols_array(&[2.0, 0.7, -0.3, 0.7, 1.5, 0.4, -0.3, 0.4, -1.0]);
    let hyperboloid = Field::quadric(squares, DVec3::X * 0.2, -0.1);
    let cube = Field::cuboid(DVec3::splat(-0.6), DVec3::splat(0.6));
    let bumpy_ball = ball(DVec3::ZERO, 0.7).perturbed(&ball(DVec3::X * 0.7, 0.5), 0.3).unwrap();
    [
        Field::intersection([hyperboloid, ball(DVec3::ZERO, 1.0)]),
        rotated(Field::intersection([cube, ball(DVec3::ZERO, 0.75).complement()])),
        bumpy_ball.perturbed(&ball(DVec3::Y * 0.6, 0.3), -0.4).unwrap(),
        rotated(noise()),
    ]
}

/// The result of cutting a whole surface into a grid of 64³ cells.
struct CutSurface {
    grid: Grid,
    area: f64,
    /// The cells that got any piece.
    cells: HashSet<IVec3>,
}

impl CutSurface {
    fn new(shape: &Implicit) -> Self {
        let grid = Grid::with_depth(&shape.bounds(), Level::new(6).unwrap());
        let mut area = 0.0;
        let mut cells = HashSet::new();
        let mut stack = vec![TileId::ROOT];
        while let Some(tile) = stack.pop() {
            if tile.level < grid.depth {
                let has_surface =
                    |&child: &TileId| shape.touches(Part(0), &grid.tile_bounds(child));
                stack.extend(tile.children().filter(has_surface));
            } else {
                shape.for_each_piece(&[Part(0)], &grid, tile, |cell, piece| {
                    area += piece.area;
                    cells.insert(tile.first_cell() + cell.position());
                });
            }
        }
        Self { grid, area, cells }
    }

    fn has_piece_in_cell_at(&self, point: DVec3) -> bool {
        self.cells.contains(&((point - self.grid.origin) / self.grid.cell_size).as_ivec3())
    }
}

#[test]
fn areas_match_their_closed_forms_even_where_faces_coincide() {
    let slab = |start: f64, end: f64| {
        Field::cuboid(DVec3::new(start, 0.0, 0.0), DVec3::new(end, 1.0, 1.0))
    };
    let thin_shell =
        Field::intersection([ball(DVec3::ZERO, 1.0), ball(DVec3::ZERO, 1.0 - 1e-6).complement()]);
    let half_ball =
        Field::intersection([ball(DVec3::ZERO, 1.0), Field::plane(DVec3::Y, DVec3::ZERO)]);
    for (field, expected) in [
        (ball(DVec3::splat(5e5), 2.0), 16.0 * PI),
        (thin_shell, 8.0 * PI),
        (half_ball, 3.0 * PI),
        (Field::union([slab(0.0, 1.0), slab(1.0, 2.0)]), 10.0),
        (rotated(Field::union([slab(0.0, 1.5), slab(0.5, 2.0)])), 10.0),
        (rotated(Field::intersection([slab(0.0, 2.0), slab(1.0, 2.0).complement()])), 6.0),
    ] {
        let shape = Implicit::new(field).unwrap();
        for area in [shape.area(Part(0)), CutSurface::new(&shape).area] {
            assert!((area / expected - 1.0).abs() < 0.005, "{area} for {expected}");
        }
    }
}

#[test]
fn the_conservative_test_of_a_box_is_never_wrong() {
    let mut rng = Rng::with_seed(1);
    for field in assorted_solids() {
        let mut decided_count = 0;
        for _ in 0..3000 {
            let centre = random_point(&mut rng);
            let half_extent = random_point(&mut rng).abs() * rng.f64().powi(3);
            let bounds = Bounds { min: centre - half_extent, max: centre + half_extent };
            let Some(is_inside) = field.contains_box(&bounds) else { continue };
            decided_count += 1;
            for _ in 0..20 {
                // Clamping puts many of the points on the box's faces, edges and corners.
                let offset = (random_point(&mut rng) * 2.0).clamp(DVec3::NEG_ONE, DVec3::ONE);
                assert_eq!(field.contains(centre + offset * half_extent), is_inside);
            }
        }
        assert!(decided_count > 1000);
    }
}

#[test]
fn a_ray_stops_at_its_first_crossing_and_in_a_cell_that_has_a_piece() {
    let mut rng = Rng::with_seed(2);
    for field in assorted_solids() {
        let shape = Implicit::new(field).unwrap();
        let field = shape.field();
        let cut = CutSurface::new(&shape);
        let mut hit_count = 0;
        let mut hits_in_empty_cells = 0;
        for _ in 0..400 {
            let origin = random_point(&mut rng);
            let ray = Ray { origin, direction: random_point(&mut rng).normalize() };
            let starts_inside = field.contains(origin);
            let hit = shape.first_hit(&ray, 4.0);

            let clear_distance = hit.map_or(4.0, |hit| hit.distance);
            for step in 0..200 {
                let point = ray.at(clear_distance * f64::from(step) / 200.0);
                assert_eq!(field.contains(point), starts_inside);
            }

            let Some(hit) = hit else { continue };
            let point = ray.at(hit.distance);
            assert_ne!(field.contains(ray.at(hit.distance + 1e-7)), starts_inside);
            assert_eq!(hit.normal.dot(ray.direction) > 0.0, starts_inside);
            assert!(shape.bounds().contains(&Bounds::around([point])));
            hit_count += 1;
            hits_in_empty_cells += u32::from(!cut.has_piece_in_cell_at(point));
        }
        assert!(hit_count > 40 && hits_in_empty_cells <= 1, "{hits_in_empty_cells} of {hit_count}");
    }
}

#[test]
fn a_wire_far_thinner_than_a_cell_has_no_gaps_and_stops_rays() {
    let shape = Implicit::new(rotated(wire(1e-6))).unwrap();
    let rotation = oblique_rotation();
    let cut = CutSurface::new(&shape);
    for height in (-99..100).map(|step| f64::from(step) / 100.0) {
        assert!(cut.has_piece_in_cell_at(rotation * DVec3::Y * height), "{height}");
        let ray = |offset| Ray {
            origin: rotation * DVec3::new(offset, height, 3.0),
            direction: rotation * -DVec3::Z,
        };
        let hit = shape.first_hit(&ray(0.0), 9.0).unwrap();
        assert!((hit.distance - (3.0 - 1e-6)).abs() < 1e-8);
        assert!(shape.first_hit(&ray(2e-6), 9.0).is_none());
    }
}

#[test]
fn a_perturbation_raises_a_plane_by_its_amount() {
    let region = ball(DVec3::Y * 0.2, 0.5);
    let ground = Field::plane(DVec3::Y, DVec3::ZERO).perturbed(&region, 0.2).unwrap();
    let shape = Implicit::new(Field::intersection([ground, ball(DVec3::ZERO, 2.0)])).unwrap();
    let height_at = |x| {
        let downwards = Ray { origin: DVec3::new(x, 1.0, 0.0), direction: -DVec3::Y };
        1.0 - shape.first_hit(&downwards, 9.0).unwrap().distance
    };
    assert!((height_at(0.0) - 0.2).abs() < 1e-7);
    assert!(height_at(0.6).abs() < 1e-7);
}

#[test]
fn an_unbounded_surface_is_told_apart_from_an_empty_surface() {
    let error_of = |field| Implicit::new(field).unwrap_err();
    let unit_ball = || ball(DVec3::ZERO, 1.0);
    let ball_and_plane = Field::union([unit_ball(), Field::plane(DVec3::Y, DVec3::ZERO)]);
    let disjoint_balls = Field::intersection([unit_ball(), ball(DVec3::X * 3.0, 1.0)]);
    let ball_minus_itself = Field::intersection([unit_ball(), unit_ball().complement()]);
    assert_eq!(error_of(ball_and_plane), Shapeless::Unbounded);
    assert_eq!(error_of(disjoint_balls), Shapeless::Empty);
    assert_eq!(error_of(ball_minus_itself), Shapeless::Empty);
}
