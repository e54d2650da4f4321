//! Volumes on surfaces, as solid textures, and in pictures.

use std::path::{Path, PathBuf};

use fastrand::Rng;
use glam::{DVec3, Vec3};
use octex::{RenderOptions, Shading, VolumePreview};
use octex_formats::{
    ConvertOptions, Solid, SolidOptions, Target, Volume, VolumeOptions, Zerobit, ZerobitOptions,
    convert_volume, encode_zerobit,
};
use octex_geometry::Resolution;
use octex_octree::{Bounds, Codec, Filter, Query, Result, Texture, srgb};
use octex_tests::*;

/// Writes an 8-bit volume as `v.nrrd`, with `header_lines` added to its header.
///
/// `voxel` is given the centre of each voxel, scaled so that the volume fills the unit cube.
fn write_nrrd<const N: usize>(
    workshop: &Workshop,
    size: [u32; 3],
    header_lines: &str,
    voxel: impl Fn(Vec3) -> [f32; N],
) -> PathBuf {
    let [x, y, z] = size;
    let mut file = format!(
        "NRRD0004\ntype: uint8\ndimension: 4\nsizes: {N} {x} {y} {z}\nencoding: raw\n\
         {header_lines}\n"
    )
    .into_bytes();
    for index in 0..x * y * z {
        let centre = glam::UVec3::new(index % x, index / x % y, index / (x * y)).as_vec3() + 0.5;
        file.extend(
            voxel(centre / glam::UVec3::from(size).as_vec3())
                .map(|value| (value * 255.0).round() as u8),
        );
    }
    workshop.write("v.nrrd", file)
}

/// Returns a smooth colour that varies differently along each axis.
fn waves(unit: Vec3) -> [f32; 3] {
    [unit.x, 0.5 + 0.3 * (5.0 * unit.y).sin(), 0.2 + 0.6 * unit.z * unit.z]
}

/// Converts a volume onto a model, or to a solid texture if there is no model.
fn convert_to_texture(
    workshop: &Workshop,
    volume: &SolidOptions,
    model: Option<&Path>,
    options: &ConvertOptions,
) -> Result<Texture> {
    convert_volume(volume, model, &workshop.path("t.otx"), options, &())?;
    Texture::open(workshop.path("t.otx"))
}

/// Writes a unit ball that is centred on (5, 0, 0), away from the origin.
fn ball(workshop: &Workshop) -> PathBuf {
    workshop.model(&[(Patch::sphere().moved(DVec3::X * 5.0), Map::plain([0; 3]))])
}

#[test]
fn a_surface_has_the_colour_of_the_volume_wherever_that_is_placed() {
    let workshop = Workshop::default();
    let mut rng = Rng::with_seed(1);
    let mut volume = SolidOptions::new(write_nrrd(&workshop, [64, 64, 32], "", waves));
    let model = ball(&workshop);
    let normals = Vec::from_iter(
        (0..2000).map(|_| direction(&mut rng)).filter(|normal| normal.abs().max_element() < 0.95),
    );
    type ToUnit = fn(Vec3) -> Vec3;
    let cases: [(_, ToUnit); 3] = [
        (None, |normal| normal / 2.0 + 0.5),
        (Some("fit"), |normal| normal / Vec3::new(4.0, 4.0, 2.0) + 0.5),
        (Some("0,-2,0,6,2,0,0,-1,0,0,2,-1"), |normal| {
            Vec3::new(normal.y, -normal.x, normal.z) / 2.0 + 0.5
        }),
    ];
    for (placement, to_unit) in cases {
        volume.placement = placement.map(|text| text.parse().unwrap());
        let texture =
            convert_to_texture(&workshop, &volume, Some(&model), &cells(1.0 / 64.0, 0.0)).unwrap();
        let actual = colours(
            &texture,
            Filter::Linear,
            normals.iter().map(|&normal| square(normal + DVec3::X * 5.0, normal, 0.0)),
        );
        let expected = normals
            .iter()
            .map(|normal| Vec3::from(waves(to_unit(normal.as_vec3()))).map(srgb::to_linear));
        let error = worst(&actual, expected);
        assert!(error < 3.0, "{placement:?}: {error}");
    }
}

