//! Paint lands on what the camera sees, and nowhere else.

use std::sync::Arc;

use fastrand::Rng;
use glam::{DVec2, DVec3, Vec3};
use octex_formats::{Raster, Shape};
use octex_geometry::{Camera, Lens, Mesh, MeshRayCaster};
use octex_octree::Filter;
use octex_paint::{Mirror, Stroke, Subject};
use octex_tests::*;

use crate::studio::*;

const MIDDLE: DVec2 = DVec2::splat(128.0);

fn card(depth: f64) -> Patch {
    Patch::quad(DVec3::new(-1.0, -1.0, depth), DVec3::X * 2.0, DVec3::Y * 2.0)
}

fn at(studio: &Studio, points: &[[f64; 3]], normal: DVec3) -> Vec<Vec3> {
    colours(
        &studio.texture(),
        Filter::Linear,
        points.iter().map(|&p| square(p.into(), normal, 0.0)),
    )
}

#[test]
fn the_top_left_of_the_picture_is_up_and_to_the_left_through_either_lens() {
    for lens in [CAMERA.lens, Lens::Orthographic { height: 2.5 }] {
        let mut studio = Studio::white([card(0.0)]);
        studio.stroke(&Stroke::new(Camera { lens, ..CAMERA }, &[[77.0, 77.0]], 10.0, RED));
        let got = at(
            &studio,
            &[[-0.5, 0.5, 0.0], [-0.5, -0.5, 0.0], [0.5, 0.5, 0.0], [-0.5, 0.65, 0.0]],
            DVec3::Z,
        );
        assert_all(&got[..1], RED, 1.0);
        assert_all(&got[1..], Vec3::ONE, 0.01);
    }
}

/// Large and small triangles take different paths to the same answer.
#[test]
fn paint_is_where_rays_reach_among_triangles_of_any_size() {
    let mut rng = Rng::with_seed(1);
    for (pieces, lens) in
        [(1, CAMERA.lens), (60, CAMERA.lens), (4, Lens::Orthographic { height: 2.5 })]
    {
        let scrap = |_| {
            let corner = direction(&mut rng) * 0.6 + DVec3::Z;
            let [u, v, _] = frame(&mut rng);
            Patch::new(pieces, pieces, move |uv| corner + (u * uv.x + v * uv.y) * 0.35)
        };
        let mut studio = Studio::white((0..12).map(scrap).chain([card(-0.1)]));
        let camera = Camera { lens, ..CAMERA };
        studio.images(&[(camera, Map::new(256, |_, _| [255, 0, 0]))]);
        let caster = MeshRayCaster::new(studio.subject.seen().mesh().unwrap());
        let is_seen = |pixel: DVec2| {
            caster.first_hit(&camera.ray(pixel)).is_some_and(|hit| {
                studio.subject.seen().mesh().unwrap().corners(hit.part)[0].z < -0.099
            })
        };
        let mut sorted = [Vec::new(), Vec::new()];
        for p in std::iter::repeat_with(|| [rng.f64() * 1.9 - 0.95, rng.f64() * 1.9 - 0.95, -0.1])
            .take(4000)
        {
            let near = (0..81)
                .map(|step| DVec2::new(f64::from(step % 9), f64::from(step / 9)) / 2.0 - 2.0);
            match near.filter(|&step| is_seen(camera.project(p.into()) + step)).count() {
                0 => sorted[0].push(p),
                81 => sorted[1].push(p),
                _ => {}
            }
        }
        assert!(sorted.iter().all(|points| points.len() > 200));
        assert_all(&at(&studio, &sorted[0], DVec3::Z), Vec3::ONE, 1.0);
        let misses =
            at(&studio, &sorted[1], DVec3::Z).iter().filter(|colour| colour.y > 0.001).count();
        // A spike that is thinner than half a pixel can slip between the rays.
        assert!(misses < 5, "{misses}");
    }
}

#[test]
fn the_edge_of_a_shadow_is_soft() {
    let mut studio = Studio::white([
        card(0.0),
        Patch::quad(DVec3::new(-0.03, -1.0, 1.0), DVec3::X, DVec3::new(0.06, 2.0, 0.0)),
    ]);
    studio.images(&[(CAMERA, Map::new(256, |_, _| [0]))]);
    let along = (0..400).map(|step| f64::from(step) / 400.0 - 0.5).map(|y| [0.03 * y, y, 0.0]);
    // With a hard edge, the steps of the cells would swing from black to white.
    assert!(
        at(&studio, &Vec::from_iter(along), DVec3::Z)
            .iter()
            .all(|colour| (0.3..0.7).contains(&colour.x))
    );
}

#[test]
fn scraps_just_under_the_surface_leave_no_flecks() {
    let corner = DVec3::new(0.0, 0.0, -0.001);
    let across = DVec3::new(0.1, 0.0, 0.0);
    let mut studio = Studio::white([card(0.0), Patch::quad(corner, across, DVec3::Y * 0.1)]);
    studio.images(&[(CAMERA, Map::new(256, |_, _| [255, 0, 0]))]);
    assert_all(&at(&studio, &[[0.05, 0.05, 0.0]], DVec3::Z), RED, 1.0);
}

