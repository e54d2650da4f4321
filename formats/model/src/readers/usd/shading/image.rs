//! Finds the image that an asset path names, on disk or in a USDZ package.

use std::ops::RangeInclusive;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use octex_input::{UdimPattern, UvTile};
use octex_octree::DataResult;
use openusd::ar::{self, DefaultResolver, ResolvedPath, Resolver as _};
use openusd::sdf::{self, Value};

use crate::data::ImageSource;
use crate::readers::usd::stage::{UsdPrim, usd_error};

/// The UDIM numbers that USD allows.
const UDIM_NUMBERS: RangeInclusive<i32> = 1001..=1100;

/// Returns the image that an attribute names, or `None` if the attribute is unset or empty.
pub(super) fn read_image_asset(prim: &UsdPrim, attribute: &str) -> DataResult<Option<ImageSource>> {
    let Some(value) = prim.value(attribute)? else { return Ok(None) };
    let (name, resolved) = match &value {
        Value::AssetPath(asset) => (asset.asset_path(), asset.resolved_path()),
        other => (other.as_str().unwrap_or_default(), None),
    };
    let layer = authoring_layer(prim, attribute)?;
    let resolved = resolved.filter(|path| !path.is_empty());
    Ok((!name.is_empty()).then(|| locate_image(name, resolved, &layer)))
}

/// Returns the strongest layer that gives an attribute a value. An asset path is relative to it.
fn authoring_layer(prim: &UsdPrim, attribute: &str) -> DataResult<String> {
    let gives_value = |layer: &str, path: &sdf::Path| {
        prim.raw.stage().layer(layer).is_some_and(|layer| {
            ["default", "timeSamples"].iter().any(|field| layer.data().has_field(path, field))
        })
    };
    let specs = prim.raw.attribute(attribute).property_stack().map_err(usd_error)?;
    let spec = specs.iter().find(|(layer, path)| gives_value(layer, path)).or(specs.first());
    Ok(spec.map_or_else(String::new, |(layer, _)| layer.clone()))
}

/// Finds the image that `layer` calls `name`. `resolved` is where the stage found it, if it did.
fn locate_image(name: &str, resolved: Option<&str>, layer: &str) -> ImageSource {
    let identifier = match resolved {
        Some(path) => path.to_owned(),
        None => DefaultResolver::new().create_identifier(name, Some(&ResolvedPath::new(layer))),
    };
    // An identifier such as `chair.usdz[wood.png]` is in a package, unless a file has that name.
    if let Some((package, member)) = ar::split_package_relative_path_inner(&identifier)
        && !Path::new(&identifier).is_file()
    {
        return read_packaged_set_or_image(&identifier, &package, member.as_ref()).unwrap_or_else(
            || {
                let cause = format!("the model needs {name:?}, which is not in the package");
                ImageSource::missing(name, package.as_ref(), cause)
                    .or_else(|| ImageSource::locate(name, package.as_ref()))
            },
        );
    }
    match resolved {
        Some(path) => ImageSource::from_path(path.into()),
        None => ImageSource::locate(name, layer.as_ref()),
    }
}

/// Reads a member of a package. If the member's name has a UDIM token, it reads every tile.
fn read_packaged_set_or_image(
    identifier: &str,
    package: &str,
    member: &Path,
) -> Option<ImageSource> {
    let Some(pattern) = UdimPattern::new(member) else {
        return read_packaged_image(package, member);
    };
    let tiles = UDIM_NUMBERS
        .filter_map(UvTile::from_udim)
        .filter_map(|tile| Some((tile, read_packaged_image(package, &pattern.path(tile)?)?)));
    Some(ImageSource::UdimSet { name: PathBuf::from(identifier), tiles: Arc::new(tiles.collect()) })
}

fn read_packaged_image(package: &str, member: &Path) -> Option<ImageSource> {
    let resolver = DefaultResolver::new();
    let path = resolver.resolve(&ar::join_package_relative_path(package, member.to_str()?))?;
    let bytes = resolver.open_asset(&path).ok()?.read_all().ok()?;
    Some(ImageSource::Embedded { name: Path::new(package).join(member), bytes: bytes.into() })
}
