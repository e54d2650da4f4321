//! Following the connections of a UsdPreviewSurface network.

use glam::{DAffine2, DVec2, DVec4, Vec4};
use octex_colour::ColourEncoding;
use octex_image::{PixelComponent, WrapMode};
use octex_input::text::quoted;

use super::node::Node;
use super::{Fallible, cause};
use crate::model::MapBinding;

/// Connections in a row. More than this is a loop.
const MAX_STEPS: usize = 64;

/// Where an input gets its value.
pub(super) enum Origin {
    Unset,
    /// An attribute of a prim.
    Value(Node, String),
    /// A shader, and its output without `outputs:`.
    Shader(Node, String),
}

/// Goes through the interfaces of materials and node graphs.
pub(super) fn follow(node: &Node, name: &str) -> Fallible<Origin> {
    let mut node = node.clone();
    let mut name = name.to_owned();
    let mut origin = Origin::Unset;
    for _ in 0..MAX_STEPS {
        if node.value(&name)?.is_some() {
            origin = Origin::Value(node.clone(), name.clone());
        }
        let targets = node.prim.attribute(name.as_str()).connections().map_err(cause)?;
        let Some((prim, property)) = targets.first().and_then(|target| target.split_property())
        else {
            return Ok(origin);
        };
        if !node.at(&prim).exists() {
            return Err(
                node.fault(&name, format!("it is connected to {prim}, which does not exist"))
            );
        }
        node = node.at(&prim);
        name = property.to_owned();
        if let Some(output) = name.strip_prefix("outputs:").filter(|_| node.kind() == "Shader") {
            return Ok(Origin::Shader(node, output.to_owned()));
        }
    }
    Err(node.fault(&name, "its connections go round in a loop"))
}

/// What kind of shader it is. MaterialX has the same ones under longer names.
pub(super) fn shader_kind(shader: &Node) -> Fallible<String> {
    let id = shader.word("info:id")?.unwrap_or_default();
    Ok(if id.starts_with("ND_Usd") { id[3..].to_owned() } else { id })
}

/// What `read` makes of an input that must be a plain value.
pub(super) fn plain<T>(
    shader: &Node,
    input: &str,
    read: impl Fn(&Node, &str) -> Fallible<Option<T>>,
) -> Fallible<Option<T>> {
    let name = format!("inputs:{input}");
    match follow(shader, &name)? {
        Origin::Unset => Ok(None),
        Origin::Value(node, name) => read(&node, &name),
        Origin::Shader(..) => {
            Err(shader.fault(&name, "it comes from a shader, and only a plain value is read"))
        }
    }
}

/// A UsdUVTexture.
pub(super) struct Texture {
    pub map: MapBinding,
    /// The primvar that it is laid by, if it names one.
    pub uv_set: Option<String>,
    /// Whether it leaves its wrap to the image.
    pub assumes_wrap: bool,
}

/// `None` if it names no file.
pub(super) fn texture(
    shader: &Node,
    output: &str,
    doubts: &mut Vec<String>,
) -> Fallible<Option<Texture>> {
    let Some(image) = plain(shader, "file", Node::image)? else { return Ok(None) };
    let named = plain(shader, "file", Node::encoding).unwrap_or_else(|cause| {
        doubts.push(format!("{}: {cause}", shader.path()));
        None
    });
    let encoding = match plain(shader, "sourceColorSpace", Node::word)?.as_deref() {
        Some("raw") if named.is_none_or(|named| named.curve != ColourEncoding::RAW.curve) => {
            Some(ColourEncoding::RAW)
        }
        Some("sRGB") => Some(ColourEncoding::SRGB),
        _ => named,
    };
    let mut wrap = [WrapMode::Repeat; 2];
    let mut assumes_wrap = false;
    for (wrap, input) in wrap.iter_mut().zip(["wrapS", "wrapT"]) {
        match plain(shader, input, Node::word)?.as_deref() {
            Some("repeat" | "periodic") => {}
            Some("clamp") => *wrap = WrapMode::Clamp,
            Some("mirror") => *wrap = WrapMode::Mirror,
            Some("black") => *wrap = WrapMode::Black,
            None | Some("useMetadata") => assumes_wrap = true,
            Some(other) => {
                return Err(shader.fault(input, format!("{} is no kind of wrap", quoted(other))));
            }
        }
    }
    let lane = ["r", "g", "b", "a"].iter().position(|&name| name == output);
    let vector = |input: &str, usual: f64| {
        let vector =
            plain(shader, input, Node::one)?.map_or(DVec4::splat(usual), DVec4::from).as_vec4();
        Ok::<_, String>(lane.map_or(vector, |lane| Vec4::splat(vector[lane])))
    };
    let (transform, uv_set) = coordinates(shader)?;
    let map = MapBinding {
        transform,
        wrap,
        encoding,
        lane: lane.map(PixelComponent::Rgba),
        scale: vector("scale", 1.0)?,
        bias: vector("bias", 0.0)?,
        ..MapBinding::new(image)
    };
    Ok(Some(Texture { map, uv_set, assumes_wrap }))
}

/// The primvar that a texture's `st` comes from, and what the UsdTransform2d on the way do to it.
fn coordinates(texture: &Node) -> Fallible<(DAffine2, Option<String>)> {
    let mut transform = DAffine2::IDENTITY;
    let mut origin = follow(texture, "inputs:st")?;
    for _ in 0..MAX_STEPS {
        let Origin::Shader(shader, _) = origin else { return Ok((transform, None)) };
        let kind = shader_kind(&shader)?;
        if kind.starts_with("UsdPrimvarReader") {
            return Ok((transform, plain(&shader, "varname", Node::word)?));
        } else if kind != "UsdTransform2d" {
            return Err(format!("{}: UVs from a {} are not read", shader.path(), quoted(&kind)));
        }
        let pair = |input: &str, usual: f64| {
            Ok::<_, String>(
                plain(&shader, input, Node::one)?.map_or(DVec2::splat(usual), DVec2::from),
            )
        };
        let (sin, cos) = libm::sincos(
            plain(&shader, "rotation", Node::one)?.map_or(0.0, |[degrees]| degrees.to_radians()),
        );
        let turn = DAffine2::from_cols(
            DVec2::new(cos, sin),
            DVec2::new(-sin, cos),
            pair("translation", 0.0)?,
        );
        transform = transform * turn * DAffine2::from_scale(pair("scale", 1.0)?);
        origin = follow(&shader, "inputs:in")?;
    }
    Err(texture.fault("inputs:st", "its connections go round in a loop"))
}