#[test]
fn cells_larger_than_voxels_average_the_ramp_in_linear_light() {
    let workshop = Workshop::default();
    let stripes = |unit: Vec3| [f32::from((unit.x * 16.0) as u8 % 2)];
    let mut volume = SolidOptions::new(write_nrrd(&workshop, [128, 2, 2], "", stripes));
    volume.ramp = Some("50%=#ff0000/0 50%=#0000ff".parse().unwrap());
    volume.placement = Some("0,0,-0.5,1,1,0.5".parse().unwrap());
    let card =
        workshop.model(&[(Patch::quad(DVec3::ZERO, DVec3::X, DVec3::Y), Map::plain([0; 3]))]);
    for model in [Some(card.as_path()), None] {
        let texture = convert_to_texture(&workshop, &volume, model, &cells(0.25, 0.0)).unwrap();
        let actual =
            numbers(&texture, Filter::Linear, [square(DVec3::new(0.4, 0.6, 0.0), DVec3::Z, 0.0)]);
        assert!(
            glam::Vec4::from_slice(&actual).abs_diff_eq([0.0, 0.0, 0.5, 0.5].into(), 0.02),
            "{actual:?}"
        );
    }
}

#[test]
fn a_solid_texture_answers_anywhere_inside_whatever_the_normal_and_keeps_plain_regions_coarse() {
    let workshop = Workshop::default();
    let mut rng = Rng::with_seed(2);
    let spot = |unit: Vec3| [0.2 + 0.7 * (1.0 - 6.0 * unit.distance(Vec3::splat(0.3))).max(0.0)];
    let volume =
        SolidOptions::new(write_nrrd(&workshop, [96, 80, 36], "spacings: nan 1 1 2\n", spot));
    let exact = Solid::read(&volume, None, None).unwrap();
    let size = DVec3::new(96.0, 80.0, 72.0);
    let points =
        Vec::from_iter((0..4000).map(|_| {
            DVec3::new(rng.f64(), rng.f64(), rng.f64()) * size - DVec3::new(0.5, 0.5, 1.0)
        }));
    for codec in Codec::ALL {
        let mut options = ConvertOptions::default();
        options.bake.codec = codec;
        let texture = convert_to_texture(&workshop, &volume, None, &options).unwrap();
        texture.verify(&()).unwrap();
        let cells: u64 = texture.levels().map(|(_, size)| size.cells).sum();
        assert!(texture.description().is_solid && cells < 96 * 80 * 72 / 10, "{cells}");
        for (filter, width) in [
            (Filter::Linear, 0.0),
            (Filter::Linear, 9.0),
            (Filter::Anisotropic, 3.0),
            (Filter::Cubic, 0.0),
        ] {
            let without_normal =
                |&point: &DVec3| query(point, DVec3::ZERO, [DVec3::X * width, DVec3::Y * width]);
            let actual = numbers(&texture, filter, points.iter().map(without_normal));
            let with_random_normals = points.iter().map(|point| Query {
                n: direction(&mut rng).as_vec3().into(),
                ..without_normal(point)
            });
            assert_eq!(actual, numbers(&texture, filter, with_random_normals));
            if width == 0.0 && codec != Codec::Block {
                let errors = zip_exact(&points, actual).into_iter().map(|(&point, value)| {
                    (value - exact.sampler().lookup(point, 0.0).unwrap().x).abs()
                });
                let error = 255.0 * largest(errors);
                let tolerance = if filter == Filter::Linear { 4.0 } else { 9.0 };
                assert!(error < tolerance, "{filter:?}: {error}");
            }
        }
    }
}

