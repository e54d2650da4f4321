//! Follows the connections of a shader network.

use octex_octree::{DataError, DataResult};

use crate::readers::usd::stage::{UsdPrim, usd_error};

/// The limit on connections in a row. A longer chain is taken for a loop.
pub(super) const MAX_CONNECTIONS: usize = 64;

/// Where an input gets its value.
pub(super) enum InputOrigin {
    /// The input has no value.
    Unset,
    /// An attribute holds the value. It is the input itself, or an input of an enclosing prim.
    Attribute { prim: UsdPrim, name: String },
    /// A shader computes the value. The name of the output has no `outputs:` before it.
    Shader { shader: UsdPrim, output: String },
}

/// Follows an attribute's connections through the interfaces of materials and node graphs.
///
/// If the chain does not end at a shader, the last attribute on it that has a value is the origin.
pub(super) fn trace_input(prim: &UsdPrim, attribute: &str) -> DataResult<InputOrigin> {
    let mut prim = prim.clone();
    let mut name = attribute.to_owned();
    let mut origin = InputOrigin::Unset;
    for _ in 0..MAX_CONNECTIONS {
        if prim.value(&name)?.is_some() {
            origin = InputOrigin::Attribute { prim: prim.clone(), name: name.clone() };
        }
        let connections = prim.raw.attribute(name.as_str()).connections().map_err(usd_error)?;
        let Some((source_path, source_name)) =
            connections.first().and_then(|source| source.split_property())
        else {
            return Ok(origin);
        };
        let source = prim.prim_at(&source_path);
        if !source.exists() {
            let cause =
                format!("the attribute is connected to {source_path}, which does not exist");
            return Err(prim.property_error(&name, cause));
        }
        if let Some(output) = source_name.strip_prefix("outputs:")
            && source.type_name() == "Shader"
        {
            return Ok(InputOrigin::Shader { shader: source, output: output.to_owned() });
        }
        prim = source;
        name = source_name.to_owned();
    }
    Err(loop_error(&prim, &name))
}

/// Returns the error for an attribute whose chain of connections never ends.
pub(super) fn loop_error(prim: &UsdPrim, attribute: &str) -> DataError {
    prim.property_error(attribute, "the connections form a loop")
}

/// Returns the kind of a shader, such as `UsdUVTexture`.
///
/// MaterialX has the same shaders with `ND_` before their names, which is removed. It also adds
/// suffixes, so callers match the start of the result.
pub(super) fn shader_id(shader: &UsdPrim) -> DataResult<String> {
    let id = shader.token("info:id")?.unwrap_or_default();
    Ok(match id.strip_prefix("ND_") {
        Some(name) if name.starts_with("Usd") => name.to_owned(),
        _ => id,
    })
}

/// Reads an input that must be a constant, by calling `read` on the attribute that holds its value.
pub(super) fn constant_input<T>(
    shader: &UsdPrim,
    input: &str,
    read: impl Fn(&UsdPrim, &str) -> DataResult<Option<T>>,
) -> DataResult<Option<T>> {
    let attribute = format!("inputs:{input}");
    match trace_input(shader, &attribute)? {
        InputOrigin::Unset => Ok(None),
        InputOrigin::Attribute { prim, name } => read(&prim, &name),
        InputOrigin::Shader { .. } => {
            let cause = "the input comes from a shader, and only a constant value can be read";
            Err(shader.property_error(&attribute, cause))
        }
    }
}
