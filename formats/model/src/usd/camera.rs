//! A Camera prim.

use std::path::Path;

use glam::DVec3;
use octex_geometry::{Camera, Lens};
use octex_input::InputFiles;
use octex_input::text::listed;
use octex_octree::Result;

use super::node::Node;
use super::{Fallible, MAX_DEPTH, transform, variants};
use crate::ModelOptions;

/// Pixels along the longer side, if no size is given.
const USUAL_SIDE: f64 = 1024.0;

/// The file and the prim of `SHOT.usd` or `SHOT.usd:/PRIM`; `None` if it is neither.
pub(crate) fn split_camera(name: &Path) -> Option<(&Path, Option<&str>)> {
    let parts = name
        .to_str()
        .filter(|_| !name.is_file())
        .and_then(|name| name.rfind(":/").map(|at| (&name[..at], &name[at + 1..])));
    let (file, prim) = parts.map_or((name, None), |(file, prim)| (Path::new(file), Some(prim)));
    super::is_named_so(file).then_some((file, prim))
}

/// The picture takes in the whole aperture, and more along one side if its shape is another.
pub(crate) fn read_camera(
    path: &Path,
    prim: Option<&str>,
    options: &ModelOptions,
    size: Option<[u32; 2]>,
) -> Result<Camera> {
    super::on_stage(path, &InputFiles::default(), options.time, |root| {
        // They may be meant for the model alone, so they need not be found.
        variants::choose(root, &options.variants)?;
        let mut cameras = Vec::new();
        gather(&prim.map_or(Ok(root.clone()), |prim| root.find(prim))?, &mut cameras)?;
        match &cameras[..] {
            [camera] => read(camera, size),
            [] => Err(format!("there is no camera at or under {}", prim.unwrap_or("/"))),
            _ => Err(format!(
                "it has the cameras {}; name one after a colon, as in shot.usd:/World/camera",
                listed(cameras.iter().map(|node| node.path().as_str()))
            )),
        }
    })
}

fn gather(node: &Node, cameras: &mut Vec<Node>) -> Fallible<()> {
    if node.kind() == "Camera" {
        cameras.push(node.clone());
    } else if node.path().prim_element_count() < MAX_DEPTH
        && !node.prim.is_instance().unwrap_or(false)
    {
        node.children()?.iter().try_for_each(|child| gather(child, cameras))?;
    }
    Ok(())
}

fn read(node: &Node, size: Option<[u32; 2]>) -> Fallible<Camera> {
    let number =
        |name: &str, usual: f64| Ok::<_, String>(node.one(name)?.map_or(usual, |[number]| number));
    for name in ["horizontalApertureOffset", "verticalApertureOffset"] {
        if number(name, 0.0)? != 0.0 {
            return Err(node.fault(name, "a camera whose aperture is off centre is not supported"));
        }
    }
    let aperture = [number("horizontalAperture", 20.955)?, number("verticalAperture", 15.2908)?];
    let [width, height] = size.unwrap_or(
        aperture.map(|side| (USUAL_SIDE * side / aperture[0].max(aperture[1])).round() as u32),
    );
    let seen = aperture[1].max(aperture[0] * f64::from(height) / f64::from(width));
    let to_world = transform::to_world(node)?;
    let up = to_world.transform_vector3(DVec3::Y);
    let lens = match node.word("projection")?.as_deref() {
        // Apertures are in tenths of the stage's unit.
        Some("orthographic") => Lens::Orthographic { height: seen / 10.0 * up.length() },
        _ => Lens::Perspective {
            fov_y: 2.0 * libm::atan(seen / 2.0 / number("focalLength", 50.0)?).to_degrees(),
        },
    };
    let camera = Camera {
        eye: to_world.translation,
        target: to_world.transform_point3(DVec3::NEG_Z),
        up,
        lens,
        width,
        height,
    };
    camera.fault().map_or(Ok(camera), |fault| Err(format!("{}: {fault}", node.path())))
}
