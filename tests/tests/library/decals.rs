//! Objects as textures, and sequences of them.

use std::f64::consts::{PI, TAU};

use fastrand::Rng;
use glam::{DVec3, Vec3};
use octex_formats::{ConvertOptions, Frames, MapOption};
use octex_octree::{Filter, Texture};
use octex_tests::*;

const BALL: &str = r#"{"implicit": {"sphere": {"radius": 1}}}"#;

/// The square from −1 to 1 facing +z, as a thin slab.
pub const CARD: &str = r#"{"implicit": {"box": {"min": [-1, -1, -0.001], "max": [1, 1, 0]}}}"#;

pub fn decorated(
    workshop: &Workshop,
    model: &str,
    decals: &str,
    mut options: ConvertOptions,
) -> Result<Texture, String> {
    options.decals = Some(workshop.write("d.toml", decals));
    let done = octex_formats::convert(
        &workshop.write("m.json", model),
        &workshop.path("t.otx"),
        &options,
        &(),
    );
    done.and_then(|_| Texture::open(workshop.path("t.otx"))).map_err(|error| error.to_string())
}

fn on_card(texture: &Texture, x: f64, y: f64) -> Vec<f32> {
    numbers(texture, Filter::Linear, [square(DVec3::new(x, y, 0.0), DVec3::Z, 0.0)])
}

#[track_caller]
fn assert_near(got: &[f32], wanted: &[f32]) {
    assert!(
        got.len() == wanted.len() && got.iter().zip(wanted).all(|(a, b)| (a - b).abs() < 0.02),
        "{got:?} for {wanted:?}"
    );
}

#[test]
fn each_mapping_gives_the_coordinates_of_its_formula() {
    let workshop = Workshop::default();
    let mut rng = Rng::with_seed(1);
    Map::new(256, |x, y| [x as u8, 255 - y as u8, 0]).save(&workshop.path("uv.png"));
    let around = |n: DVec3| 0.5 + n.x.atan2(n.z) / TAU;
    let flat = |n: DVec3| [0.5 + n.x / 2.0, 0.5 + n.y / 2.0];
    type Formula<'a> = &'a dyn Fn(DVec3) -> Option<[f64; 2]>;
    let cases: [(&str, Formula); 5] = [
        ("mapping = 'linear'", &|n| {
            (n.z.abs() > 0.2).then(|| if n.z > 0.0 { flat(n) } else { [1.0; 2] })
        }),
        ("rotate = [0, 90, 0]", &|n| (n.x > 0.2).then(|| flat(DVec3::new(-n.z, n.y, 0.0)))),
        ("mapping = 'cylindrical'", &|n| {
            (n.z > -0.3 && n.y.abs() < 0.9).then(|| [around(n), flat(n)[1]])
        }),
        ("mapping = 'spherical'", &|n| {
            (n.z > -0.3 && n.y.abs() < 0.9).then(|| [around(n), 0.5 + n.y.asin() / PI])
        }),
        ("mapping = 'triplanar'", &|n| {
            (n.z.abs() > 0.96).then(|| flat(n * DVec3::new(n.z.signum(), 1.0, 1.0)))
        }),
    ];
    for (mapping, formula) in cases {
        let decals = format!("[[decal]]\nimage = 'uv.png'\ncolorspace = 'linear'\n{mapping}");
        let texture = decorated(&workshop, BALL, &decals, cells(1.0 / 64.0, 0.0)).unwrap();
        let points =
            std::iter::repeat_with(|| direction(&mut rng)).filter_map(|n| Some((n, formula(n)?)));
        for (n, wanted) in points.take(100) {
            assert_near(
                &numbers(&texture, Filter::Linear, [square(n, n, 0.0)])[..2],
                &wanted.map(|at| at as f32),
            );
        }
    }
}

#[test]
fn each_wrap_mode_continues_an_array_in_its_own_way() {
    let workshop = Workshop::default();
    // The tile runs from x = 0 to 0.5, and the point is an eighth into the next.
    for (wrap, wanted) in [
        ("'repeat'", 0.2),
        ("'clamp'", 0.8),
        ("'mirror'", 0.8),
        ("'border'", 0.1),
        ("'border'\nborder = 0.5", 0.5),
    ] {
        let decals = format!(
            "[[decal]]\nchannel = 'x'\nunder = 0.1\nvalues = [0.2, 0.2, 0.4, 0.4, 0.6, 0.6, 0.8, 0.8]\ncenter = [0.25, 0, 0]\nsize = 0.5\nwrap = {wrap}"
        );
        let texture = decorated(&workshop, CARD, &decals, cells(1.0 / 128.0, 0.0)).unwrap();
        assert_near(
            &[on_card(&texture, 0.1875, 0.0)[3], on_card(&texture, 0.5625, 0.0)[3]],
            &[0.4, wanted],
        );
        if wrap == "'mirror'" {
            assert_near(&on_card(&texture, 0.8125, 0.0)[3..], &[0.4]);
        }
    }
}

