//! Tests of each volume format, and of the messages for bad files.

use std::fs;
use std::io::Write;
use std::path::Path;

use flate2::write::{GzEncoder, ZlibEncoder};
use glam::{DVec3, UVec3, Vec3A};
use octex_octree::Result;
use tempfile::TempDir;

use super::VolumeOptions;
use crate::voxels::{Volume, VoxelBuffer, raster_order};

const SIZE: UVec3 = UVec3::new(3, 2, 4);

/// Returns the voxels of the test volume. They all differ, and each needs both of its bytes.
fn numbers() -> Vec<i16> {
    (0..24).map(|index| 300 * index - 1000).collect()
}

fn bytes(order: fn(i16) -> [u8; 2]) -> Vec<u8> {
    numbers().into_iter().flat_map(order).collect()
}

fn gzipped(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = GzEncoder::new(Vec::new(), Default::default());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

fn joined(header: &str, data: &[u8]) -> Vec<u8> {
    [header.as_bytes(), data].concat()
}

/// Returns a folder of data files for the test volume: one in each byte order, one that has a
/// preamble, and one for each slice.
fn data_folder() -> TempDir {
    let folder = tempfile::tempdir().unwrap();
    let little = bytes(i16::to_le_bytes);
    let write = |name: &str, bytes: &[u8]| fs::write(folder.path().join(name), bytes).unwrap();
    write("a b.raw", &little);
    write("big.raw.gz", &gzipped(&bytes(i16::to_be_bytes)));
    write("late.raw", &joined("two\nlines\nabc", &little));
    (8..).zip(little.chunks(12)).for_each(|(number, slice)| write(&format!("s{number:02}"), slice));
    folder
}

/// Writes a file into `folder`, and reads it as a volume.
fn read(folder: &TempDir, name: &str, contents: &[u8]) -> Result<Volume> {
    fs::write(folder.path().join(name), contents).unwrap();
    Volume::read(&folder.path().join(name), &VolumeOptions::default())
}

const NRRD: &str = "NRRD0004\n# a: comment\ntype: short\ndimension: 3\nsizes: 3 2 4\nnote:=a: b\n";
const MHD: &str = "ObjectType = Image\nNDims = 3\nDimSize = 3 2 4\nElementType = MET_SHORT\n";

#[test]
fn every_way_of_storing_the_voxels_reads_alike() {
    let folder = data_folder();
    let little = bytes(i16::to_le_bytes);
    let big = bytes(i16::to_be_bytes);
    let text = numbers().iter().map(|number| format!("{number}, ")).collect::<String>();
    let mut zlib = ZlibEncoder::new(Vec::new(), Default::default());
    zlib.write_all(&little).unwrap();
    let raw = "encoding: raw\nendian: little\n";
    let cases: [(&str, String, &[u8]); 15] = [
        ("v.nrrd", format!("{NRRD}{raw}\n"), &little),
        ("v.nrrd", format!("{NRRD}{raw}\n").replace('\n', "\r\n"), &little),
        ("v.nrrd", format!("{NRRD}encoding: gzip\nendian: big\n\n"), &gzipped(&big)),
        ("v.nrrd", format!("{NRRD}encoding: ASCII\n\n"), text.as_bytes()),
        ("v.nhdr", format!("{NRRD}{raw}\ndata file: ./a b.raw"), &[]),
        ("v.nhdr", format!("{NRRD}encoding: gz\nendian: big\ndatafile: big.raw.gz\n"), &[]),
        ("v.nhdr", format!("{NRRD}{raw}line skip: 2\nbyte skip: 3\ndata file: late.raw\n"), &[]),
        ("v.nhdr", format!("{NRRD}{raw}byte skip: -1\ndata file: late.raw\n"), &[]),
        ("v.nhdr", format!("{NRRD}{raw}data file: s%02d 8 11 1\n"), &[]),
        ("v.nhdr", format!("{NRRD}{raw}data file: LIST\ns08\ns09\ns10\ns11\n"), &[]),
        ("v.mhd", format!("{MHD}ElementDataFile = a b.raw\n"), &[]),
        ("v.mhd", format!("{MHD}HeaderSize = 13\nElementDataFile = late.raw\n"), &[]),
        ("v.mhd", format!("{MHD}ElementDataFile = LIST\ns08\ns09\ns10\ns11\n"), &[]),
        ("v.mha", format!("{MHD}ElementByteOrderMSB = True\nElementDataFile = LOCAL\n"), &big),
        (
            "v.mha",
            format!("{MHD}CompressedData = True\nElementDataFile = LOCAL\n"),
            &zlib.finish().unwrap(),
        ),
    ];
    for (name, header, data) in cases {
        let volume = read(&folder, name, &joined(&header, data)).expect(&header);
        assert_eq!(volume.lattice.size, SIZE, "{header}");
        assert_eq!(volume.voxels, VoxelBuffer::I16(numbers()), "{header}");
        assert_eq!(volume.range, [-1000.0, 5900.0]);
    }
    let options = VolumeOptions {
        sizes: Some(SIZE.into()),
        raw_type: "int16-be".parse().ok(),
        spacing: Some(DVec3::new(1.0, 2.0, 3.0)),
        grid: None,
    };
    let volume = Volume::read(&folder.path().join("big.raw.gz"), &options).unwrap();
    assert_eq!(
        (volume.lattice.spacing(), volume.voxels),
        (options.spacing.unwrap(), VoxelBuffer::I16(numbers()))
    );
}

#[test]
fn a_header_that_disagrees_with_its_data_is_refused_with_the_cause() {
    let folder = data_folder();
    let little = bytes(i16::to_le_bytes);
    let valid_header = format!("{NRRD}encoding: raw\nendian: little\ndata file: a b.raw\n");
    for (from, to, cause) in [
        ("3 2 4", "3 2 5", "only 48 bytes"),
        ("3 2 4", "3 2 3", "goes on after the last voxel"),
        ("3 2 4", "3 2", "`sizes`"),
        ("3 2 4", "60000 60000 60000", "the limits"),
        ("3 2 4", "3 0 4", "the limits"),
        ("short", "block", "`type`"),
        ("endian: little\n", "", "no `endian`"),
        ("raw\nendian", "bzip2\nendian", "raw, gzip or ascii"),
        ("raw\nendian", "gzip\nendian", "a b.raw"),
        ("a b.raw", "s%02d 8 12 1", "s12"),
        ("a b.raw", "LIST\ns08\ns09\ns10", "3 data files"),
        ("note", "spacings: 1 0 1\nnote", "flat"),
        ("note", "sizes: 4 3 2\nnote", "twice"),
    ] {
        let error = read(&folder, "v.nhdr", valid_header.replace(from, to).as_bytes())
            .unwrap_err()
            .to_string();
        assert!(error.contains("v.nhdr") && error.contains(cause), "{to}: {error}");
    }
    let zipped = joined(&format!("{NRRD}encoding: gzip\nendian: little\n\n"), &gzipped(&little));
    for length in 0..zipped.len() {
        assert!(read(&folder, "v.nrrd", &zipped[..length]).is_err(), "{length}");
    }
    let nan = "NRRD0001\ntype: float\ndimension: 2\nsizes: 1 2\nendian: big\nencoding: raw\n\n";
    let error = read(&folder, "v.nrrd", &joined(nan, &[0, 0, 0, 0, 0x7f, 0xc0, 0, 0])).unwrap_err();
    assert!(error.to_string().contains("voxel (0, 1, 0) is NaN"), "{error}");
}

#[test]
fn colour_may_be_any_axis_and_a_written_volume_reads_back() {
    let folder = data_folder();
    let header =
        |axes: &str| format!("NRRD0005\ntype: uchar\ndimension: 4\nencoding: raw\n{axes}\n\n");
    let colour_first = header(
        "sizes: 3 2 1 2\nspace: RAS\nspace directions: none (0, 2,0) (1,0,0) (0,0,-3)\n\
         space origin: (7,8,9)",
    );
    let colour_last = header("sizes: 2 1 2 3\nkinds: domain domain domain RGB-color");
    let interleaved =
        read(&folder, "a.nrrd", &joined(&colour_first, &Vec::from_iter(0..12))).unwrap();
    let planar =
        read(&folder, "b.nrrd", &joined(&colour_last, &[0, 3, 6, 9, 1, 4, 7, 10, 2, 5, 8, 11]))
            .unwrap();
    assert_eq!(interleaved.voxels, planar.voxels);
    assert_eq!(interleaved.voxel(UVec3::new(1, 0, 1)), Vec3A::new(9.0, 10.0, 11.0));
    assert_eq!(
        interleaved.lattice.to_world.transform_point3(DVec3::ONE),
        DVec3::new(8.0, 10.0, 6.0)
    );

    let path = folder.path().join("c.nrrd");
    interleaved.publish(&Volume::destination(&path).unwrap()).unwrap();
    let reread = Volume::read(&path, &VolumeOptions::default()).unwrap();
    assert_eq!(
        (reread.up(), reread.lattice, reread.voxels),
        (Some(DVec3::Z), interleaved.lattice, interleaved.voxels)
    );
}

#[test]
fn slices_stack_by_their_numbers_and_a_gap_is_named() {
    let folder = tempfile::tempdir().unwrap();
    let write = |number: u8, width: u32| {
        let file = fs::File::create(folder.path().join(format!("s{number}.png"))).unwrap();
        let pixels = vec![number; width as usize];
        png::Encoder::new(file, width, 1)
            .write_header()
            .unwrap()
            .write_image_data(&pixels)
            .unwrap();
    };
    let read = |name: &str| Volume::read(&folder.path().join(name), &VolumeOptions::default());
    [9, 10, 11].into_iter().for_each(|number| write(number, 2));
    for name in ["s#.png", "s%d.png", ""] {
        assert_eq!(read(name).unwrap().voxels, VoxelBuffer::U8(vec![9, 9, 10, 10, 11, 11]));
    }
    write(13, 2);
    assert!(read("s#.png").unwrap_err().to_string().contains("s12.png is missing"));
    write(12, 3);
    assert!(read("s#.png").unwrap_err().to_string().contains("s12.png: slice 3 is 3 by 1"));
}

#[test]
fn a_tiff_description_gives_the_spacing_and_says_whether_pages_are_slices() {
    use tiff::encoder::colortype::GrayI16;
    use tiff::encoder::{Rational, TiffEncoder};
    let read_with_description = |description: &str| {
        let mut file = std::io::Cursor::new(Vec::new());
        let mut encoder = TiffEncoder::new(&mut file).unwrap();
        for number in [-1000, 0, 30, 1200] {
            let mut page = encoder.new_image::<GrayI16>(1, 1).unwrap();
            page.encoder().write_tag(tiff::tags::Tag::ImageDescription, description).unwrap();
            page.x_resolution(Rational { n: 2, d: 1 });
            page.write_data(&[number]).unwrap();
        }
        read(&data_folder(), "v.tif", file.get_ref())
    };
    let volume = read_with_description("ImageJ=1.5\nimages=4\nslices=4\nspacing=3").unwrap();
    assert_eq!(
        (volume.range, volume.lattice.spacing()),
        ([-1000.0, 1200.0], DVec3::new(0.5, 1.0, 3.0))
    );
    for description in [
        "ImageJ=1.5\nimages=9",
        "ImageJ=1.5\nimages=4\nchannels=2\nslices=2",
        "<Pixels SizeZ=\"2\">",
    ] {
        assert!(
            read_with_description(description).unwrap_err().to_string().contains("4 pages"),
            "{description}"
        );
    }
}

#[test]
fn the_pages_of_a_tiff_are_slices() {
    let mut file = std::io::Cursor::new(Vec::new());
    let mut encoder = tiff::encoder::TiffEncoder::new(&mut file).unwrap();
    for page in [[1, 500], [65535, 7]] {
        encoder.write_image::<tiff::encoder::colortype::Gray16>(1, 2, &page).unwrap();
    }
    let volume = read(&data_folder(), "v.tif", file.get_ref()).unwrap();
    assert_eq!(
        (volume.lattice.size, volume.voxels),
        ((1, 2, 2).into(), VoxelBuffer::U16(vec![1, 500, 65535, 7]))
    );
}

/// Reads a file that OpenVDB itself wrote. `tests/vdb/make.py` says what is in each.
fn fixture(name: &str, grid: Option<&str>) -> Result<Volume> {
    let options = VolumeOptions { grid: grid.map(str::to_owned), ..VolumeOptions::default() };
    Volume::read(
        &Path::new(env!("CARGO_MANIFEST_DIR")).join("../../tests/vdb").join(name),
        &options,
    )
}

#[test]
fn openvdb_grids_have_their_tiles_background_and_transform() {
    for (grid, tolerance) in [(None, 0.0), (Some("half"), 0.01), (Some("instance"), 0.0)] {
        let volume = fixture("grids.vdb", grid).unwrap();
        assert_eq!(volume.lattice.size, UVec3::new(22, 16, 16));
        for position in raster_order::positions(UVec3::ZERO, volume.lattice.size) {
            let expected = match position.x {
                0..16 => 2.0,
                16..18 => 0.5,
                _ => (position.x + 3 * position.y + 7 * position.z) as f32 / 7.0,
            };
            assert!(
                (volume.voxel(position).x - expected).abs() <= tolerance + 1e-6,
                "{grid:?} {position}"
            );
        }
        let first = volume.lattice.to_world.transform_point3(DVec3::Y);
        let expected = if grid == Some("instance") { [-0.5, -8.0, 0.0] } else { [-8.0, 0.5, 0.0] };
        assert!(first.abs_diff_eq(expected.into(), 1e-9), "{grid:?} {first}");
    }
    // Inside a level set's band, every voxel is inactive and has the background with a minus sign.
    let ball = fixture("grids.vdb", Some("ball")).unwrap();
    assert_eq!(
        [ball.lattice.size / 2, UVec3::ZERO].map(|position| ball.voxel(position).x),
        [-2.0, 2.0]
    );
    for (grid, cause) in
        [("velocity", "only float grids"), ("empty", "no active voxel"), ("absent", "\"ball\"")]
    {
        let error = fixture("grids.vdb", Some(grid)).unwrap_err().to_string();
        assert!(error.contains(cause), "{error}");
    }
}

#[test]
fn damaged_files_never_panic() {
    let folder = data_folder();
    let mut rng = fastrand::Rng::with_seed(7);
    let vdb =
        fs::read(Path::new(env!("CARGO_MANIFEST_DIR")).join("../../tests/vdb/grids.vdb")).unwrap();
    let header = format!("{NRRD}encoding: raw\nendian: big\nbyte skip: 0\nspacings: 1 2 3\n\n");
    for (name, file) in [("v.nrrd", joined(&header, &bytes(i16::to_be_bytes))), ("v.vdb", vdb)] {
        // Most of a VDB file is empty masks, so only the other bytes are changed.
        let non_zero_offsets = Vec::from_iter((0..file.len()).filter(|&offset| file[offset] != 0));
        let refusals = (0..300).filter(|_| {
            let mut damaged = file.clone();
            damaged[non_zero_offsets[rng.usize(..non_zero_offsets.len())]] = rng.u8(..);
            read(&folder, name, &damaged).is_err()
        });
        assert!(refusals.count() > 10, "{name}");
    }
}
