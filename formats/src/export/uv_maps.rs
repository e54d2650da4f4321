//! Exports a texture as UV maps. Every file is planned and checked before any is written.

use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};

use octex_image::OutputFormat;
use octex_input::text::quoted_list;
use octex_model::{Shape, TangentFrames};
use octex_octree::{Destination, Error, OptionName, Progress, Result, Texture};

use super::atlas::atlas_uvs;
use super::map_size::{MAX_MAP_SIZE, default_atlas_size, default_layout_size};
use super::options::{ExportOptions, Exported};
use super::tokens::{
    CHANNEL_TOKEN, has_any_token, has_token, replace_channel_token, replace_token,
};
use super::uv_layout::uv_layouts;
use super::write::{LayoutPlan, UvMapWriter};
use crate::fit::check_texture_fits_model;

/// Octex's name as it appears in the header of a PNG, an OpenEXR file and a GLB that Octex wrote.
const SIGNATURES: [&[u8]; 3] = [b"Software\0octex ", b"\0\0\0octex ", b"\"generator\":\"octex "];

/// A signature is looked for in this many bytes at the start of a file.
const SIGNATURE_SEARCH_BYTES: u64 = 4096;

/// Bakes `texture` to PNG or OpenEXR maps on the UVs of `model`, on rayon's current pool.
///
/// The tokens `<UDIM>`, `<UVTILE>`, `<MATERIAL>` and `<CHANNEL>` in the name of `output` make
/// several maps. A model with no UVs is given new UVs, and is written beside its map as
/// `NAME.atlas.glb`. If `output` ends in `.glb`, only the GLB is written. A file is replaced only
/// if Octex wrote it.
pub fn export(
    texture: &Texture,
    model: &Path,
    output: &Path,
    options: &ExportOptions,
    progress: &dyn Progress,
) -> Result<Vec<Exported>> {
    let is_glb_only =
        output.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("glb"));
    let format = if is_glb_only { OutputFormat::Png } else { OutputFormat::from_path(output)? };
    let mut size = requested_size(options)?;
    let maps = chosen_maps(texture, options.channel.as_deref(), has_token(output, CHANNEL_TOKEN))?;

    // Read the model as it was read when the texture was made.
    let description = texture.description();
    let has_normals = maps.iter().any(|map| description.channels.are_normal(map));
    let model_options = options.model.clone().or_recorded(&description.record, model);
    let mut shape = Shape::read_mesh_file(model, &model_options, has_normals)?;
    check_texture_fits_model(texture, &shape.body())?;
    let inputs = Vec::from_iter(shape.files().chain([texture.path()]).map(Path::to_owned));

    // Give the model new UVs, if it needs them.
    let mut glb = None;
    if is_glb_only || options.atlas || !shape.model.has_uvs() {
        glb = Some(checked_destination(&glb_path(output, is_glb_only)?, &inputs)?);
        size = Some(lay_out_atlas(texture, &mut shape, size)?);
    }

    // Plan the files.
    let mut plans = Vec::new();
    for layout in uv_layouts(&shape.model, output) {
        let mut destinations = Vec::new();
        if !is_glb_only {
            for map in &maps {
                let path = replace_channel_token(&layout.path, &description.channels, map);
                destinations.push(checked_destination(&path, &inputs)?);
            }
        }
        let size = size.unwrap_or_else(|| default_layout_size(texture, &shape.model.mesh, &layout));
        plans.push(LayoutPlan { layout, size, destinations });
    }
    if plans.is_empty() {
        return Err(Error::invalid(
            output,
            "the UVs reach no tile that the token in this name can stand for; remove the token",
        ));
    }

    // Bake and publish them.
    let tangent_frames = has_normals.then(|| TangentFrames::new(&shape.model, |_| 0));
    let writer = UvMapWriter { texture, model: &shape.model, tangent_frames, maps, format, glb };
    let mut exported = Vec::new();
    for plan in &plans {
        exported.extend(writer.write(plan, progress)?);
    }
    Ok(exported)
}

