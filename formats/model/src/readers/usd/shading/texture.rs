//! Reads a UsdUVTexture shader as a map binding.

use glam::{DAffine2, DVec2, DVec3, DVec4, Vec3, Vec4};
use octex_colour::ColourEncoding;
use octex_image::{PixelComponent, WrapMode};
use octex_input::text::quoted;
use octex_octree::{DataError, DataResult};

use super::image::read_image_asset;
use super::network::{
    InputOrigin, MAX_CONNECTIONS, constant_input, loop_error, shader_id, trace_input,
};
use crate::data::MapBinding;
use crate::readers::usd::stage::UsdPrim;

/// One output of a texture shader.
pub(super) struct UsdTexture {
    /// The map. Its UV set has not yet been numbered.
    pub map: MapBinding,
    /// The primvar that has the UVs, if the network names one.
    pub uv_primvar: Option<String>,
    /// Whether the shader leaves a wrap mode to the image. The map then repeats.
    pub assumes_wrap: bool,
    /// Why the file's colour space could not be read. This deserves only a warning.
    pub colour_space_error: Option<DataError>,
}

/// Reads the `output` of a texture shader. Returns `None` if the shader names no file.
pub(super) fn read_texture(shader: &UsdPrim, output: &str) -> DataResult<Option<UsdTexture>> {
    let Some(image) = constant_input(shader, "file", read_image_asset)? else { return Ok(None) };
    let (file_encoding, colour_space_error) =
        match constant_input(shader, "file", UsdPrim::colour_encoding) {
            Ok(encoding) => (encoding, None),
            Err(error) => (None, Some(shader.error(error))),
        };
    let encoding = read_encoding(shader, file_encoding)?;
    let wrap = [read_wrap(shader, "wrapS")?, read_wrap(shader, "wrapT")?];
    let (transform, uv_primvar) = read_uv_source(shader)?;
    let component = component_index(output);
    let map = MapBinding {
        transform,
        wrap: wrap.map(|mode| mode.unwrap_or(WrapMode::Repeat)),
        encoding,
        component: component.map(PixelComponent::Rgba),
        scale: read_scale_or_bias(shader, "scale", DVec4::ONE, component)?,
        bias: read_scale_or_bias(shader, "bias", DVec4::ZERO, component)?,
        ..MapBinding::new(image)
    };
    let assumes_wrap = wrap.iter().any(Option::is_none);
    Ok(Some(UsdTexture { map, uv_primvar, assumes_wrap, colour_space_error }))
}

/// Returns the `output` of a texture shader that has no file.
pub(super) fn read_fallback(shader: &UsdPrim, output: &str) -> DataResult<Vec3> {
    let rgba =
        constant_input(shader, "fallback", UsdPrim::element)?.unwrap_or([0.0, 0.0, 0.0, 1.0]);
    let value = match component_index(output) {
        Some(component) => DVec3::splat(rgba[component]),
        None => DVec3::from_slice(&rgba),
    };
    Ok(value.as_vec3())
}

/// Returns which component an output is, or `None` if the output is the whole colour.
fn component_index(output: &str) -> Option<usize> {
    ["r", "g", "b", "a"].iter().position(|&name| name == output)
}

/// Combines the shader's `sourceColorSpace` with the colour space on its `file` input.
fn read_encoding(
    shader: &UsdPrim,
    file_encoding: Option<ColourEncoding>,
) -> DataResult<Option<ColourEncoding>> {
    // A linear colour space on the file agrees with `raw`, and also gives the primaries.
    let is_linear =
        file_encoding.is_some_and(|encoding| encoding.curve == ColourEncoding::RAW.curve);
    Ok(match constant_input(shader, "sourceColorSpace", UsdPrim::token)?.as_deref() {
        Some("raw") if !is_linear => Some(ColourEncoding::RAW),
        Some("sRGB") => Some(ColourEncoding::SRGB),
        _ => file_encoding,
    })
}

/// Returns the wrap mode along one axis, or `None` if the shader leaves it to the image.
fn read_wrap(shader: &UsdPrim, input: &str) -> DataResult<Option<WrapMode>> {
    match constant_input(shader, input, UsdPrim::token)?.as_deref() {
        Some("repeat" | "periodic") => Ok(Some(WrapMode::Repeat)),
        Some("clamp") => Ok(Some(WrapMode::Clamp)),
        Some("mirror") => Ok(Some(WrapMode::Mirror)),
        Some("black") => Ok(Some(WrapMode::Black)),
        None | Some("useMetadata") => Ok(None),
        Some(unknown) => {
            Err(shader
                .property_error(input, format!("the wrap mode {} is unknown", quoted(unknown))))
        }
    }
}

/// Reads a four-component input. If the map gives one component, that component fills the result.
fn read_scale_or_bias(
    shader: &UsdPrim,
    input: &str,
    default: DVec4,
    component: Option<usize>,
) -> DataResult<Vec4> {
    let rgba =
        constant_input(shader, input, UsdPrim::element)?.map_or(default, DVec4::from).as_vec4();
    Ok(component.map_or(rgba, |component| Vec4::splat(rgba[component])))
}

/// Follows a texture's `st` input back through any UsdTransform2d shaders. Returns their combined
/// transform, and the primvar that the UVs come from.
fn read_uv_source(texture: &UsdPrim) -> DataResult<(DAffine2, Option<String>)> {
    let mut transform = DAffine2::IDENTITY;
    let mut origin = trace_input(texture, "inputs:st")?;
    for _ in 0..MAX_CONNECTIONS {
        let InputOrigin::Shader { shader, .. } = origin else { return Ok((transform, None)) };
        let id = shader_id(&shader)?;
        if id.starts_with("UsdPrimvarReader") {
            return Ok((transform, constant_input(&shader, "varname", UsdPrim::token)?));
        }
        if id != "UsdTransform2d" {
            return Err(shader.error(format!("UVs from a {} shader are not read", quoted(&id))));
        }
        transform = append_uv_transform(transform, &shader)?;
        origin = trace_input(&shader, "inputs:in")?;
    }
    Err(loop_error(texture, "inputs:st"))
}

/// Returns the transform that applies a UsdTransform2d shader and then `outer`. The shader scales,
/// then rotates anticlockwise, then translates.
fn append_uv_transform(outer: DAffine2, shader: &UsdPrim) -> DataResult<DAffine2> {
    let [degrees] = constant_input(shader, "rotation", UsdPrim::element)?.unwrap_or([0.0]);
    let translation = constant_input(shader, "translation", UsdPrim::element)?.unwrap_or([0.0; 2]);
    let scale = constant_input(shader, "scale", UsdPrim::element)?.unwrap_or([1.0; 2]);
    let (sin, cos) = libm::sincos(degrees.to_radians());
    let rotate_and_translate =
        DAffine2::from_cols(DVec2::new(cos, sin), DVec2::new(-sin, cos), translation.into());
    Ok(outer * rotate_and_translate * DAffine2::from_scale(scale.into()))
}
