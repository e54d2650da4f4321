//! Looks: contours, details, bump and reflections.

use fastrand::Rng;
use glam::{DAffine3, DVec3, Mat3, Vec3};
use octex_octree::{Filter, Gaze, Look, Query, SamplerOptions, Shader, Shading};
use octex_tests::*;

use crate::look_files::*;

/// Bakes `decals` onto a white card with cells of 1/64, and returns a shader for a look on that
/// texture.
fn card_shader(workshop: &Workshop, decals: &str, look_text: &str) -> Shader {
    convert_with_decals(workshop, CARD, decals, cells(1.0 / 64.0, 1.0 / 255.0)).unwrap();
    let look = compile_look(workshop, &format!("texture = 't.otx'\n{look_text}")).unwrap();
    Shader::new(&look, Filter::Linear).unwrap()
}

/// Returns the place from `low` to `high` at which a rising function reaches `level`, by bisection.
fn crossing(
    mut function: impl FnMut(f64) -> f32,
    level: f32,
    [mut low, mut high]: [f64; 2],
) -> f64 {
    for _ in 0..30 {
        let middle = low.midpoint(high);
        if function(middle) < level {
            low = middle;
        } else {
            high = middle;
        }
    }
    low
}

/// Returns a query on the front of [`CARD`], with a footprint of this width.
fn on_card(x: f64, y: f64, width: f64) -> Query {
    square(DVec3::new(x, y, 0.0), DVec3::Z, width)
}

#[test]
fn a_contour_is_one_or_two_pixels_wide_at_any_magnification_and_its_mean_from_afar() {
    let workshop = Workshop::default();
    let inside = |x: u32, y: u32| 32.0 - (f64::from(x) - 63.5).hypot(f64::from(y) - 63.5);
    Map::new(128, |x, y| [(127.5 + 127.0 * inside(x, y)) as u8]).save(&workshop.path("disc.png"));
    for object in [
        "image = 'disc.png'\nsize = 2",
        "shape = { sphere = { center = [0, 0, 1.2], radius = 1.3 } }",
    ] {
        let decals = format!("[[decal]]\nchannel = 'logo'\ncontour = true\n{object}");
        let mut shader =
            card_shader(&workshop, &decals, "[[contour]]\nchannel = 'logo'\ncolor = 0");
        for (pixel, angle) in [(1e-2, 0.3f64), (3e-3, 1.1), (1e-3, 2.0), (1e-4, 4.0), (1e-5, 5.5)] {
            let mut brightness = |radius: f64| {
                let query = on_card(radius * angle.cos(), radius * angle.sin(), pixel);
                shading_at(&mut shader, query).colour[0]
            };
            // The disc has a radius of 0.5. Its edge is measured from 10% to 90% of white.
            let [start, end] = [0.1, 0.9].map(|level| crossing(&mut brightness, level, [0.3, 0.7]));
            let edge_pixels = (end - start) / pixel;
            assert!((1.0..2.0).contains(&edge_pixels), "{object}: {edge_pixels} at {pixel}");
            assert!((start.midpoint(end) - 0.5).abs() < 0.003, "{object}: {start} at {pixel}");
        }
    }
    let decals = "[[decal]]\nchannel = 'logo'\ncontour = true\nimage = 'disc.png'\nsize = 0.125\n\
        wrap = 'repeat'";
    let mut tiled = card_shader(&workshop, decals, "[[contour]]\nchannel = 'logo'\ncolor = 0");
    let far = shading_at(&mut tiled, on_card(0.03, 0.1, 0.25)).colour[0];
    assert!((far - (1.0 - std::f32::consts::PI / 16.0)).abs() < 0.01, "{far}");
}