fn requested_size(options: &ExportOptions) -> Result<Option<[usize; 2]>> {
    let Some(size) = options.size else { return Ok(None) };
    if !size.iter().all(|length| (1..=MAX_MAP_SIZE).contains(length)) {
        return Err(Error::Request(format!(
            "the width and height of a map must be from 1 to {MAX_MAP_SIZE} texels"
        )));
    }
    Ok(Some(size.map(|length| length as usize)))
}

/// Returns the indices of the channels of each map to write. With no `wanted` name, these are all
/// the maps if the output's name has a token for them, and otherwise the first map.
fn chosen_maps(
    texture: &Texture,
    wanted: Option<&str>,
    has_channel_token: bool,
) -> Result<Vec<Vec<usize>>> {
    if wanted.is_none() {
        let names = Vec::from_iter(texture.description().channels.maps().map(|map| map.name()));
        if has_channel_token {
            return names.into_iter().map(|name| map_channels(texture, Some(name))).collect();
        }
        if names.len() > 1 {
            tracing::warn!(
                "{}: only the first map is written, and not {}; choose a map with {}, or put {CHANNEL_TOKEN} in the name of the output",
                texture.path().display(),
                quoted_list(names[1..].iter().copied()),
                OptionName::Channel
            );
        }
    }
    Ok(vec![map_channels(texture, wanted)?])
}

fn map_channels(texture: &Texture, name: Option<&str>) -> Result<Vec<usize>> {
    let channels = &texture.description().channels;
    let indices = channels.select(name).map_err(|error| error.in_file(texture.path()))?;
    if indices.len() > 4 {
        let cause = format!(
            "an exported map holds at most four channels; name one channel with {}",
            OptionName::Channel
        );
        return Err(Error::invalid(texture.path(), cause));
    }
    Ok(indices)
}

/// Returns the destination for `path`. Fails if that would replace an input, or any other file that
/// Octex did not write, which is likely to be someone's original map.
fn checked_destination(path: &Path, inputs: &[PathBuf]) -> Result<Destination> {
    let destination = Destination::new(path)?;
    destination.refuse_to_overwrite(inputs.iter().map(PathBuf::as_path))?;
    let mut start = Vec::new();
    // A file that cannot be read counts as absent.
    let _ =
        File::open(path).and_then(|file| file.take(SIGNATURE_SEARCH_BYTES).read_to_end(&mut start));
    let is_found =
        |signature: &[u8]| start.windows(signature.len()).any(|bytes| bytes == signature);
    if !start.is_empty() && !SIGNATURES.into_iter().any(is_found) {
        return Err(Error::invalid(
            path,
            "this file exists, and Octex did not write it; choose another name, or remove the file",
        ));
    }
    Ok(destination)
}

/// Returns the path of the GLB that holds the model with its new UVs.
fn glb_path(output: &Path, is_glb_only: bool) -> Result<PathBuf> {
    let path = if is_glb_only {
        output.to_owned()
    } else {
        replace_token(output, CHANNEL_TOKEN, "all").with_extension("atlas.glb")
    };
    if has_any_token(&path) {
        return Err(Error::invalid(
            output,
            "this name has a token that makes several files, but new UVs take no such token, since they are laid out in one map; remove the token",
        ));
    }
    Ok(path)
}

/// Gives `shape` new UVs, and returns the size of the map that they were laid out for.
fn lay_out_atlas(
    texture: &Texture,
    shape: &mut Shape,
    size: Option<[usize; 2]>,
) -> Result<[usize; 2]> {
    let _stage = tracing::info_span!("lay out").entered();
    let size @ [width, height] = size.unwrap_or_else(|| default_atlas_size(texture, &shape.model));
    let Some(uvs) = atlas_uvs(&shape.model.mesh, size) else {
        let cause = format!(
            "the model's UV islands do not fit in {width} by {height} texels; give a larger value for {}",
            OptionName::Size
        );
        return Err(Error::invalid(&shape.path, cause));
    };
    shape.model.replace_uvs(uvs);
    Ok(size)
}
