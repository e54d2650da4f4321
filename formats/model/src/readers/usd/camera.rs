//! Reads a Camera prim.

use std::path::Path;

use glam::DVec3;
use octex_geometry::{Camera, Lens};
use octex_input::InputFiles;
use octex_input::text::quoted_list;
use octex_octree::{DataError, DataResult, Result};

use super::geometry::to_world;
use super::stage::{MAX_PRIM_DEPTH, UsdPrim, has_usd_extension, select_variants, with_stage};
use crate::request::ModelOptions;

/// The number of pixels along the longer edge of the picture, if no size is given.
const DEFAULT_LONG_EDGE: f64 = 1024.0;

// These are the schema's defaults. A camera's lengths are in tenths of the stage's unit.
const DEFAULT_HORIZONTAL_APERTURE: f64 = 20.955;
const DEFAULT_VERTICAL_APERTURE: f64 = 15.2908;
const DEFAULT_FOCAL_LENGTH: f64 = 50.0;
const CAMERA_UNITS_PER_STAGE_UNIT: f64 = 10.0;

/// Splits `SHOT.usd:/PRIM` or `SHOT.usd` into its file and its prim. Returns `None` if the file is
/// not USD.
pub(crate) fn split_camera_path(path: &Path) -> Option<(&Path, Option<&str>)> {
    let (file, prim) = if let Some(text) = path.to_str()
        && !path.is_file()
        && let Some(colon) = text.rfind(":/")
    {
        (Path::new(&text[..colon]), Some(&text[colon + 1..]))
    } else {
        (path, None)
    };
    has_usd_extension(file).then_some((file, prim))
}

/// Reads the only camera at or under `prim_path`, or in the whole stage.
///
/// The picture takes in the whole aperture. If `size` has another shape than the aperture, the
/// picture takes in more along one axis.
pub(crate) fn read_camera(
    path: &Path,
    prim_path: Option<&str>,
    options: &ModelOptions,
    size: Option<[u32; 2]>,
) -> Result<Camera> {
    with_stage(path, &InputFiles::default(), options.time, |root| {
        // The variants may be meant for the model alone, so this stage need not have them.
        select_variants(root, &options.variants)?;
        let mut cameras = Vec::new();
        find_cameras(&root.find_or_self(prim_path)?, &mut cameras)?;
        match &cameras[..] {
            [camera] => read_camera_prim(camera, size),
            [] => Err(DataError::invalid(format!(
                "there is no camera at or under {}",
                prim_path.unwrap_or("/")
            ))),
            _ => Err(DataError::invalid(format!(
                "the stage has the cameras {}; name one after a colon, as in \
                 shot.usd:/World/camera",
                quoted_list(cameras.iter().map(|camera| camera.path().as_str()))
            ))),
        }
    })
}

/// Appends the cameras at or under `prim`, without looking inside instances.
fn find_cameras(prim: &UsdPrim, cameras: &mut Vec<UsdPrim>) -> DataResult<()> {
    if prim.type_name() == "Camera" {
        cameras.push(prim.clone());
    } else if prim.path().prim_element_count() < MAX_PRIM_DEPTH
        && !prim.raw.is_instance().unwrap_or(false)
    {
        for child in prim.children()? {
            find_cameras(&child, cameras)?;
        }
    }
    Ok(())
}

fn read_camera_prim(prim: &UsdPrim, size: Option<[u32; 2]>) -> DataResult<Camera> {
    for offset in ["horizontalApertureOffset", "verticalApertureOffset"] {
        if read_number(prim, offset, 0.0)? != 0.0 {
            let cause = "a camera whose aperture is off centre is not supported";
            return Err(prim.property_error(offset, cause));
        }
    }
    let aperture_width = read_number(prim, "horizontalAperture", DEFAULT_HORIZONTAL_APERTURE)?;
    let aperture_height = read_number(prim, "verticalAperture", DEFAULT_VERTICAL_APERTURE)?;
    let long_edge = aperture_width.max(aperture_height);
    let default_size = [aperture_width, aperture_height]
        .map(|edge| (DEFAULT_LONG_EDGE * edge / long_edge).round() as u32);
    let [width, height] = size.unwrap_or(default_size);
    // This is the height of the smallest window with the picture's shape that holds the aperture.
    let window_height = aperture_height.max(aperture_width * f64::from(height) / f64::from(width));

    // A USD camera looks along −z, with y up.
    let to_world = to_world(prim)?;
    let up = to_world.transform_vector3(DVec3::Y);
    let lens = if prim.token("projection")?.as_deref() == Some("orthographic") {
        Lens::Orthographic { height: window_height / CAMERA_UNITS_PER_STAGE_UNIT * up.length() }
    } else {
        let focal_length = read_number(prim, "focalLength", DEFAULT_FOCAL_LENGTH)?;
        Lens::Perspective {
            fov_y: 2.0 * libm::atan(window_height / 2.0 / focal_length).to_degrees(),
        }
    };
    let target = to_world.transform_point3(DVec3::NEG_Z);
    let camera = Camera { eye: to_world.translation, target, up, lens, width, height };
    match camera.validation_error() {
        Some(fault) => Err(prim.error(fault)),
        None => Ok(camera),
    }
}

fn read_number(prim: &UsdPrim, attribute: &str, default: f64) -> DataResult<f64> {
    Ok(prim.element(attribute)?.map_or(default, |[number]| number))
}