#[test]
fn an_inverted_contour_that_fills_its_image_ends_at_the_border() {
    let workshop = Workshop::default();
    Map::new(16, |_, _| [0]).save(&workshop.path("black.png"));
    let decals = "[[decal]]\nchannel = 'c'\ncontour = true\ninvert = true\nimage = 'black.png'\n\
        size = 0.5\nrotate = [0, 0, 30]";
    let mut shader = card_shader(&workshop, decals, "[[contour]]\nchannel = 'c'\ncolor = 0");
    // The points alternate between just inside and just outside one edge of the rotated image.
    for (along, (across, expected)) in zip_exact(-15..15, [(0.249, 0.0), (0.251, 1.0)].repeat(15)) {
        let point = glam::DVec2::from_angle(30f64.to_radians())
            .rotate((across, f64::from(along) / 100.0).into());
        let actual = shading_at(&mut shader, on_card(point.x, point.y, 1e-4)).colour[0];
        assert!((actual - expected).abs() < 1e-5, "{actual} at {along}");
    }
}

#[test]
fn a_detail_fades_in_below_the_finest_cell_and_keeps_the_mean() {
    let workshop = Workshop::default();
    Map::new(8, |x, _| [if x < 4 { 50 } else { 150 }]).save(&workshop.path("stripes.png"));
    let decals = "[[decal]]\nchannel = 'shift'\nunder = 0\nvalue = 0.5\n\
        [[decal.mask]]\nshape = { plane = { normal = [0, 1, 0] } }";
    let detail = "color = 0.4\n[[detail]]\nimage = 'stripes.png'\ncolorspace = 'linear'";
    let mut wide = card_shader(&workshop, decals, &format!("{detail}\nsize = 1"));
    for (footprint_cells, expected) in [(0.0, 0.2), (0.5, 0.2), (0.75, 0.3), (1.0, 0.4), (9.0, 0.4)]
    {
        let [dark, light] = [0.25, -0.25]
            .map(|x| shading_at(&mut wide, on_card(x, 0.5, footprint_cells / 64.0)).colour[0]);
        assert!(
            (dark - expected).abs() < 1e-3 && (dark + light - 0.8).abs() < 1e-3,
            "{dark} at {footprint_cells}"
        );
    }
    let mut fine = card_shader(&workshop, decals, &format!("{detail}\nsize = 0.001"));
    assert!((shading_at(&mut fine, on_card(0.00025, 0.5, 0.002)).colour[0] - 0.4).abs() < 1e-3);
    let mut shifted =
        card_shader(&workshop, decals, &format!("{detail}\nsize = 1\noffset = 'shift'"));
    assert_eq!(
        [0.5, -0.5]
            .map(|y| (10.0 * shading_at(&mut shifted, on_card(0.25, y, 0.0)).colour[0]).round()),
        [2.0, 6.0]
    );
}

#[test]
fn bump_tilts_the_normal_and_the_reflection_by_twice_as_much() {
    let workshop = Workshop::default();
    // Red is the height of the sky, and green its longitude.
    Map::new(256, |x, y| [255 - y as u8, x as u8, 255]).save(&workshop.path("sky.png"));
    let decals = "[[decal]]\nchannel = 'h'\nunder = 0\nvalues = [-1, 2]\nalong = 'v'\nsize = 4\n\
        [[decal]]\nchannel = 'shine'\nunder = 0\nvalue = 0.4";
    let text = "reflectance = 'shine'\nbump = { channel = 'h', height = 0.2 }\n\
        [environment]\nimage = 'sky.png'\ncolorspace = 'linear'\ngain = 2.5\nrotate = [0, 90, 0]";
    let mut shader = card_shader(&workshop, decals, text);
    let mut options = SamplerOptions::default();
    options.to_texture = DAffine3::from_rotation_z(std::f64::consts::PI);
    for (turned, tilt) in [(false, -0.3f32.atan()), (true, 0.3f32.atan())] {
        if turned {
            shader.set_options(options.clone()).unwrap();
        }
        let mut shading = Shading::default();
        let mut light = [f32::NAN; 3];
        let mut gaze = Gaze {
            to_eye: [0.0, 0.0, 50.0],
            curvature: 0.0,
            to_world: Mat3::IDENTITY.to_cols_array(),
        };
        shader.shade(&on_card(0.1, 0.2, 0.1), &gaze, &mut shading, &mut light).unwrap();
        assert!(
            Vec3::from(shading.normal).abs_diff_eq(Vec3::new(0.0, -0.3, 1.0).normalize(), 0.01),
            "{shading:?}"
        );
        let expected = Vec3::new(0.5 + 2.0 * tilt / std::f32::consts::PI, 0.25, 1.0);
        assert!(Vec3::from(light).abs_diff_eq(expected, 0.015), "{light:?} for {expected}");

        // A sharply curved surface reflects the mean of the whole sky.
        gaze.curvature = 100.0;
        shader.shade(&on_card(0.1, 0.2, 0.1), &gaze, &mut shading, &mut light).unwrap();
        assert!(Vec3::from(light).abs_diff_eq(Vec3::new(0.5, 0.5, 1.0), 0.01), "{light:?}");
    }
}

