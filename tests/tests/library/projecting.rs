//! Paint lands on what the camera sees, and nowhere else.

use std::sync::Arc;

use fastrand::Rng;
use glam::{DVec2, DVec3, Vec3};
use octex_formats::{Raster, Shape};
use octex_geometry::{Camera, Lens, Mesh, MeshRayCaster};
use octex_octree::Filter;
use octex_paint::{Mirror, Stroke, Subject};
use octex_tests::*;

use crate::paint_scene::*;

/// Publishes the scene, and returns the finest colours at points whose normal is +z.
fn colours_at(scene: &PaintScene, points: &[[f64; 3]]) -> Vec<Vec3> {
    let queries = points.iter().map(|&point| square(point.into(), DVec3::Z, 0.0));
    colours(&scene.publish(), Filter::Linear, queries)
}

#[test]
fn the_top_left_of_the_picture_is_up_and_to_the_left_through_either_lens() {
    for lens in [CAMERA.lens, Lens::Orthographic { height: 2.5 }] {
        let mut scene = PaintScene::white([card(0.0)]);
        scene.paint_stroke(&Stroke::new(Camera { lens, ..CAMERA }, &[[77.0, 77.0]], 10.0, RED));
        let actual = colours_at(
            &scene,
            &[[-0.5, 0.5, 0.0], [-0.5, -0.5, 0.0], [0.5, 0.5, 0.0], [-0.5, 0.65, 0.0]],
        );
        assert_all_near(&actual[..1], RED, 1.0);
        assert_all_near(&actual[1..], Vec3::ONE, 0.01);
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
        let mut scene = PaintScene::white((0..12).map(scrap).chain([card(-0.1)]));
        let camera = Camera { lens, ..CAMERA };
        scene.paint_images(&[(camera, Map::new(256, |_, _| [255, 0, 0]))]);
        let mesh = scene.subject.posed_body().mesh().unwrap();
        let caster = MeshRayCaster::new(mesh);
        let sees_card = |pixel: DVec2| {
            let hit = caster.first_hit(&camera.ray(pixel));
            hit.is_some_and(|hit| mesh.corners(hit.part)[0].z < -0.099)
        };

        // A point of the card is tested only if a grid of 9 by 9 rays around it all agree.
        let mut hidden = Vec::new();
        let mut visible = Vec::new();
        for _ in 0..4000 {
            let point = [rng.f64() * 1.9 - 0.95, rng.f64() * 1.9 - 0.95, -0.1];
            let pixel = camera.project(point.into());
            let offsets = (0..81)
                .map(|step| DVec2::new(f64::from(step % 9), f64::from(step / 9)) / 2.0 - 2.0);
            match offsets.filter(|&offset| sees_card(pixel + offset)).count() {
                0 => hidden.push(point),
                81 => visible.push(point),
                _ => {}
            }
        }
        assert!(hidden.len() > 200 && visible.len() > 200);
        assert_all_near(&colours_at(&scene, &hidden), Vec3::ONE, 1.0);
        let misses = colours_at(&scene, &visible).iter().filter(|colour| colour.y > 0.001).count();
        // A spike that is thinner than half a pixel can slip between the rays.
        assert!(misses < 5, "{misses}");
    }
}

#[test]
fn the_edge_of_a_shadow_is_soft() {
    let mut scene = PaintScene::white([
        card(0.0),
        Patch::quad(DVec3::new(-0.03, -1.0, 1.0), DVec3::X, DVec3::new(0.06, 2.0, 0.0)),
    ]);
    scene.paint_images(&[(CAMERA, Map::new(256, |_, _| [0]))]);
    let shadow_edge =
        (0..400).map(|step| f64::from(step) / 400.0 - 0.5).map(|y| [0.03 * y, y, 0.0]);
    // With a hard edge, the steps of the cells would swing from black to white.
    let edge_colours = colours_at(&scene, &Vec::from_iter(shadow_edge));
    assert_each(&edge_colours, |colour| (0.3..0.7).contains(&colour.x));
}

#[test]
fn scraps_just_under_the_surface_leave_no_flecks() {
    let corner = DVec3::new(0.0, 0.0, -0.001);
    let across = DVec3::new(0.1, 0.0, 0.0);
    let mut scene = PaintScene::white([card(0.0), Patch::quad(corner, across, DVec3::Y * 0.1)]);
    scene.paint_images(&[(CAMERA, Map::new(256, |_, _| [255, 0, 0]))]);
    assert_all_near(&colours_at(&scene, &[[0.05, 0.05, 0.0]]), RED, 1.0);
}

#[test]
fn what_is_behind_the_camera_hides_nothing_and_gets_no_paint() {
    for lens in [CAMERA.lens, Lens::Orthographic { height: 2.5 }] {
        let floor = Patch::quad(DVec3::new(-1.0, -0.9, 5.0), DVec3::X * 2.0, DVec3::Z * -5.0);
        let mut scene = PaintScene::white([card(0.0), card(4.5), floor]);
        scene.paint_images(&[(Camera { lens, ..CAMERA }, Map::new(64, |_, _| [255, 0, 0]))]);
        assert_all_near(&colours_at(&scene, &[[0.1, 0.1, 0.0]]), RED, 1.0);
        assert_all_near(&colours_at(&scene, &[[0.1, 0.1, 4.5]]), Vec3::ONE, 0.01);
    }
}

