//! Merging paint loses nothing that it does not cover.

use fastrand::Rng;
use glam::{DVec2, DVec3, Vec3};
use octex_formats::read_mesh;
use octex_geometry::{Camera, Lens};
use octex_octree::build::StoredOctree;
use octex_octree::{Filter, Precision, Tag, Texture};
use octex_paint::{Canvas, Mode, Painter, Stroke, Subject, Value};
use octex_tests::*;

use crate::paint_scene::*;

/// Returns a scene of a ball with noise about as fine as its cells, and the unpainted texture.
fn noisy_ball(cell_size: f64) -> (PaintScene, Texture) {
    PaintScene::ball(
        Map::noise((3.0 / cell_size) as u32, &mut Rng::with_seed(1)),
        &cells(cell_size, 0.0),
    )
}

#[test]
fn a_coarse_wash_keeps_the_detail_under_it_at_every_distance() {
    let (mut scene, base) = noisy_ball(1.0 / 100.0);
    scene.paint_images(&[(CAMERA, Map::new(24, |_, _| [0, 0, 255, 102]))]);
    let washed = scene.publish();
    let points = ball_points(|_, cosine| cosine > 0.8);
    for width in [0.0, 0.03, 0.1] {
        let [before, after] = [&base, &washed].map(|texture| {
            colours(
                texture,
                Filter::Linear,
                points.iter().map(|&point| square(point, point, width)),
            )
        });
        // The wash is blue, with an opacity of 0.4.
        let expected = before.iter().map(|&colour| colour * 0.6 + Vec3::Z * 0.4);
        assert!(worst(&after, expected) < 2.5, "{width}");
    }
}

#[test]
fn a_fine_dab_leaves_the_coarse_paint_around_it() {
    let (mut scene, base) = noisy_ball(1.0 / 16.0);
    let camera = Camera { lens: Lens::Perspective { fov_y: 2.5 }, ..CAMERA };
    scene.paint_stroke(&Stroke::new(camera, &[MIDDLE.into()], 60.0, [0.0; 3]));
    let mut rng = Rng::with_seed(2);
    let near =
        std::iter::repeat_with(|| (DVec3::Z + direction(&mut rng) * rng.f64() * 0.4).normalize());
    let (inside, rest): (Vec<_>, Vec<_>) =
        near.take(100_000).partition(|&point| camera.project(point).distance(MIDDLE) < 57.0);
    let outside = Vec::from_iter(
        rest.into_iter().filter(|&point| camera.project(point).distance(MIDDLE) > 64.0),
    );
    let texture = scene.publish();
    assert_all_near(&on_ball(&texture, &inside), Vec3::ZERO, 1.0);
    let change = worst(&on_ball(&texture, &outside), on_ball(&base, &outside));
    assert!(change < 3.0, "{change}");
    assert!(texture.file_bytes() < base.file_bytes() + 1_000_000, "{}", texture.file_bytes());
}

#[test]
fn from_afar_fine_paint_shows_as_its_average() {
    let mut scene = PaintScene::white([card(0.0)]);
    scene.paint_images(&[(CAMERA, Map::new(256, |x, _| [0, if x % 8 < 2 { 255 } else { 0 }]))]);
    let queries = [0.5, 1.0, 9.0].map(|width| square(DVec3::ZERO, DVec3::Z, width));
    assert_all_near(&colours(&scene.publish(), Filter::Linear, queries), [0.75; 3], 3.0);
}

