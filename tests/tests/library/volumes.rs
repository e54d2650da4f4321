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

/// An 8-bit volume that fills the unit cube of `voxel`'s argument.
fn nrrd<const N: usize>(
    workshop: &Workshop,
    size: [u32; 3],
    more: &str,
    voxel: impl Fn(Vec3) -> [f32; N],
) -> PathBuf {
    let [x, y, z] = size;
    let mut file = format!(
        "NRRD0004\ntype: uint8\ndimension: 4\nsizes: {N} {x} {y} {z}\nencoding: raw\n{more}\n"
    )
    .into_bytes();
    for index in 0..x * y * z {
        let at = glam::UVec3::new(index % x, index / x % y, index / (x * y)).as_vec3() + 0.5;
        file.extend(
            voxel(at / glam::UVec3::from(size).as_vec3())
                .map(|value| (value * 255.0).round() as u8),
        );
    }
    workshop.write("v.nrrd", file)
}

fn waves(unit: Vec3) -> [f32; 3] {
    [unit.x, 0.5 + 0.3 * (5.0 * unit.y).sin(), 0.2 + 0.6 * unit.z * unit.z]
}

fn converted(
    workshop: &Workshop,
    volume: &SolidOptions,
    model: Option<&Path>,
    options: &ConvertOptions,
) -> Result<Texture> {
    convert_volume(volume, model, &workshop.path("t.otx"), options, &())?;
    Texture::open(workshop.path("t.otx"))
}

fn ball(workshop: &Workshop) -> PathBuf {
    workshop.model(&[(Patch::sphere().moved(DVec3::X * 5.0), Map::plain([0; 3]))])
}

#[test]
fn a_surface_has_the_colour_of_the_volume_wherever_that_is_placed() {
    let workshop = Workshop::default();
    let mut rng = Rng::with_seed(1);
    let mut volume = SolidOptions::new(nrrd(&workshop, [64, 64, 32], "", waves));
    let model = ball(&workshop);
    let normals = Vec::from_iter(
        (0..2000).map(|_| direction(&mut rng)).filter(|n| n.abs().max_element() < 0.95),
    );
    type ToUnit = fn(Vec3) -> Vec3;
    let cases: [(_, ToUnit); 3] = [
        (None, |n| n / 2.0 + 0.5),
        (Some("fit"), |n| n / Vec3::new(4.0, 4.0, 2.0) + 0.5),
        (Some("0,-2,0,6,2,0,0,-1,0,0,2,-1"), |n| Vec3::new(n.y, -n.x, n.z) / 2.0 + 0.5),
    ];
    for (placement, to_unit) in cases {
        volume.placement = placement.map(|text| text.parse().unwrap());
        let texture = converted(&workshop, &volume, Some(&model), &cells(1.0 / 64.0, 0.0)).unwrap();
        let got = colours(
            &texture,
            Filter::Linear,
            normals.iter().map(|&n| square(n + DVec3::X * 5.0, n, 0.0)),
        );
        let wanted =
            normals.iter().map(|n| Vec3::from(waves(to_unit(n.as_vec3()))).map(srgb::to_linear));
        let worst = worst(&got, wanted);
        assert!(worst < 3.0, "{placement:?}: {worst}");
    }
}

#[test]
fn cells_larger_than_voxels_average_the_ramp_in_linear_light() {
    let workshop = Workshop::default();
    let stripes = |unit: Vec3| [f32::from((unit.x * 16.0) as u8 % 2)];
    let mut volume = SolidOptions::new(nrrd(&workshop, [128, 2, 2], "", stripes));
    volume.ramp = "50%=#ff0000/0 50%=#0000ff".parse().ok();
    volume.placement = "0,0,-0.5,1,1,0.5".parse().ok();
    let card =
        workshop.model(&[(Patch::quad(DVec3::ZERO, DVec3::X, DVec3::Y), Map::plain([0; 3]))]);
    for model in [Some(card.as_path()), None] {
        let texture = converted(&workshop, &volume, model, &cells(0.25, 0.0)).unwrap();
        let got =
            numbers(&texture, Filter::Linear, [square(DVec3::new(0.4, 0.6, 0.0), DVec3::Z, 0.0)]);
        assert!(
            glam::Vec4::from_slice(&got).abs_diff_eq([0.0, 0.0, 0.5, 0.5].into(), 0.02),
            "{got:?}"
        );
    }
}