#[test]
fn paint_fades_between_the_two_angles() {
    for [start, end] in [[70.0, 85.0], [20.0, 40.0]] {
        let mut scene = PaintScene::white([Patch::sphere()]);
        scene.options.fade = [start, end];
        scene.paint_images(&[(CAMERA, Map::new(256, |_, _| [0]))]);
        let colours_between = |min_angle: f64, max_angle: f64| {
            on_ball(
                &scene.publish(),
                &ball_points(|_, cosine| {
                    (min_angle..max_angle).contains(&cosine.acos().to_degrees())
                }),
            )
        };
        assert_all_near(&colours_between(0.0, start - 2.0), Vec3::ZERO, 1.0);
        assert_all_near(&colours_between(end + 2.0, 180.0), Vec3::ONE, 0.01);
        let halfway = (start + end) / 2.0;
        assert_each(&colours_between(halfway - 1.0, halfway + 1.0), |colour| {
            (0.25..0.7).contains(&colour.x)
        });
    }
}

#[test]
fn through_reaches_hidden_surfaces_and_back_faces() {
    let mut scene = PaintScene::white([Patch::sphere(), card(-1.5)]);
    scene.options.through = true;
    scene.paint_stroke(&Stroke::new(CAMERA, &[MIDDLE.into()], 20.0, RED));
    assert_all_near(&on_ball(&scene.publish(), &[DVec3::Z, -DVec3::Z]), RED, 1.0);
    assert_all_near(&colours_at(&scene, &[[0.0, 0.0, -1.5]]), RED, 1.0);
}

#[test]
fn a_mirrored_stroke_blends_once_where_it_meets_itself() {
    let mut scene = PaintScene::white([card(0.0)]);
    scene.options.mirror = Some(Mirror { point: DVec3::X * 0.1, normal: DVec3::X * 3.0 });
    let mut stroke = Stroke::new(CAMERA, &[[60.0, 128.0], [150.0, 128.0]], 10.0, [0.0; 3]);
    stroke.opacity = 0.5;
    scene.paint_stroke(&stroke);
    assert_all_near(
        &colours_at(&scene, &[[-0.6, 0.0, 0.0], [0.1, 0.0, 0.0], [0.9, 0.0, 0.0]]),
        [0.5; 3],
        1.5,
    );
    assert_all_near(&colours_at(&scene, &[[-0.9, 0.0, 0.0]]), Vec3::ONE, 0.01);
}

#[test]
fn only_named_meshes_take_paint_and_the_others_still_hide_them() {
    let mut scene = PaintScene::white([card(0.0), Patch::quad(DVec3::Z, DVec3::X, DVec3::Y)]);
    let text = scene.workshop.read_text("m.obj");
    let named = text.replace("usemtl m0", "o back wall\ng a b").replace("usemtl m1", "o screen");
    let shape =
        Shape::read(&scene.workshop.write("named.obj", named), None, &Default::default()).unwrap();
    assert_eq!(shape.select(&["b".into()]).unwrap(), [true, true, false, false]);
    assert_fails_with(shape.select(&["wall".into()]), &["\"back wall\""]);
    scene.subject = Subject::new(shape.mesh().unwrap().clone())
        .only(shape.select(&["back wall".into()]).unwrap());
    scene.paint_images(&[(CAMERA, Map::new(64, |_, _| [255, 0, 0]))]);
    let actual = colours_at(&scene, &[[-0.5, -0.5, 0.0], [0.5, 0.5, 0.0], [0.5, 0.5, 1.0]]);
    assert_all_near(&actual[..1], RED, 1.0);
    assert_all_near(&actual[1..], Vec3::ONE, 0.01);
}

#[test]
fn paint_on_a_pose_is_stored_at_rest_and_as_fine_as_its_pixels() {
    let mut scene = PaintScene::white([Patch::sphere()]);
    let rest = scene.subject.posed_body().mesh().unwrap().clone();
    // The pose is twice as large, and is turned so that +x faces the camera.
    let points =
        rest.points.iter().map(|point| DVec3::new(-point.z, point.y, point.x) * 2.0).collect();
    scene.subject = Subject::new(rest.clone()).posed(Mesh { points, ..rest }).unwrap();
    scene.paint_stroke(&Stroke::new(CAMERA, &[MIDDLE.into()], 20.0, RED));
    let texture = scene.publish();
    assert_all_near(&on_ball(&texture, &[DVec3::X]), RED, 1.0);
    assert_all_near(&on_ball(&texture, &[DVec3::Z, DVec3::new(1.0, 0.06, 0.0)]), Vec3::ONE, 0.01);
    let pixel_at_rest = CAMERA.pixel_size(2.0) / 2.0;
    assert!((0.5..=1.0).contains(&(texture.description().grid.cell_size / pixel_at_rest)));
}