#[test]
fn a_pattern_is_the_same_baked_directly_or_through_its_voxels() {
    let workshop = Workshop::default();
    let mut rng = Rng::with_seed(3);
    let points = Vec::from_iter(
        (0..500).map(|_| DVec3::from([(); 3].map(|()| f64::from(rng.u8(..32)) + 0.5)) / 32.0),
    );
    let mut earlier_patterns: Vec<Vec<Vec3>> = Vec::new();
    for name in ["marble", "wood", "noise", "checker", "noise:seed=1", "noise:frequency=2"] {
        let mut pattern = SolidOptions::new(name);
        let path = workshop.path("v.nrrd");
        pattern.volume.sizes = Some([32; 3]);
        Volume::read(name.as_ref(), &pattern.volume)
            .unwrap()
            .publish(&Volume::destination(&path).unwrap())
            .unwrap();
        let mut options = ConvertOptions::default();
        options.bake.tolerance = Some(0.0);
        let [direct, through_voxels] = [pattern, SolidOptions::new(path)].map(|volume| {
            let texture = convert_to_texture(&workshop, &volume, None, &options).unwrap();
            colours(
                &texture,
                Filter::Linear,
                points.iter().map(|&point| square(point, DVec3::ZERO, 0.0)),
            )
        });
        assert!(worst(&direct, through_voxels) < 2.5, "{name}");
        // Each pattern must also look unlike every earlier one.
        for earlier in &earlier_patterns {
            assert!(worst(earlier, direct.clone()) > 30.0, "{name}");
        }
        earlier_patterns.push(direct);
    }
}

#[test]
fn selected_cells_serve_each_of_their_models_and_no_other() {
    let workshop = Workshop::default();
    let mut rng = Rng::with_seed(4);
    let plain = write_nrrd(&workshop, [96; 3], "", waves);
    let packed = workshop.path("v.zb");
    let ball = ball(&workshop);
    let sheet = workshop.write("sheet.obj", "v 0 0 0\nv 1 0 1\nv 0 1 0.3\nf 1 2 3\n");
    let select = |models: &[&PathBuf]| {
        let mut options = ZerobitOptions::default();
        options.models = models.iter().copied().cloned().collect();
        encode_zerobit(&plain, &packed, Target::Psnr(52.0), &options, &()).unwrap().cells
    };
    let mut options = ConvertOptions::default();
    options.bake.resolution = Resolution::CellSize(0.01);
    let bake = |model: Option<&Path>| {
        convert_to_texture(&workshop, &SolidOptions::new(&packed), model, &options)
    };

    let ball_cells = select(&[&ball]);
    assert!(bake(Some(&ball)).is_ok());
    assert_fails_with(bake(Some(&sheet)), &["another model"]);
    assert_fails_with(bake(None), &["needs a model"]);
    let all_cells = select(&[]);
    let both_cells = select(&[&ball, &sheet]);
    assert!(
        ball_cells < both_cells && both_cells < all_cells / 3 && all_cells == 24 * 24 * 24,
        "{ball_cells} {both_cells} {all_cells}"
    );
    bake(Some(&sheet)).unwrap();
    assert_eq!(Zerobit::open(&packed).unwrap().cells(), [both_cells, all_cells]);

    // Lookups straight from the file also agree with the original, at every level of the mip chain.
    let bounds = Bounds { min: DVec3::NEG_ONE, max: DVec3::ONE };
    let solids = [&plain, &packed]
        .map(|path| Solid::read(&SolidOptions::new(path), None, Some(&bounds)).unwrap());
    solids.iter().for_each(Solid::prefilter);
    let corners = octex_formats::read_mesh(&ball).unwrap().points;
    for (width, limit) in [(0.0, 4.0), (0.05, 5.0), (0.1, 12.0), (100.0, 30.0)] {
        let points =
            Vec::from_iter((0..300).map(|_| corners[rng.usize(..corners.len())] - DVec3::X * 5.0));
        let [expected, actual] = solids.each_ref().map(|solid| {
            let mut sampler = solid.sampler();
            Vec::from_iter(
                points.iter().map(|&point| sampler.lookup(point, width).unwrap().truncate()),
            )
        });
        let error = worst(&actual, expected);
        assert!(error < limit, "{width}: {error}");
    }
    assert!(solids[1].cache_stats().hit_rate() > 0.5 && solids[0].cache_stats().voxels == 0);
}

#[test]
fn the_bytes_of_a_zerobit_file_do_not_depend_on_the_threads() {
    let workshop = Workshop::default();
    let mut options = ZerobitOptions::default();
    options.volume.sizes = Some([80; 3]);
    let [one_thread, three_threads] = [1, 3].map(|threads| {
        let output = workshop.path("v.zb");
        let encode =
            || encode_zerobit("marble".as_ref(), &output, Target::Ratio(0.1), &options, &());
        with_threads(threads, encode).unwrap();
        workshop.read("v.zb")
    });
    assert!(one_thread == three_threads);
}

