//! Decoding the image of each face of a Ptex file.

use std::path::Path;

use half::f16;
use octex_input::catch_decoder_panic;
use octex_octree::{Error, Result};
use ptex::{DataType, MeshType};

use super::file::{PtexFile, open, ptex_error};
use super::margin::{FaceAdjacency, is_single_colour};
use super::triangle::to_square_texels;
use crate::pixels::{Image, PixelSample, PixelStore};
use crate::read::format::{DecodeOptions, check_size};

/// The most texels that all the faces of a file may have together.
const MAX_TEXELS: usize = 1 << 34;

/// Returns the image of each face, with u to the right, v down, and a margin around it. A face that
/// has the same single colour as all its neighbours becomes one texel, with no margin.
pub fn decode(
    bytes: &[u8],
    path: &Path,
    options: DecodeOptions,
    store: &PixelStore,
) -> Result<Vec<Image>> {
    catch_decoder_panic(path, || {
        let mut file = open(bytes, path)?;
        check_channels(&file, path)?;
        let decode_face = match file.data_type() {
            DataType::UInt8 => decode_face::<u8>,
            DataType::UInt16 => decode_face::<u16>,
            DataType::Half => decode_face::<f16>,
            DataType::Float => decode_face::<f32>,
        };
        let mut faces = Vec::new();
        for (face, size) in face_sizes(&file, path)?.into_iter().enumerate() {
            let image = decode_face(&mut file, face, size)
                .map_err(ptex_error(path))?
                .ensure_finite(options.repair_nan)
                .map_err(|error| error.at(format!("face {face}")).in_file(path))?;
            faces.push(image.stored_in(store));
        }
        let adjacency = FaceAdjacency {
            faces: &faces,
            infos: file.face_infos(),
            is_triangle_mesh: file.mesh_type() == MeshType::Triangle,
        };
        Ok((0..faces.len()).map(|face| adjacency.with_margin(face).stored_in(store)).collect())
    })
}

fn check_channels(file: &PtexFile, path: &Path) -> Result<()> {
    let channels = file.num_channels();
    let is_alpha_misplaced = usize::try_from(file.alpha_channel())
        .is_ok_and(|alpha| alpha != channels - 1 || channels == 3);
    if channels > 4 || is_alpha_misplaced {
        let cause = format!(
            "the Ptex file has {channels} channels; only grey and RGB can be read, with \
             any alpha last"
        );
        return Err(Error::unsupported(path, cause));
    }
    Ok(())
}

/// Returns the width and the height of each face, and refuses sizes beyond the limits.
fn face_sizes(file: &PtexFile, path: &Path) -> Result<Vec<[usize; 2]>> {
    let power_of_two = |exponent: i8| 1usize.checked_shl(exponent as u32).unwrap_or(0);
    let mut sizes = Vec::new();
    let mut texels = 0;
    for info in file.face_infos() {
        let width = power_of_two(info.res.ulog2);
        let height = power_of_two(info.res.vlog2);
        check_size(width, height, path)?;
        texels += width * height;
        sizes.push([width, height]);
    }
    if texels > MAX_TEXELS {
        let cause = format!("the Ptex file has more than the limit of {MAX_TEXELS} texels");
        return Err(Error::unsupported(path, cause));
    }
    Ok(sizes)
}

/// Decodes one face, without its margin.
fn decode_face<S: PixelSample>(
    file: &mut PtexFile,
    face: usize,
    size: [usize; 2],
) -> std::result::Result<Image, ptex::Error> {
    let channels = file.num_channels();
    if is_single_colour(&file.face_infos()[face]) {
        let texel: Vec<S> = bytemuck::pod_collect_to_vec(file.constant_data(face)?);
        return Ok(Image::new(1, 1, channels, texel));
    }
    let samples: Vec<S> = bytemuck::pod_collect_to_vec(&file.get_data(face)?);
    let [width, height] = size;
    Ok(if file.mesh_type() == MeshType::Triangle && size != [1, 1] {
        Image::new(2 * width, 2 * height, channels, to_square_texels(&samples, channels, width))
    } else {
        Image::new(width, height, channels, samples)
    })
}