#[test]
fn cells_away_from_the_paint_keep_their_bytes_however_often_the_file_is_painted() {
    let (mut scene, base) = PaintScene::ball(
        Map::decal(256, 60, &mut Rng::with_seed(1)),
        &cells(1.0 / 64.0, 2.0 / 255.0),
    );
    let mut rng = Rng::with_seed(3);
    for _ in 0..12 {
        let points =
            [(); 2].map(|()| (MIDDLE + DVec2::new(rng.f64(), rng.f64()) * 40.0 - 20.0).into());
        let stroke = Stroke::new(CAMERA, &points, 6.0, [rng.f32(), 0.0, rng.f32()]);
        assert!(scene.paint_stroke(&stroke));
        scene.canvas = Canvas::open(scene.publish().path()).unwrap();
    }
    let painted = scene.publish();
    let grid = base.description().grid;
    let mut compared = 0;
    let ids = base.tile_ids().unwrap();
    let fine_ids = Vec::from_iter(ids.into_iter().filter(|id| id.level.number() >= 5));
    let tile_pairs = zip_exact(base.tiles(&fine_ids).unwrap(), painted.tiles(&fine_ids).unwrap());
    for (id, (old, new)) in zip_exact(&fine_ids, tile_pairs) {
        for side in old.sides().filter(|side| side.tag != Tag::PLACEHOLDER) {
            let centre = grid.origin
                + ((id.first_cell() + side.cell.position()).as_dvec3() + 0.5)
                    * grid.cell_size_at(id.level);
            if centre.distance(DVec3::Z) > 0.35 {
                assert!(new.sides().any(|kept| kept == side), "{id}");
                compared += 1;
            }
        }
    }
    let outside = ball_points(|pixel, cosine| cosine < 0.0 || pixel.distance(MIDDLE) > 38.0);
    let change = worst(&on_ball(&painted, &outside), on_ball(&base, &outside));
    assert!(compared > 5000 && change < 2.5, "{compared} {change}");
}

#[test]
fn a_plain_fill_is_not_changed_by_paint_nearby() {
    let mut scene = PaintScene::white([Patch::sphere()]);
    let mut rng = Rng::with_seed(4);
    let strokes = Vec::from_iter((0..12).map(|_| random_stroke(&mut rng)));
    let mut has_landed = false;
    for stroke in &strokes {
        has_landed |= scene.paint_stroke(stroke);
    }
    assert!(has_landed);

    // A point is clear of a stroke if it is well outside the picture, or faces away from the
    // camera.
    let is_clear = |point: &DVec3| {
        strokes.iter().all(|Stroke { camera, .. }| {
            let outside = (camera.project(*point) - 48.0).abs().max_element() > 52.0;
            outside || (camera.eye - *point).normalize().dot(*point) < -0.05
        })
    };
    let clear = Vec::from_iter(ball_points(|_, _| true).into_iter().filter(is_clear));
    assert!(clear.len() > 1000);
    assert_all_near(&on_ball(&scene.publish(), &clear), Vec3::ONE, 0.01);
}

#[test]
fn pruning_moves_new_paint_by_no_more_than_the_tolerance() {
    let mut rng = Rng::with_seed(5);
    let layer = Map::decal(512, 40, &mut rng);
    let [unpruned, pruned] = [0.0, 4.0].map(|tolerance| {
        let mut scene = PaintScene::white([Patch::sphere()]);
        scene.options.tolerance = tolerance / 255.0;
        scene.paint_images(&[(CAMERA, layer.clone())]);
        scene.publish()
    });
    let points = ball_points(|_, _| true);
    // The bound is one more than the tolerance, because both textures are also rounded to 8 bits.
    let change = worst(&on_ball(&unpruned, &points), on_ball(&pruned, &points));
    assert!(
        change <= 5.0 && pruned.file_bytes() < unpruned.file_bytes() / 2,
        "{change} {pruned:?}"
    );
}

#[test]
fn a_coat_of_plain_paint_frees_the_detail_under_it() {
    let (mut scene, base) = noisy_ball(1.0 / 100.0);
    scene.options.through = true;
    scene.options.fade = [90.0; 2];
    scene.paint_images(&[(CAMERA, Map::plain([255, 0, 0]))]);
    assert_all_near(&on_ball(&scene.publish(), &ball_points(|_, _| true)), RED, 1.0);
    assert!(scene.publish().file_bytes() < base.file_bytes() / 100);
}

