//! Reading Ptex: an image for each face of a mesh.

use std::fs::File;
use std::io::{Cursor, Read};
use std::path::Path;

use half::f16;
use octex_input::contain;
use octex_octree::{Error, Result};
use ptex::{DataType, MeshType, PtexReader};

use super::margin::Neighbours;
use super::{DecodeOptions, Image, PixelSample, PixelSamples, check_size};
use crate::store::PixelStore;

/// Texels in all of a file's faces.
const MAX_TEXELS: usize = 1 << 34;
/// Texels around each face, taken from its neighbours so that filtering leaves no seam. A face that is
/// one colour with all its neighbours is a single texel.
pub const MARGIN: usize = 1;

const HEADER_BYTES: usize = 64;

/// What a file's images are laid on.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum PtexMeshType {
    /// Each quad, and the quad at each corner of any other face.
    Quads,
    Triangles,
}

pub fn is_named_so(path: &Path) -> bool {
    path.extension()
        .is_some_and(|end| end.eq_ignore_ascii_case("ptx") || end.eq_ignore_ascii_case("ptex"))
}

impl PtexMeshType {
    /// Reads only the header. A file without one is refused when it is decoded.
    pub fn of_file(path: &Path) -> Self {
        let mut header = [0; 12];
        File::open(path)
            .and_then(|mut file| file.read_exact(&mut header))
            .map_or(Self::Quads, |()| Self::of_header(&header))
    }

    pub fn of_header(bytes: &[u8]) -> Self {
        if bytes.get(8) == Some(&0) { Self::Triangles } else { Self::Quads }
    }
}

fn failed(path: &Path) -> impl Fn(ptex::Error) -> Error {
    move |error| Error::invalid(path, format!("the Ptex file is damaged or cut short: {error}"))
}

fn open<'a>(bytes: &'a [u8], path: &Path) -> Result<PtexReader<Cursor<&'a [u8]>>> {
    // The crate allocates for the header's counts. Deflate shrinks nothing by over 1032 times.
    let word =
        |at: usize| bytes.get(at..at + 4).map_or(0, bytemuck::pod_read_unaligned::<u32>) as usize;
    let channels = word(20) & 0xffff;
    let faces = word(24);
    if bytes.starts_with(b"Ptex")
        && (bytes.len() < HEADER_BYTES || faces * channels.max(20) > 1032 * bytes.len())
    {
        return Err(Error::invalid(
            path,
            format!("the Ptex file claims {faces} faces, and is far too short for them"),
        ));
    }
    let reader = PtexReader::new(Cursor::new(bytes)).map_err(failed(path))?;
    if reader.has_edits() {
        return Err(Error::unsupported(
            path,
            "the Ptex file has edits appended to it; save it again in full",
        ));
    }
    Ok(reader)
}

