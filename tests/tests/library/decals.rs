//! Decals, which project images, shapes and volumes onto a model, and sequences of textures.

use std::f64::consts::{PI, TAU};

use fastrand::Rng;
use glam::{DVec3, Vec3};
use octex_formats::{Frames, MapOption};
use octex_octree::{Filter, Shader, Texture};
use octex_tests::*;

use crate::look_files::*;

/// This bound allows for 8-bit storage and for the blur of a cell.
const TOLERANCE: f32 = 0.02;

/// Returns every channel at a point on the front of [`CARD`].
fn on_card(texture: &Texture, x: f64, y: f64) -> Vec<f32> {
    numbers(texture, Filter::Linear, [square(DVec3::new(x, y, 0.0), DVec3::Z, 0.0)])
}

#[test]
fn each_mapping_gives_the_coordinates_of_its_formula() {
    let workshop = Workshop::default();
    let mut rng = Rng::with_seed(1);
    Map::new(256, |x, y| [x as u8, 255 - y as u8, 0]).save(&workshop.path("uv.png"));
    let longitude = |normal: DVec3| 0.5 + normal.x.atan2(normal.z) / TAU;
    let planar = |normal: DVec3| [0.5 + normal.x / 2.0, 0.5 + normal.y / 2.0];
    // A formula gives the UV at a point of the ball, or nothing where the point is near a seam.
    type Formula<'a> = &'a dyn Fn(DVec3) -> Option<[f64; 2]>;
    let cases: [(&str, Formula); 5] = [
        ("mapping = 'linear'", &|normal| {
            (normal.z.abs() > 0.2).then(|| if normal.z > 0.0 { planar(normal) } else { [1.0; 2] })
        }),
        ("rotate = [0, 90, 0]", &|normal| {
            (normal.x > 0.2).then(|| planar(DVec3::new(-normal.z, normal.y, 0.0)))
        }),
        ("mapping = 'cylindrical'", &|normal| {
            (normal.z > -0.3 && normal.y.abs() < 0.9)
                .then(|| [longitude(normal), planar(normal)[1]])
        }),
        ("mapping = 'spherical'", &|normal| {
            (normal.z > -0.3 && normal.y.abs() < 0.9)
                .then(|| [longitude(normal), 0.5 + normal.y.asin() / PI])
        }),
        ("mapping = 'triplanar'", &|normal| {
            (normal.z.abs() > 0.96)
                .then(|| planar(normal * DVec3::new(normal.z.signum(), 1.0, 1.0)))
        }),
    ];
    for (mapping, formula) in cases {
        let decals = format!("[[decal]]\nimage = 'uv.png'\ncolorspace = 'linear'\n{mapping}");
        let texture =
            convert_with_decals(&workshop, BALL, &decals, cells(1.0 / 64.0, 0.0)).unwrap();
        let points = std::iter::repeat_with(|| direction(&mut rng))
            .filter_map(|normal| Some((normal, formula(normal)?)));
        for (normal, expected) in points.take(100) {
            let actual = numbers(&texture, Filter::Linear, [square(normal, normal, 0.0)]);
            assert_near(&actual[..2], &expected.map(|coordinate| coordinate as f32), TOLERANCE);
        }
    }
}

#[test]
fn each_wrap_mode_continues_an_array_in_its_own_way() {
    let workshop = Workshop::default();
    // The tile runs from x = 0 to 0.5, and the point is an eighth into the next.
    for (wrap, expected) in [
        ("'repeat'", 0.2),
        ("'clamp'", 0.8),
        ("'mirror'", 0.8),
        ("'border'", 0.1),
        ("'border'\nborder = 0.5", 0.5),
    ] {
        let decals = format!(
            "[[decal]]\nchannel = 'x'\nunder = 0.1\n\
             values = [0.2, 0.2, 0.4, 0.4, 0.6, 0.6, 0.8, 0.8]\ncenter = [0.25, 0, 0]\n\
             size = 0.5\nwrap = {wrap}"
        );
        let texture =
            convert_with_decals(&workshop, CARD, &decals, cells(1.0 / 128.0, 0.0)).unwrap();
        assert_near(
            &[on_card(&texture, 0.1875, 0.0)[3], on_card(&texture, 0.5625, 0.0)[3]],
            &[0.4, expected],
            TOLERANCE,
        );
        if wrap == "'mirror'" {
            assert_near(&on_card(&texture, 0.8125, 0.0)[3..], &[0.4], TOLERANCE);
        }
    }
}