#[test]
fn old_cells_off_the_surface_do_not_bleed_into_new_paint() {
    let (mut scene, _) = noisy_ball(1.0 / 100.0);
    let mut smaller = scene.subject.posed_body().mesh().unwrap().clone();
    for point in &mut smaller.points {
        *point *= 0.994;
    }
    scene.subject = Subject::new(smaller);
    scene.options.min_cell_size = Some(1.0 / 100.0);
    scene.paint_stroke(&Stroke::new(CAMERA, &[MIDDLE.into()], 40.0, RED));
    let points = Vec::from_iter(
        ball_points(|pixel, cosine| cosine > 0.0 && pixel.distance(MIDDLE) < 33.0)
            .iter()
            .map(|point| point * 0.994),
    );
    assert_all_near(&on_ball(&scene.publish(), &points), RED, 1.0);
}

#[test]
fn erasing_goes_back_to_the_fill_even_after_publishing() {
    let mut scene = PaintScene::white([Patch::sphere()]);
    let mut stroke = Stroke::new(CAMERA, &[MIDDLE.into()], 30.0, RED);
    scene.paint_stroke(&stroke);
    let painted = scene.publish();
    assert_all_near(&on_ball(&painted, &[DVec3::Z]), RED, 1.0);

    scene.canvas = Canvas::open(painted.path()).unwrap();
    stroke.mode = Mode::Erase;
    stroke.radius = 40.0;
    scene.paint_stroke(&stroke);
    assert_all_near(&on_ball(&scene.publish(), &ball_points(|_, _| true)), Vec3::ONE, 1.0);
}

#[test]
fn clear_paint_and_paint_that_misses_change_nothing() {
    let (mut scene, base) = noisy_ball(1.0 / 16.0);
    assert!(!scene.paint_images(&[(CAMERA, Map::new(256, |x, y| [x as u8, y as u8, 9, 0]))]));
    assert!(!scene.paint_stroke(&Stroke::new(CAMERA, &[[5.0, 5.0], [-900.0, 5.0]], 10.0, RED)));
    let ids = base.tile_ids().unwrap();
    let texture = scene.publish();
    assert!(!ids.is_empty() && texture.tile_ids().unwrap() == ids);
    assert!(texture.tiles(&ids).unwrap() == base.tiles(&ids).unwrap());
}

#[test]
fn a_model_outside_the_texture_or_only_a_part_of_it_is_refused() {
    let (scene, _) = noisy_ball(1.0 / 4.0);
    for (patch, cause) in [
        (Patch::sphere().moved(DVec3::X * 0.1), "lies outside"),
        (Patch::quad(DVec3::ZERO, DVec3::X, DVec3::Y), "is only a part"),
    ] {
        let mesh = read_mesh(&scene.workshop.model(&[(patch, Map::plain([0; 3]))])).unwrap();
        let subject = Subject::new(mesh);
        assert_fails_with(
            Painter::new(&subject, &scene.canvas),
            &[&format!("base.otx: the model {cause}")],
        );
    }
}

#[test]
fn faint_detail_in_a_channel_that_is_not_painted_is_not_pruned() {
    let mut rng = Rng::with_seed(6);
    let mut options = cells(1.0 / 64.0, 0.0);
    options.source.precision = Some(Precision::Float);
    let (mut scene, base) =
        PaintScene::ball(Map::new(128, |_, _| [0, rng.u8(200..202), 0]), &options);
    scene.options.tolerance = 8.0 / 255.0;
    scene.options.min_cell_size = Some(1.0 / 64.0);
    let mut stroke = Stroke::new(CAMERA, &[MIDDLE.into()], 80.0, RED);
    stroke.values = vec![(Some("R".into()), Value::Number(1.0))];
    scene.paint_stroke(&stroke);
    let points = ball_points(|pixel, cosine| cosine > 0.0 && pixel.distance(MIDDLE) < 70.0);
    let expected = on_ball(&base, &points).into_iter().map(|colour| colour.with_x(1.0));
    assert!(worst(&on_ball(&scene.publish(), &points), expected) < 0.01);
}
