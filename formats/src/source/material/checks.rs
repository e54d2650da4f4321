//! Refuses a model that cannot be coloured, and warns of faces that will lack a colour.

use std::collections::BTreeSet;
use std::path::Path;

use octex_input::text::{counted, quoted};
use octex_model::MapBinding;
use octex_octree::{Error, OptionName, Result};

use super::triangle_class::TriangleClass;
use crate::source::options::SourceOptions;

/// Checks the classes of the model at `path`. `given_maps` are the bindings of `options.maps`.
pub(super) fn check_can_be_coloured(
    path: &Path,
    classes: &[TriangleClass],
    options: &SourceOptions,
    given_maps: &[MapBinding],
) -> Result<()> {
    if options.uses_materials() {
        report_material_warnings(path, classes, options);
        if options.fill.is_none() {
            if classes.iter().any(TriangleClass::is_coloured) {
                warn_of_uncoloured_classes(path, classes);
            } else if !options.may_be_bare {
                return Err(no_colour_error(path, classes));
            }
        }
    }
    if given_maps.iter().any(|map| !map.image.is_ptex()) {
        check_uvs(path, classes, options)?;
    }
    Ok(())
}

/// Reports, once each, the warnings that the model's reader left on the materials in use.
fn report_material_warnings(path: &Path, classes: &[TriangleClass], options: &SourceOptions) {
    let mut warnings = BTreeSet::new();
    for TriangleClass { material, .. } in classes {
        for (slot, warning) in &material.warnings {
            // A warning with no slot is about the base colour, which is always baked.
            if slot.is_none() || options.all_maps {
                warnings.insert((&material.name, slot, warning));
            }
        }
    }
    for (name, _, warning) in warnings {
        tracing::warn!("{}: material {}: {warning}", path.display(), quoted(name));
    }
}

fn no_colour_error(path: &Path, classes: &[TriangleClass]) -> Error {
    let fill = OptionName::Fill;
    let cause = if classes.iter().any(TriangleClass::has_uvs) {
        format!(
            "the model has UVs, but no material of its faces gives a map or a colour; name a map with {}",
            OptionName::Maps
        )
    } else if classes.iter().any(|class| class.material.colour_map.is_some()) {
        format!("the model has a map, but no UVs for the map; give a plain colour with {fill}")
    } else {
        format!("the model has no UVs and no colour; give a plain colour with {fill}")
    };
    Error::invalid(path, cause)
}

fn warn_of_uncoloured_classes(path: &Path, classes: &[TriangleClass]) {
    let path = path.display();
    for class in classes.iter().filter(|class| !class.is_coloured()) {
        let name = quoted(&class.material.name);
        let triangles = counted(class.parts.len(), "triangle");
        if class.material.colour_map.is_some() {
            tracing::warn!(
                "{path}: there are no UVs for the map of material {name} on {triangles}, so its plain colour is used there"
            );
        } else if class.material.name.is_empty() {
            tracing::warn!("{path}: there is no material on {triangles}, so white is used there");
        } else {
            tracing::warn!(
                "{path}: material {name} is not defined or has no colour, which leaves {triangles} white"
            );
        }
    }
}

/// Fails if no triangle has UVs, and warns if only some have.
fn check_uvs(path: &Path, classes: &[TriangleClass], options: &SourceOptions) -> Result<()> {
    if !classes.iter().any(TriangleClass::has_uvs) {
        let cause = format!(
            "the model has no UVs to apply a map with; project the image with {}",
            OptionName::Decals
        );
        return Err(Error::invalid(path, cause));
    }
    let without_uvs = classes.iter().filter(|class| !class.has_uvs());
    let count: usize = without_uvs.map(|class| class.parts.len()).sum();
    if count > 0 && options.fill.is_none() {
        tracing::warn!(
            "{}: there are no UVs on {}, so white is used there",
            path.display(),
            counted(count, "triangle")
        );
    }
    Ok(())
}