#[test]
fn what_is_behind_the_camera_hides_nothing_and_gets_no_paint() {
    for lens in [CAMERA.lens, Lens::Orthographic { height: 2.5 }] {
        let floor = Patch::quad(DVec3::new(-1.0, -0.9, 5.0), DVec3::X * 2.0, DVec3::Z * -5.0);
        let mut studio = Studio::white([card(0.0), card(4.5), floor]);
        studio.images(&[(Camera { lens, ..CAMERA }, Map::new(64, |_, _| [255, 0, 0]))]);
        assert_all(&at(&studio, &[[0.1, 0.1, 0.0]], DVec3::Z), RED, 1.0);
        assert_all(&at(&studio, &[[0.1, 0.1, 4.5]], DVec3::Z), Vec3::ONE, 0.01);
    }
}

#[test]
fn paint_fades_between_the_two_angles() {
    for [start, end] in [[70.0, 85.0], [20.0, 40.0]] {
        let mut studio = Studio::white([Patch::sphere()]);
        studio.options.fade = [start, end];
        studio.images(&[(CAMERA, Map::new(256, |_, _| [0]))]);
        let within = |least: f64, most: f64| {
            on_ball(
                &studio.texture(),
                &ball_points(|_, cosine| (least..most).contains(&cosine.acos().to_degrees())),
            )
        };
        assert_all(&within(0.0, start - 2.0), Vec3::ZERO, 1.0);
        assert_all(&within(end + 2.0, 180.0), Vec3::ONE, 0.01);
        assert!(
            within((start + end) / 2.0 - 1.0, (start + end) / 2.0 + 1.0)
                .iter()
                .all(|colour| (0.25..0.7).contains(&colour.x))
        );
    }
}

#[test]
fn through_reaches_hidden_surfaces_and_back_faces() {
    let mut studio = Studio::white([Patch::sphere(), card(-1.5)]);
    studio.options.through = true;
    studio.stroke(&Stroke::new(CAMERA, &[MIDDLE.into()], 20.0, RED));
    assert_all(&on_ball(&studio.texture(), &[DVec3::Z, -DVec3::Z]), RED, 1.0);
    assert_all(&at(&studio, &[[0.0, 0.0, -1.5]], DVec3::Z), RED, 1.0);
}

#[test]
fn a_mirrored_stroke_blends_once_where_it_meets_itself() {
    let mut studio = Studio::white([card(0.0)]);
    studio.options.mirror = Some(Mirror { point: DVec3::X * 0.1, normal: DVec3::X * 3.0 });
    let mut stroke = Stroke::new(CAMERA, &[[60.0, 128.0], [150.0, 128.0]], 10.0, [0.0; 3]);
    stroke.opacity = 0.5;
    studio.stroke(&stroke);
    assert_all(
        &at(&studio, &[[-0.6, 0.0, 0.0], [0.1, 0.0, 0.0], [0.9, 0.0, 0.0]], DVec3::Z),
        [0.5; 3],
        1.5,
    );
    assert_all(&at(&studio, &[[-0.9, 0.0, 0.0]], DVec3::Z), Vec3::ONE, 0.01);
}

#[test]
fn only_named_meshes_take_paint_and_the_others_still_hide_them() {
    let mut studio = Studio::white([card(0.0), Patch::quad(DVec3::Z, DVec3::X, DVec3::Y)]);
    let text = std::fs::read_to_string(studio.workshop.path("m.obj")).unwrap();
    let named = text.replace("usemtl m0", "o back wall\ng a b").replace("usemtl m1", "o screen");
    let shape =
        Shape::read(&studio.workshop.write("named.obj", named), None, &Default::default()).unwrap();
    assert_eq!(shape.select(&["b".into()]).unwrap(), [true, true, false, false]);
    assert!(shape.select(&["wall".into()]).unwrap_err().to_string().contains("\"back wall\""));
    studio.subject = Subject::new(shape.mesh().unwrap().clone())
        .only(shape.select(&["back wall".into()]).unwrap());
    studio.images(&[(CAMERA, Map::new(64, |_, _| [255, 0, 0]))]);
    let got = at(&studio, &[[-0.5, -0.5, 0.0], [0.5, 0.5, 0.0], [0.5, 0.5, 1.0]], DVec3::Z);
    assert_all(&got[..1], RED, 1.0);
    assert_all(&got[1..], Vec3::ONE, 0.01);
}

#[test]
fn paint_on_a_pose_is_stored_at_rest_and_as_fine_as_its_pixels() {
    let mut studio = Studio::white([Patch::sphere()]);
    let rest = studio.subject.seen().mesh().unwrap().clone();
    // Turned so that +x faces the camera, and twice as large.
    let points = rest.points.iter().map(|p| DVec3::new(-p.z, p.y, p.x) * 2.0).collect();
    studio.subject = Subject::new(rest.clone()).posed(Mesh { points, ..rest }).unwrap();
    studio.stroke(&Stroke::new(CAMERA, &[MIDDLE.into()], 20.0, RED));
    let texture = studio.texture();
    assert_all(&on_ball(&texture, &[DVec3::X]), RED, 1.0);
    assert_all(&on_ball(&texture, &[DVec3::Z, DVec3::new(1.0, 0.06, 0.0)]), Vec3::ONE, 0.01);
    assert!(
        (0.5..=1.0)
            .contains(&(texture.description().grid.cell_size / (CAMERA.pixel_size(2.0) / 2.0)))
    );
}