#[test]
fn a_shape_masks_its_own_area_with_or_without_pruning() {
    let workshop = Workshop::default();
    let decals = "[[decal]]\ncolor = [0, 0, 1]\n[[decal.mask]]\nshape = { sphere = { center = [0.2, 0, 0.3], radius = 0.5 } }";
    for tolerance in [0.0, 1.0 / 255.0] {
        let texture = decorated(&workshop, CARD, decals, cells(1.0 / 256.0, tolerance)).unwrap();
        let grid = (0..200 * 200).map(|index| {
            DVec3::new(
                f64::from(index % 200) / 100.0 - 0.995,
                f64::from(index / 200) / 100.0 - 0.995,
                0.0,
            )
        });
        let area: f32 = colours(&texture, Filter::Linear, grid.map(|p| square(p, DVec3::Z, 0.0)))
            .iter()
            .map(|colour| (1.0 - colour.x) / 1e4)
            .sum();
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
        [[decal]]\nchannel = 'wear'\nunder = 0.25\nvolume = 'up.nrrd'\n[[decal.mask]]\ntexture = 'old.otx'\nlayer = 'R'\ninvert = true\n\
        [[decal]]\nchannel = 'A'\nunder = 1\nvalue = 0.5\nopacity = 0.5\n\
        [[decal]]\ncolor = [1, 0.5, 1]\nmode = 'multiply'";
    let texture = decorated(&workshop, CARD, decals, cells(0.02, 0.0)).unwrap();
    assert_near(&on_card(&texture, -0.5, 0.25), &[0.0, 0.375, 0.0, 0.75, 0.75]);
    assert_near(&on_card(&texture, 0.5, 0.25), &[0.75, 0.375, 0.0, 0.75, 0.25]);
}

#[test]
fn data_keeps_its_numbers_in_any_primaries_and_a_sum_may_pass_one() {
    let workshop = Workshop::default();
    let mut options = cells(0.5, 0.0);
    options.source.primaries = Some(octex_octree::Primaries::AcesCg);
    let decals = "[[decal]]\nchannel = 'v'\ndata = true\nunder = [0.6, 0, 0]\nvalue = [0.8, 0, 0.5]\nmode = 'add'";
    assert_near(
        &on_card(&decorated(&workshop, CARD, decals, options).unwrap(), 0.0, 0.0)[3..],
        &[1.4, 0.0, 0.5],
    );
}

#[test]
fn a_bad_decal_is_refused_with_its_line() {
    let workshop = Workshop::default();
    for (decal, cause) in [
        ("imag = 'a.png'", "line 3: unknown field `imag`"),
        ("image = 'a.png'", "line 2: "),
        ("image = 'a.####.png'", "--frames"),
        ("value = 1\nchannel = 'rough'", "`under`"),
        ("value = 1\nsize = 0", "line 2: `size`"),
        ("value = nan", "line 3: write a number"),
        ("value = 1\n[[decal.mask]]\nshape = { sphere = { radius = 0 } }", "line 4: "),
        ("opacity = 1", "give one of"),
    ] {
        let message = decorated(&workshop, BALL, &format!("\n[[decal]]\n{decal}"), cells(0.5, 0.0))
            .unwrap_err();
        assert!(message.contains(cause) && message.contains("d.toml"), "{message}");
        assert!(!workshop.path("t.otx").exists());
    }
}

#[test]
fn each_frame_is_what_its_own_conversion_would_be() {
    let workshop = Workshop::default();
    let mut rng = Rng::with_seed(2);
    let mut options = cells(1.0 / 64.0, 0.0);
    let model = workshop.model(&[(Patch::sphere(), Map::plain([0; 3]))]);
    (9..=11).for_each(|frame| {
        Map::noise(128, &mut rng).save(&workshop.path(&format!("f.{frame:02}.png")))
    });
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
    assert!(convert(9, 12).unwrap_err().to_string().contains("f.##.png: frame 12 is missing"));
    assert!(!workshop.path("t.009.otx").exists());

    convert(9, 11).unwrap();
    let remembered = std::fs::read(workshop.path("t.011.otx")).unwrap();
    convert(11, 11).unwrap();
    assert!(remembered == std::fs::read(workshop.path("t.011.otx")).unwrap());
    let queries = Vec::from_iter((0..2000).map(|_| direction(&mut rng)).map(|n| square(n, n, 0.0)));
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
    let wanted = |frame: i32| Vec3::AXES[frame as usize - 1];
    (1..=3).for_each(|frame| {
        Map::plain((wanted(frame) * 255.0).as_u8vec3().into())
            .save(&workshop.path(&format!("f.{frame}.png")))
    });
    options.decals = Some(workshop.write("d.toml", "[[decal]]\nimage = 'f.#.png'"));
    let model = workshop.write("m.json", BALL);
    let frames = Frames::new(1, 3).unwrap();
    octex_formats::convert_frames(&model, &workshop.path("t.#.otx"), frames, &options, &(), |_| {
        Ok(())
    })
    .unwrap();
    for (outside, beyond) in [("hold", 3), ("loop", 2)] {
        let look = crate::looks::look(
            &workshop,
            &format!("texture = 't.#.otx'\nframes = '1-3'\nframe = 2\noutside = '{outside}'"),
        )
        .unwrap();
        let mut shader = octex_octree::Shader::new(&look, Filter::Linear).unwrap();
        for (asked, given) in [(None, 2), (Some(1), 1), (Some(3), 3), (Some(8), beyond)] {
            asked.into_iter().for_each(|frame| shader.set_frame(frame).unwrap());
            assert_near(
                &crate::looks::at(&mut shader, square(DVec3::Z, DVec3::Z, 0.0)).colour,
                &wanted(given).to_array(),
            );
        }
    }
    let message =
        crate::looks::look(&workshop, "frames = '1-4'\ntexture = 't.#.otx'").err().unwrap();
    assert!(message.contains("l.toml: line 2: frame 4 is missing"), "{message}");
}