#[test]
fn a_shape_masks_its_own_area_with_or_without_pruning() {
    let workshop = Workshop::default();
    let decals = "[[decal]]\ncolor = [0, 0, 1]\n\
        [[decal.mask]]\nshape = { sphere = { center = [0.2, 0, 0.3], radius = 0.5 } }";
    for tolerance in [0.0, 1.0 / 255.0] {
        let texture =
            convert_with_decals(&workshop, CARD, decals, cells(1.0 / 256.0, tolerance)).unwrap();
        let grid = (0..200 * 200).map(|index| {
            DVec3::new(
                f64::from(index % 200) / 100.0 - 0.995,
                f64::from(index / 200) / 100.0 - 0.995,
                0.0,
            )
        });
        let area: f32 =
            colours(&texture, Filter::Linear, grid.map(|point| square(point, DVec3::Z, 0.0)))
                .iter()
                .map(|colour| (1.0 - colour.x) / 1e4)
                .sum();
        // The sphere cuts the card in a disc of radius 0.4.
        assert!((f64::from(area) / (PI * 0.16) - 1.0).abs() < 0.005, "{area}");
    }
}

#[test]
fn volumes_and_textures_set_and_mask_any_channel() {
    let workshop = Workshop::default();
    let halves = Map::new(8, |x, _| [if x < 4 { 0 } else { 255 }, 255, 0]);
    workshop.convert(
        &workshop.model(&[(
            Patch::quad(DVec3::new(-1.0, -1.0, 0.0), DVec3::X * 2.0, DVec3::Y * 2.0),
            halves,
        )]),
        "old.otx",
        &cells(0.02, 0.0),
    );
    workshop.write(
        "up.nrrd",
        b"NRRD0004\ntype: uchar\ndimension: 3\nsizes: 1 2 1\nencoding: raw\n\n\x00\xff",
    );
    let decals = "[[decal]]\ntexture = 'old.otx'\n\
        [[decal]]\nchannel = 'wear'\nunder = 0.25\nvolume = 'up.nrrd'\n\
        [[decal.mask]]\ntexture = 'old.otx'\nlayer = 'R'\ninvert = true\n\
        [[decal]]\nchannel = 'A'\nunder = 1\nvalue = 0.5\nopacity = 0.5\n\
        [[decal]]\ncolor = [1, 0.5, 1]\nmode = 'multiply'";
    let texture = convert_with_decals(&workshop, CARD, decals, cells(0.02, 0.0)).unwrap();
    assert_near(&on_card(&texture, -0.5, 0.25), &[0.0, 0.375, 0.0, 0.75, 0.75], TOLERANCE);
    assert_near(&on_card(&texture, 0.5, 0.25), &[0.75, 0.375, 0.0, 0.75, 0.25], TOLERANCE);
}

#[test]
fn data_keeps_its_numbers_in_any_primaries_and_a_sum_may_pass_one() {
    let workshop = Workshop::default();
    let mut options = cells(0.5, 0.0);
    options.source.primaries = Some(octex_octree::Primaries::AcesCg);
    let decals = "[[decal]]\nchannel = 'v'\ndata = true\nunder = [0.6, 0, 0]\n\
        value = [0.8, 0, 0.5]\nmode = 'add'";
    assert_near(
        &on_card(&convert_with_decals(&workshop, CARD, decals, options).unwrap(), 0.0, 0.0)[3..],
        &[1.4, 0.0, 0.5],
        TOLERANCE,
    );
}

