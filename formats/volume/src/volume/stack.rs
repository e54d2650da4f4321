//! Reading a stack of images: numbered files, or the pages of a TIFF.

use std::path::{Path, PathBuf};

use glam::{DAffine3, DVec3};
use octex_image::{DecodeOptions, Image, PixelSample, TiffPages, with_samples};
use octex_input::{FileSequence, input};
use octex_octree::{Error, Precision, Result};
use rayon::prelude::*;

use super::{Lattice, Number, Volume, Voxel, Voxels, with_voxels};

const ENDINGS: [&str; 8] = ["png", "jpg", "jpeg", "tif", "tiff", "exr", "tga", "hdr"];

pub fn read(path: &Path) -> Result<Volume> {
    if !path.is_dir() && FileSequence::new(path).is_none() {
        let bytes = input::read(path)?;
        let pages = Image::pages(&bytes, path)?;
        let page = |page| Ok((Image::decode_page(&bytes, path, page)?, path));
        let to_world =
            DAffine3::from_scale(spacing(&pages).map_err(|cause| Error::unsupported(path, cause))?);
        let mut volume = stack(pages.count, page, path, Vec::new())?;
        volume.lattice =
            volume.lattice.placed(to_world).map_err(|cause| Error::invalid(path, cause))?;
        return Ok(volume);
    }
    let files = slices(path)?;
    let slice = |index: usize| {
        let file = files[index].as_path();
        let bytes = input::read(&files[index])?;
        let image = match Image::pages(&bytes, file) {
            Ok(TiffPages { count: 2.., .. }) => {
                Err(Error::unsupported(file, "a slice has several pages"))
            }
            Ok(_) => Image::decode_page(&bytes, file, 0),
            Err(_) => Image::decode(&bytes, file, DecodeOptions::default()),
        };
        Ok((image?, file))
    };
    stack(files.len(), slice, path, files.clone())
}

/// What ImageJ or OME says; an error if they say that the pages are not just the slices.
fn spacing(
    TiffPages { count, description, resolution }: &TiffPages,
) -> std::result::Result<DVec3, String> {
    let number = |name: &str| {
        let mut words = description.split_whitespace().filter_map(|word| word.split_once('='));
        words.find(|word| word.0 == name)?.1.trim_matches(['"', '\'', '/', '>']).parse::<f64>().ok()
    };
    let slices = number("slices")
        .or(number("SizeZ"))
        .filter(|&slices| slices > 1.0 || number("channels").is_some());
    let images = number("images").filter(|_| description.starts_with("ImageJ"));
    if let Some(said) = [images, slices].into_iter().flatten().find(|&said| said != *count as f64) {
        return Err(format!(
            "it has {count} page(s) and says that it has {said} slices; save one channel as a sequence of images"
        ));
    }
    if number("channels").is_some_and(|channels| channels > 1.0) {
        return Err("its pages are channels, and not slices".into());
    }
    let steps = match images {
        Some(_) => {
            [resolution[0].map(f64::recip), resolution[1].map(f64::recip), number("spacing")]
        }
        None => ["PhysicalSizeX", "PhysicalSizeY", "PhysicalSizeZ"].map(number),
    };
    Ok(steps.map(|step| step.unwrap_or(1.0)).into())
}

/// The files of a sequence, or of the only sequence of images in a folder, with none left out.
fn slices(path: &Path) -> Result<Vec<PathBuf>> {
    let folder = if path.is_dir() { path } else { path.parent().unwrap_or(path) };
    let entries = Path::new(".").join(folder).read_dir().map_err(Error::io(folder))?;
    let mut names =
        Vec::from_iter(entries.flatten().filter_map(|e| e.file_name().into_string().ok()));
    names.sort();
    let sequence = match FileSequence::new(path) {
        Some(sequence) => sequence,
        None => {
            let is_image =
                |name: &str| ENDINGS.iter().any(|end| name.to_lowercase().ends_with(end));
            names.retain(|name| !name.starts_with('.') && is_image(name));
            let sequence = names.first().and_then(|first| FileSequence::holding(first));
            sequence.filter(|one| names.iter().all(|name| one.number(name).is_some())).ok_or_else(|| {
                let cause = "the folder is not one stack of PNG, JPEG, TIFF, OpenEXR, TGA or HDR images; name the slices, as in slice.####.png";
                Error::invalid(path, cause)
            })?
        }
    };
    let mut numbered = Vec::from_iter(names.iter().filter_map(|n| Some((sequence.number(n)?, n))));
    numbered.sort();
    let cause = match numbered.windows(2).find(|pair| pair[0].0 + 1 != pair[1].0) {
        Some([a, b]) if a.0 == b.0 => format!("{} and {} have the same number", a.1, b.1),
        Some(pair) => format!("the slice {} is missing", sequence.name(pair[0].0 + 1)),
        None if numbered.is_empty() => "no file has such a name".into(),
        None => return Ok(numbered.iter().map(|(_, name)| folder.join(name)).collect()),
    };
    Err(Error::invalid(path, cause))
}

fn stack<'a>(
    count: usize,
    slice: impl Fn(usize) -> Result<(Image, &'a Path)> + Sync,
    path: &Path,
    files: Vec<PathBuf>,
) -> Result<Volume> {
    let shape = |image: &Image| {
        let number = match image.samples.precision() {
            Precision::U8 => Number::U8,
            Precision::U16 => Number::U16,
            _ => Number::Float,
        };
        (image.width, image.height, if image.channels < 3 { 1 } else { 3 }, number)
    };
    let first @ (width, height, channels, number) = shape(&slice(0)?.0);
    let lattice = Lattice::new([width, height, count].map(|side| side as u64), channels, number)
        .map_err(|cause| Error::unsupported(path, cause))?;
    let describe = |(width, height, channels, number): (usize, usize, usize, Number)| {
        format!("{width} by {height}, with {channels} channel(s) of {}", number.name())
    };
    let checked = |index| match slice(index)? {
        (image, file) if shape(&image) != first => Err(Error::invalid(
            file,
            format!(
                "slice {index} is {}; the first is {}",
                describe(shape(&image)),
                describe(first)
            ),
        )),
        (image, file) if image.is_translucent() => {
            Err(Error::unsupported(file, "it uses alpha, and a volume is scalar or RGB"))
        }
        (image, _) => Ok(image),
    };
    let mut voxels = Voxels::zeros(number, lattice.count() * channels);
    with_voxels!(&mut voxels, |numbers| {
        let slabs = numbers.par_chunks_mut(width * height * channels).enumerate();
        slabs.try_for_each(|(index, slab)| checked(index).map(|image| copy(&image, &lattice, slab)))
    })?;
    Volume::new(lattice, voxels, path, files)
}

fn copy<V: Voxel>(image: &Image, lattice: &Lattice, slab: &mut [V]) {
    let unit = lattice.number.unit();
    let half = if lattice.number == Number::Float { 0.0 } else { 0.5 };
    with_samples!(&image.samples, |samples| {
        for (voxel, pixel) in slab.chunks_mut(lattice.channels).zip(samples.chunks(image.channels))
        {
            for (number, sample) in voxel.iter_mut().zip(pixel) {
                *number = V::from_number(sample.value() * unit + half);
            }
        }
    })
}