/// Each face's image, with u to the right, v down, and a [`MARGIN`].
pub fn decode(
    bytes: &[u8],
    path: &Path,
    choices: DecodeOptions,
    store: &PixelStore,
) -> Result<Vec<Image>> {
    contain(path, || {
        let mut reader = open(bytes, path)?;
        let channels = reader.num_channels();
        let alpha = reader.alpha_channel();
        if channels > 4 || (alpha >= 0 && (alpha as usize != channels - 1 || channels == 3)) {
            return Err(Error::unsupported(
                path,
                format!(
                    "it has {channels} channels; only grey and RGB are read, with any alpha last"
                ),
            ));
        }
        let side = |log: i8| 1usize.checked_shl(log as u32).unwrap_or(0);
        let sizes = Vec::from_iter(
            reader.face_infos().iter().map(|face| [face.res.ulog2, face.res.vlog2].map(side)),
        );
        sizes.iter().try_for_each(|&[width, height]| check_size(width, height, path))?;
        if sizes.iter().map(|[width, height]| width * height).sum::<usize>() > MAX_TEXELS {
            return Err(Error::unsupported(path, format!("it has over {MAX_TEXELS} texels")));
        }
        let faces = sizes.into_iter().enumerate().map(|(face, size)| {
            let info = reader.face_infos()[face];
            let (size, bytes) = match info.is_constant() && info.is_neighborhood_constant() {
                true => ([1, 1], reader.constant_data(face).map_err(failed(path))?.to_vec()),
                false => (size, reader.get_data(face).map_err(failed(path))?),
            };
            let is_triangle = reader.mesh_type() == MeshType::Triangle && size != [1, 1];
            let samples = match reader.data_type() {
                DataType::UInt8 => samples::<u8>,
                DataType::UInt16 => samples::<u16>,
                DataType::Half => samples::<f16>,
                DataType::Float => samples::<f32>,
            }(&bytes, channels, is_triangle.then_some(size[0]));
            let [width, height] = size.map(|side| side << u8::from(is_triangle));
            let image = Image::new(width, height, channels, samples).made_finite(choices.repairs);
            Ok(image
                .map_err(|cause| Error::invalid(path, format!("face {face}: {cause}")))?
                .kept(store))
        });
        let faces: Vec<Image> = faces.collect::<Result<_>>()?;
        let mesh = Neighbours {
            faces: &faces,
            infos: reader.face_infos(),
            is_triangles: reader.mesh_type() == MeshType::Triangle,
        };
        Ok((0..faces.len()).map(|face| mesh.with_margin(face).kept(store)).collect())
    })
}

fn samples<S: PixelSample>(
    bytes: &[u8],
    channels: usize,
    triangle_side: Option<usize>,
) -> PixelSamples {
    let stored: Vec<S> = bytemuck::pod_collect_to_vec(bytes);
    triangle_side.map(|side| unfolded(&stored, channels, side)).unwrap_or(stored).into()
}

/// A triangle's texels are triangles too. Each square of the face has an upright one, stored in its
/// place, and an inverted one, stored across the diagonal. This gives each square four square texels,
/// and continues them past the face's long edge.
fn unfolded<S: PixelSample>(stored: &[S], channels: usize, side: usize) -> Vec<S> {
    let mut samples = Vec::with_capacity(4 * stored.len());
    for (x, y) in (0..2 * side).flat_map(|y| (0..2 * side).map(move |x| (x, y))) {
        let beyond = (x / 2 + y / 2).saturating_sub(side - 1);
        let u = x / 2 - beyond / 2;
        let v = y / 2 - beyond.div_ceil(2);
        let upright = v * side + u;
        let inverted =
            if u + v + 1 < side { (side - 1 - u) * side + side - 1 - v } else { upright };
        let share = (x % 2 + y % 2) as f32 / 2.0;
        let [a, b] = [upright, inverted].map(|texel| &stored[texel * channels..][..channels]);
        samples.extend(a.iter().zip(b).map(|(&a, &b)| match a.is_finite() && b.is_finite() {
            true => S::nearest(a.value() * (1.0 - share) + b.value() * share),
            false => {
                if a.is_finite() {
                    b
                } else {
                    a
                }
            }
        }));
    }
    samples
}

/// The mesh that a file may carry.
pub struct EmbeddedMesh {
    pub counts: Vec<i32>,
    pub indices: Vec<i32>,
    pub coordinates: Vec<f32>,
}

pub fn mesh(bytes: &[u8], path: &Path) -> Result<EmbeddedMesh> {
    let mut reader = open(bytes, path)?;
    let data = reader.metadata().map_err(failed(path))?;
    match (
        data.get_i32("PtexFaceVertCounts"),
        data.get_i32("PtexFaceVertIndices"),
        data.get_f32("PtexVertPositions"),
    ) {
        (Some(counts), Some(indices), Some(coordinates)) => {
            Ok(EmbeddedMesh { counts, indices, coordinates })
        }
        _ => Err(Error::invalid(
            path,
            "the Ptex file has no mesh in it; give the model, and this file as --map",
        )),
    }
}