#[test]
fn a_solid_texture_answers_anywhere_inside_whatever_the_normal_and_keeps_plain_regions_coarse() {
    let workshop = Workshop::default();
    let mut rng = Rng::with_seed(2);
    let spot = |unit: Vec3| [0.2 + 0.7 * (1.0 - 6.0 * unit.distance(Vec3::splat(0.3))).max(0.0)];
    let volume = SolidOptions::new(nrrd(&workshop, [96, 80, 36], "spacings: nan 1 1 2\n", spot));
    let exact = Solid::read(&volume, None, None).unwrap();
    let size = DVec3::new(96.0, 80.0, 72.0);
    let points =
        Vec::from_iter((0..4000).map(|_| {
            DVec3::new(rng.f64(), rng.f64(), rng.f64()) * size - DVec3::new(0.5, 0.5, 1.0)
        }));
    for codec in Codec::ALL {
        let mut options = ConvertOptions::default();
        options.bake.codec = codec;
        let texture = converted(&workshop, &volume, None, &options).unwrap();
        texture.verify(&()).unwrap();
        let cells: u64 = texture.levels().map(|(_, size)| size.cells).sum();
        assert!(texture.description().is_solid && cells < 96 * 80 * 72 / 10, "{cells}");
        for (filter, width) in [
            (Filter::Linear, 0.0),
            (Filter::Linear, 9.0),
            (Filter::Anisotropic, 3.0),
            (Filter::Cubic, 0.0),
        ] {
            let blind = |&p: &DVec3| query(p, DVec3::ZERO, [DVec3::X * width, DVec3::Y * width]);
            let got = numbers(&texture, filter, points.iter().map(blind));
            let turned = points
                .iter()
                .map(|p| Query { n: direction(&mut rng).as_vec3().into(), ..blind(p) });
            assert_eq!(got, numbers(&texture, filter, turned));
            if width == 0.0 && codec != Codec::Block {
                let errors = points
                    .iter()
                    .zip(got)
                    .map(|(&p, got)| (got - exact.sampler().lookup(p, 0.0).unwrap().x).abs());
                let worst = 255.0 * errors.fold(0.0, f32::max);
                assert!(
                    worst < if filter == Filter::Linear { 4.0 } else { 9.0 },
                    "{filter:?}: {worst}"
                );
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
    let mut seen = Vec::new();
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
        let [direct, through] = [pattern, SolidOptions::new(path)].map(|volume| {
            let texture = converted(&workshop, &volume, None, &options).unwrap();
            colours(&texture, Filter::Linear, points.iter().map(|&p| square(p, DVec3::ZERO, 0.0)))
        });
        assert!(worst(&direct, through) < 2.5, "{name}");
        assert!(seen.iter().all(|other: &Vec<Vec3>| worst(other, direct.clone()) > 30.0), "{name}");
        seen.push(direct);
    }
}

#[test]
fn selected_cells_serve_each_of_their_models_and_no_other() {
    let workshop = Workshop::default();
    let mut rng = Rng::with_seed(4);
    let plain = nrrd(&workshop, [96; 3], "", waves);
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
    let bake =
        |model: Option<&Path>| converted(&workshop, &SolidOptions::new(&packed), model, &options);

    let one = select(&[&ball]);
    assert!(bake(Some(&ball)).is_ok());
    assert!(bake(Some(&sheet)).err().unwrap().to_string().contains("another model"));
    assert!(bake(None).err().unwrap().to_string().contains("needs a model"));
    let all = select(&[]);
    let both = select(&[&ball, &sheet]);
    assert!(one < both && both < all / 3 && all == 24 * 24 * 24, "{one} {both} {all}");
    assert!(bake(Some(&sheet)).is_ok() && Zerobit::open(&packed).unwrap().cells() == [both, all]);

    // Straight from the file, at every level of the mip chain.
    let bounds = Bounds { min: DVec3::NEG_ONE, max: DVec3::ONE };
    let solids = [&plain, &packed]
        .map(|path| Solid::read(&SolidOptions::new(path), None, Some(&bounds)).unwrap());
    solids.iter().for_each(Solid::prefilter);
    let corners = octex_formats::read_mesh(&ball).unwrap().points;
    for (width, limit) in [(0.0, 4.0), (0.05, 5.0), (0.1, 12.0), (100.0, 30.0)] {
        let points =
            Vec::from_iter((0..300).map(|_| corners[rng.usize(..corners.len())] - DVec3::X * 5.0));
        let [wanted, got] = solids.each_ref().map(|solid| {
            let mut sampler = solid.sampler();
            Vec::from_iter(points.iter().map(|&p| sampler.lookup(p, width).unwrap().truncate()))
        });
        let worst = worst(&got, wanted);
        assert!(worst < limit, "{width}: {worst}");
    }
    assert!(solids[1].hits().rate() > 0.5 && solids[0].hits().voxels == 0);
}

#[test]
fn the_bytes_of_a_zerobit_file_do_not_depend_on_the_threads() {
    let workshop = Workshop::default();
    let mut options = ZerobitOptions::default();
    options.volume.sizes = Some([80; 3]);
    let [one, three] = [1, 3].map(|threads| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        let output = workshop.path("v.zb");
        pool.install(|| {
            encode_zerobit("marble".as_ref(), &output, Target::Ratio(0.1), &options, &())
        })
        .unwrap();
        std::fs::read(output).unwrap()
    });
    assert!(one == three);
}

fn pictures(
    preview: &VolumePreview,
    options: &RenderOptions,
    transfer: &str,
    shading: Shading,
) -> Vec<[f32; 3]> {
    preview
        .render(
            &preview.camera(options, &"0=#ffffff".parse().unwrap()).unwrap(),
            &transfer.parse().unwrap(),
            shading,
            &(),
        )
        .pixels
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
        &nrrd(&workshop, [50, 41, 23], "spacings: nan 1 -1 2\n", blobs),
        &VolumeOptions::default(),
    )
    .unwrap();
    let skipping = VolumePreview::new(&volume);
    let exhaustive = VolumePreview::exhaustive(&volume);
    let usual = skipping.usual_transfer().unwrap().to_string();
    let mut options = RenderOptions::default();
    options.framing.width = 48;
    options.framing.height = 40;
    for transfer in [
        &usual,
        "0=#ffffff/0.02",
        "20=#ff0000/0 24=#ff0000 28=#ff0000/0",
        "0=#ffffff/0.1 1=#ffffff/0",
    ] {
        for shading in [Shading::Lit, Shading::Unlit, Shading::Modulated] {
            // Square on, rays run along the walls of the boxes.
            let is_square = rng.bool();
            options.framing.is_orthographic = is_square;
            (options.framing.turn, options.framing.tilt) =
                if is_square { (-32.0, Some(0.0)) } else { (360.0 * rng.f64(), None) };
            let got = pictures(&skipping, &options, transfer, shading);
            assert!(
                got == pictures(&exhaustive, &options, transfer, shading),
                "{transfer} {shading:?}"
            );
            assert!(got.iter().any(|pixel| *pixel != got[0]), "{transfer} {shading:?}");
        }
    }
}