#[test]
fn a_bad_look_is_refused_with_its_line() {
    let workshop = Workshop::default();
    convert_with_decals(&workshop, CARD, "[[decal]]\nvalue = 1", cells(0.5, 0.0)).unwrap();
    workshop.write("back.toml", "\n\nextends = 'l.toml'");
    for link in 0..20 {
        workshop.write(&format!("{link}.toml"), format!("extends = '{}.toml'", link + 1));
    }
    for (text, cause) in [
        ("extends = 'back.toml'", "back.toml: line 3: \"l.toml\" leads back"),
        ("extends = '0.toml'", "past the limit of 16"),
        ("reflectance = 'gloss'", "l.toml: line 2: the texture has no channel \"gloss\""),
        ("frame = 3", "line 2: frame 3 is missing"),
        ("[[detail]]\nimage = 'none.png'", "line 2: "),
        ("[enviroment]", "did you mean `environment`"),
    ] {
        assert_fails_with(compile_look(&workshop, &format!("texture = 't.otx'\n{text}")), &[cause]);
        assert!(!workshop.path("l.otl").exists());
    }
}

#[test]
fn no_query_and_no_damage_to_a_look_makes_it_panic() {
    let workshop = Workshop::default();
    let mut rng = Rng::with_seed(1);
    Map::noise(3, &mut rng).save(&workshop.path("n.png"));
    let decals = "[[decal]]\nchannel = 'c'\ncontour = true\nimage = 'n.png'";
    let text = "bump = { channel = 'R', height = 1 }\n\
        [[contour]]\nchannel = 'c'\ncolor = 0\n\
        [[detail]]\nimage = 'n.png'\n\
        [environment]\nimage = 'n.png'";
    let mut shader = card_shader(&workshop, decals, text);
    for _ in 0..5000 {
        let mut awkward_number =
            || [0.0, 0.0, 0.3, 1e-3, -1e30, 1e-40, f32::NAN, f32::INFINITY][rng.usize(..8)];
        let [p, n, dpdx, dpdy, to_eye] =
            [(); 5].map(|()| [awkward_number(), awkward_number(), awkward_number()]);
        let gaze = Gaze {
            to_eye,
            curvature: awkward_number(),
            to_world: [(); 9].map(|()| awkward_number()),
        };
        let mut shading = Shading::default();
        let mut light = [0.0; 3];
        shader.shade(&Query { p, n, dpdx, dpdy }, &gaze, &mut shading, &mut light).unwrap();
        assert!(
            shading.to_array().iter().chain(&light).all(|number| number.is_finite()),
            "{shading:?} {light:?}"
        );
    }
    let intact = workshop.read("l.otl");
    for offset in 0..intact.len() {
        let mut changed = intact.clone();
        changed[offset] ^= 0x10;
        for bytes in [&intact[..offset], &changed] {
            assert!(Look::open(workshop.write("bad.otl", bytes)).is_err(), "at byte {offset}");
        }
    }
}