/// Renders a volume, and returns the pixels. The camera frames the whole volume.
fn render_pixels(
    preview: &VolumePreview,
    options: &RenderOptions,
    transfer: &str,
    shading: Shading,
) -> Vec<[f32; 3]> {
    let camera = preview.camera(options, &"0=#ffffff".parse().unwrap()).unwrap();
    preview.render(&camera, &transfer.parse().unwrap(), shading, &()).pixels
}

#[test]
fn skipping_boxes_changes_no_pixel() {
    let workshop = Workshop::default();
    let mut rng = Rng::with_seed(5);
    let blobs = |unit: Vec3| {
        let soft = (1.0 - 4.0 * unit.distance(Vec3::splat(0.3))).max(0.0);
        [soft + if (unit - 0.75).abs().max_element() < 0.2 { 0.45 } else { 0.0 }]
    };
    let volume = Volume::read(
        &write_nrrd(&workshop, [50, 41, 23], "spacings: nan 1 -1 2\n", blobs),
        &VolumeOptions::default(),
    )
    .unwrap();
    let skipping = VolumePreview::new(&volume);
    let exhaustive = VolumePreview::exhaustive(&volume);
    let default_transfer = skipping.default_transfer().unwrap().to_string();
    let mut options = RenderOptions::default();
    options.framing.width = 48;
    options.framing.height = 40;
    for transfer in [
        &default_transfer,
        "0=#ffffff/0.02",
        "20=#ff0000/0 24=#ff0000 28=#ff0000/0",
        "0=#ffffff/0.1 1=#ffffff/0",
    ] {
        for shading in [Shading::Lit, Shading::Unlit, Shading::Modulated] {
            // In an orthographic view along an axis, the rays run along the walls of the boxes.
            let is_along_axis = rng.bool();
            options.framing.is_orthographic = is_along_axis;
            options.framing.turn = if is_along_axis { -32.0 } else { 360.0 * rng.f64() };
            options.framing.tilt = is_along_axis.then_some(0.0);
            let actual = render_pixels(&skipping, &options, transfer, shading);
            assert!(
                actual == render_pixels(&exhaustive, &options, transfer, shading),
                "{transfer} {shading:?}"
            );
            assert!(actual.iter().any(|pixel| *pixel != actual[0]), "{transfer} {shading:?}");
        }
    }
}

#[test]
fn the_default_transfer_function_hides_the_air_of_a_padded_scan() {
    let workshop = Workshop::default();
    let noise = |unit: Vec3| (unit.element_sum() * 999.0).sin() / 100.0;
    let scan = |unit: Vec3| match unit.distance(Vec3::splat(0.5)) {
        ..0.25 => [0.9 + noise(unit)],
        ..0.55 => [0.5 + noise(unit)],
        _ => [0.0],
    };
    let volume =
        Volume::read(&write_nrrd(&workshop, [32; 3], "", scan), &VolumeOptions::default()).unwrap();
    let ramp = VolumePreview::new(&volume).default_transfer().unwrap().fitted(volume.range());
    assert!(ramp.at(0.0).w == 0.0 && ramp.at(131.0).w == 0.0 && ramp.at(229.0).w > 0.5);
}

#[test]
fn fog_absorbs_by_its_thickness_and_modulation_clears_it() {
    let workshop = Workshop::default();
    let volume = Volume::read(
        &write_nrrd(&workshop, [40, 40, 10], "", |_| [0.5]),
        &VolumeOptions::default(),
    )
    .unwrap();
    let preview = VolumePreview::new(&volume);
    let mut options = RenderOptions::default();
    options.framing.width = 9;
    options.framing.height = 9;
    options.framing.turn = -32.0;
    options.framing.tilt = Some(0.0);
    options.framing.is_orthographic = true;
    let middle = |transfer, shading| render_pixels(&preview, &options, transfer, shading)[40][0];
    let backdrop = middle("0=#ffffff/0", Shading::Unlit);
    let transmittance = 0.96f32.powi(25);
    let fog = middle("0=#ffffff/0.04", Shading::Unlit);
    assert_near(&[fog], &[1.0 - transmittance + backdrop * transmittance], 0.01);
    assert_eq!(middle("0=#ffffff/0.04", Shading::Modulated), backdrop);
}