#[test]
fn a_sliver_that_the_pose_opens_takes_paint_at_a_bounded_cost() {
    let lips = Patch::quad(DVec3::new(-1.0, 0.0, 0.1), DVec3::X * 2.0, DVec3::Y * 1e-8);
    let mut studio = Studio::white([card(0.0), lips]);
    let rest = studio.subject.seen().mesh().unwrap().clone();
    let mut pose = studio.subject.seen().mesh().unwrap().clone();
    pose.points[6..].iter_mut().for_each(|point| point.y = 0.2);
    studio.subject = Subject::new(rest).posed(pose).unwrap();
    assert!(studio.stroke(&Stroke::new(CAMERA, &[MIDDLE.into()], 30.0, RED)));
    assert!(studio.canvas.description().grid.cell_size > CAMERA.pixel_size(4.0) / 20.0);
}

#[test]
fn views_are_blended_by_how_squarely_each_sees_the_surface() {
    let mut studio = Studio::white([Patch::sphere()]);
    let side = Camera { eye: DVec3::X * 4.0, ..CAMERA };
    studio.images(&[
        (CAMERA, Map::new(128, |_, _| [255, 0, 0])),
        (side, Map::new(128, |_, _| [0, 0, 255])),
    ]);
    let got = on_ball(
        &studio.texture(),
        &[0f64, 25.0, 45.0, 90.0]
            .map(|degrees| DVec2::from_angle(degrees.to_radians()))
            .map(|way| DVec3::new(way.y, 0.0, way.x)),
    );
    assert!(
        got.iter().all(|colour| colour.y < 0.001 && (colour.x + colour.z - 1.0).abs() < 0.02),
        "{got:?}"
    );
    assert!(
        got[0].x > 0.99 && got[1].x > 0.9 && (got[2].x - 0.5).abs() < 0.03 && got[3].z > 0.99,
        "{got:?}"
    );
}

#[test]
fn each_face_of_a_thin_sheet_is_painted_by_itself_and_stays_apart_from_afar() {
    let u = DVec3::new(2.0, 0.0, 0.4);
    let v = DVec3::new(0.0, 2.0, 0.3);
    let normal = u.cross(v).normalize();
    let corner = -(u + v) / 2.0;
    let mut studio = Studio::white([Patch::quad(corner, u, v), Patch::quad(corner, v, u)]);
    studio.images(&[(CAMERA, Map::new(128, |_, _| [255, 0, 0]))]);
    studio.images(&[(Camera { eye: -CAMERA.eye, ..CAMERA }, Map::new(128, |_, _| [0, 0, 255]))]);
    for (side, wanted) in [(1.0, Vec3::X), (-1.0, Vec3::Z)] {
        let queries = [0.0, 0.1, 1.0, 9.0].map(|width| square(u * 0.1, normal * side, width));
        assert_all(&colours(&studio.texture(), Filter::Linear, queries), wanted, 1.0);
    }
}

#[test]
fn a_capped_cell_size_averages_the_pixels_that_it_cannot_hold() {
    let mut studio = Studio::white([card(0.0)]);
    studio.options.least_cell_size = Some(0.1);
    studio.images(&[(CAMERA, Map::new(256, |x, y| [(x + y) as u8 % 2 * 255]))]);
    assert_all(
        &at(
            &studio,
            &Vec::from_iter((0..50).map(|step| [f64::from(step) / 60.0, 0.2, 0.0])),
            DVec3::Z,
        ),
        [0.5; 3],
        4.0,
    );
    assert!(studio.texture().levels().all(|(level, size)| size.cells == 0 || level.number() <= 5));
}

#[test]
fn a_tip_is_stamped_upright_and_a_stencil_masks_the_stroke() {
    let mut studio = Studio::white([card(0.0)]);
    let mask = |map: Map| Some(Arc::new(Raster::read_mask(&studio.save(&map)).unwrap()));
    let mut stroke = Stroke::new(CAMERA, &[MIDDLE.into()], 60.0, RED);
    stroke.tip = mask(Map::new(300, |_, y| [0, if y < 150 { 255 } else { 0 }]));
    stroke.stencil = mask(Map::new(64, |x, _| [if x < 32 { 255 } else { 0 }]));
    studio.stroke(&stroke);
    let got = at(
        &studio,
        &[[-0.55, 0.55, 0.0], [0.3, 0.3, 0.0], [-0.3, -0.3, 0.0], [-0.65, 0.3, 0.0]],
        DVec3::Z,
    );
    assert_all(&got[..1], RED, 1.0);
    assert_all(&got[1..], Vec3::ONE, 0.01);
}