#[test]
fn the_usual_transfer_hides_the_air_of_a_padded_scan() {
    let workshop = Workshop::default();
    let noise = |unit: Vec3| (unit.element_sum() * 999.0).sin() / 100.0;
    let scan = |unit: Vec3| match unit.distance(Vec3::splat(0.5)) {
        ..0.25 => [0.9 + noise(unit)],
        ..0.55 => [0.5 + noise(unit)],
        _ => [0.0],
    };
    let volume =
        Volume::read(&nrrd(&workshop, [32; 3], "", scan), &VolumeOptions::default()).unwrap();
    let ramp = VolumePreview::new(&volume).usual_transfer().unwrap().fitted(volume.range());
    assert!(ramp.at(0.0).w == 0.0 && ramp.at(131.0).w == 0.0 && ramp.at(229.0).w > 0.5);
}

#[test]
fn fog_absorbs_by_its_thickness_and_modulation_clears_it() {
    let workshop = Workshop::default();
    let volume =
        Volume::read(&nrrd(&workshop, [40, 40, 10], "", |_| [0.5]), &VolumeOptions::default())
            .unwrap();
    let preview = VolumePreview::new(&volume);
    let mut options = RenderOptions::default();
    options.framing.width = 9;
    options.framing.height = 9;
    options.framing.turn = -32.0;
    options.framing.tilt = Some(0.0);
    options.framing.is_orthographic = true;
    let middle = |transfer, shading| pictures(&preview, &options, transfer, shading)[40][0];
    let backdrop = middle("0=#ffffff/0", Shading::Unlit);
    let clear = 0.96f32.powi(25);
    assert!(
        (middle("0=#ffffff/0.04", Shading::Unlit) - (1.0 - clear + backdrop * clear)).abs() < 0.01
    );
    assert_eq!(middle("0=#ffffff/0.04", Shading::Modulated), backdrop);
}