#[test]
fn a_sliver_that_the_pose_opens_takes_paint_at_a_bounded_cost() {
    let sliver = Patch::quad(DVec3::new(-1.0, 0.0, 0.1), DVec3::X * 2.0, DVec3::Y * 1e-8);
    let mut scene = PaintScene::white([card(0.0), sliver]);
    let rest = scene.subject.posed_body().mesh().unwrap().clone();
    let mut pose = scene.subject.posed_body().mesh().unwrap().clone();
    for point in &mut pose.points[6..] {
        point.y = 0.2;
    }
    scene.subject = Subject::new(rest).posed(pose).unwrap();
    assert!(scene.paint_stroke(&Stroke::new(CAMERA, &[MIDDLE.into()], 30.0, RED)));
    assert!(scene.canvas.description().grid.cell_size > CAMERA.pixel_size(4.0) / 20.0);
}

#[test]
fn views_are_blended_by_how_squarely_each_sees_the_surface() {
    let mut scene = PaintScene::white([Patch::sphere()]);
    let side_camera = Camera { eye: DVec3::X * 4.0, ..CAMERA };
    scene.paint_images(&[
        (CAMERA, Map::new(128, |_, _| [255, 0, 0])),
        (side_camera, Map::new(128, |_, _| [0, 0, 255])),
    ]);
    let actual = on_ball(
        &scene.publish(),
        &[0f64, 25.0, 45.0, 90.0]
            .map(|degrees| DVec2::from_angle(degrees.to_radians()))
            .map(|heading| DVec3::new(heading.y, 0.0, heading.x)),
    );
    assert_each(&actual, |colour| colour.y < 0.001 && (colour.x + colour.z - 1.0).abs() < 0.02);
    let [front, nearly_front, between, side] = actual[..] else { unreachable!() };
    assert!(front.x > 0.99 && nearly_front.x > 0.9, "{actual:?}");
    assert!((between.x - 0.5).abs() < 0.03 && side.z > 0.99, "{actual:?}");
}

#[test]
fn each_face_of_a_thin_sheet_is_painted_by_itself_and_stays_apart_from_afar() {
    let u = DVec3::new(2.0, 0.0, 0.4);
    let v = DVec3::new(0.0, 2.0, 0.3);
    let normal = u.cross(v).normalize();
    let corner = -(u + v) / 2.0;
    let mut scene = PaintScene::white([Patch::quad(corner, u, v), Patch::quad(corner, v, u)]);
    scene.paint_images(&[(CAMERA, Map::new(128, |_, _| [255, 0, 0]))]);
    scene.paint_images(&[(
        Camera { eye: -CAMERA.eye, ..CAMERA },
        Map::new(128, |_, _| [0, 0, 255]),
    )]);
    for (side, expected) in [(1.0, Vec3::X), (-1.0, Vec3::Z)] {
        let queries = [0.0, 0.1, 1.0, 9.0].map(|width| square(u * 0.1, normal * side, width));
        assert_all_near(&colours(&scene.publish(), Filter::Linear, queries), expected, 1.0);
    }
}

#[test]
fn a_capped_cell_size_averages_the_pixels_that_it_cannot_hold() {
    let mut scene = PaintScene::white([card(0.0)]);
    scene.options.min_cell_size = Some(0.1);
    scene.paint_images(&[(CAMERA, Map::new(256, |x, y| [(x + y) as u8 % 2 * 255]))]);
    let points = Vec::from_iter((0..50).map(|step| [f64::from(step) / 60.0, 0.2, 0.0]));
    assert_all_near(&colours_at(&scene, &points), [0.5; 3], 4.0);
    let levels =
        Vec::from_iter(scene.publish().levels().map(|(level, size)| (level.number(), size.cells)));
    assert_each(&levels, |&(level, cells)| cells == 0 || level <= 5);
}

#[test]
fn a_tip_is_stamped_upright_and_a_stencil_masks_the_stroke() {
    let mut scene = PaintScene::white([card(0.0)]);
    let mask = |map: Map| Some(Arc::new(Raster::read_mask(&scene.save(&map)).unwrap()));
    let mut stroke = Stroke::new(CAMERA, &[MIDDLE.into()], 60.0, RED);
    stroke.tip = mask(Map::new(300, |_, y| [0, if y < 150 { 255 } else { 0 }]));
    stroke.stencil = mask(Map::new(64, |x, _| [if x < 32 { 255 } else { 0 }]));
    scene.paint_stroke(&stroke);
    let actual = colours_at(
        &scene,
        &[[-0.55, 0.55, 0.0], [0.3, 0.3, 0.0], [-0.3, -0.3, 0.0], [-0.65, 0.3, 0.0]],
    );
    assert_all_near(&actual[..1], RED, 1.0);
    assert_all_near(&actual[1..], Vec3::ONE, 0.01);
}