#[test]
fn a_bad_decal_is_refused_with_its_line() {
    let workshop = Workshop::default();
    for (decal, cause) in [
        ("imag = 'a.png'", "line 3: unknown field `imag`"),
        ("image = 'a.png'", "line 2: "),
        ("image = 'a.####.png'", "the `frames` option"),
        ("value = 1\nchannel = 'rough'", "`under`"),
        ("value = 1\nsize = 0", "line 2: `size`"),
        ("value = nan", "line 3: write a number"),
        ("value = 1\n[[decal.mask]]\nshape = { sphere = { radius = 0 } }", "line 4: "),
        ("opacity = 1", "give one of"),
    ] {
        let decals = format!("\n[[decal]]\n{decal}");
        let result = convert_with_decals(&workshop, BALL, &decals, cells(0.5, 0.0));
        assert_fails_with(result, &["d.toml", cause]);
        assert!(!workshop.path("t.otx").exists());
    }
}

#[test]
fn each_frame_is_what_its_own_conversion_would_be() {
    let workshop = Workshop::default();
    let mut rng = Rng::with_seed(2);
    let mut options = cells(1.0 / 64.0, 0.0);
    let model = workshop.model(&[(Patch::sphere(), Map::plain([0; 3]))]);
    for frame in 9..=11 {
        Map::noise(128, &mut rng).save(&workshop.path(&format!("f.{frame:02}.png")));
    }
    options.source.maps.push(MapOption::new(None, workshop.path("f.##.png")));
    let convert = |first, last| {
        let frames = Frames::new(first, last).unwrap();
        octex_formats::convert_frames(
            &model,
            &workshop.path("t.%03d.otx"),
            frames,
            &options,
            &(),
            |_| Ok(()),
        )
    };
    assert_fails_with(convert(9, 12), &["f.##.png: frame 12 is missing"]);
    assert!(!workshop.path("t.009.otx").exists());

    convert(9, 11).unwrap();
    let last_frame = workshop.read("t.011.otx");
    convert(11, 11).unwrap();
    assert!(last_frame == workshop.read("t.011.otx"));
    let queries = Vec::from_iter(
        (0..2000).map(|_| direction(&mut rng)).map(|normal| square(normal, normal, 0.0)),
    );
    for frame in 9..=11 {
        let mut options = options.clone();
        options.source.maps[0].path = workshop.path(&format!("f.{frame:02}.png"));
        let alone = colours(
            &workshop.convert(&model, "alone.otx", &options),
            Filter::Linear,
            queries.clone(),
        );
        let texture = Texture::open(workshop.path(&format!("t.{frame:03}.otx"))).unwrap();
        assert!(worst(&colours(&texture, Filter::Linear, queries.clone()), alone) < 1.5);
    }
}

#[test]
fn a_decal_may_be_the_sequence_and_a_look_picks_its_frame() {
    let workshop = Workshop::default();
    let mut options = cells(0.1, 0.0);
    let colour_of_frame = |frame: i32| Vec3::AXES[frame as usize - 1];
    for frame in 1..=3 {
        let map = Map::plain((colour_of_frame(frame) * 255.0).as_u8vec3().into());
        map.save(&workshop.path(&format!("f.{frame}.png")));
    }
    options.decals = Some(workshop.write("d.toml", "[[decal]]\nimage = 'f.#.png'"));
    let model = workshop.write("m.json", BALL);
    let frames = Frames::new(1, 3).unwrap();
    octex_formats::convert_frames(&model, &workshop.path("t.#.otx"), frames, &options, &(), |_| {
        Ok(())
    })
    .unwrap();
    for (outside, frame_past_the_end) in [("hold", 3), ("loop", 2)] {
        let look = compile_look(
            &workshop,
            &format!("texture = 't.#.otx'\nframes = '1-3'\nframe = 2\noutside = '{outside}'"),
        )
        .unwrap();
        let mut shader = Shader::new(&look, Filter::Linear).unwrap();
        for (requested_frame, shown_frame) in
            [(None, 2), (Some(1), 1), (Some(3), 3), (Some(8), frame_past_the_end)]
        {
            if let Some(frame) = requested_frame {
                shader.set_frame(frame).unwrap();
            }
            assert_near(
                &shading_at(&mut shader, square(DVec3::Z, DVec3::Z, 0.0)).colour,
                &colour_of_frame(shown_frame).to_array(),
                TOLERANCE,
            );
        }
    }
    let result = compile_look(&workshop, "frames = '1-4'\ntexture = 't.#.otx'");
    assert_fails_with(result, &["l.toml: line 2: frame 4 is missing"]);
}
