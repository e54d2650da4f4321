//! USD: models and cameras from a composed stage. Nothing outside this module knows `openusd`.
//!
//! The crate composes layers and nothing more is asked of it. It has no schema defaults, so they are
//! given here, wherever an attribute is read.

mod binding;
mod camera;
mod instancer;
mod material;
mod mesh;
mod network;
mod node;
mod primvar;
mod remarks;
mod resolver;
mod scene;
mod transform;
mod variants;

use std::path::Path;
use std::rc::Rc;

use octex_input::{InputFiles, contain};
use octex_octree::{Error, Result};
use openusd::pcp;
use openusd::usd::Stage;

pub(crate) use self::camera::{read_camera, split_camera};
use self::node::Node;
use self::resolver::Resolver;
pub(crate) use self::scene::read_model;

/// The crate's parser and composer recurse.
const STACK_BYTES: usize = 512 << 20;
/// Prims within prims.
const MAX_DEPTH: usize = 256;
const MAX_PRIMS: usize = 5_000_000;

/// An error here is a cause, to be put after the file's name.
type Fallible<T> = std::result::Result<T, String>;

pub fn is_named_so(path: &Path) -> bool {
    matches!(
        path.extension().unwrap_or_default().to_ascii_lowercase().to_str(),
        Some("usd" | "usda" | "usdc" | "usdz")
    )
}

/// One line from one of the crate's errors, whose chain of causes can run to many.
fn cause(error: impl std::fmt::Display) -> String {
    let words = format!("{error:#}");
    Vec::from_iter(words.split_whitespace()).join(" ").chars().take(400).collect()
}

/// Opens a stage, and gives `read` its root.
fn on_stage<T: Send>(
    path: &Path,
    inputs: &InputFiles,
    time: Option<f64>,
    read: impl FnOnce(&Node) -> Fallible<T> + Send,
) -> Result<T> {
    let logger = tracing::dispatcher::get_default(Clone::clone);
    let work = || {
        let _logger = tracing::dispatcher::set_default(&logger);
        path.metadata().map_err(Error::io(path))?;
        let name = path
            .to_str()
            .ok_or_else(|| Error::unsupported(path, "the path of a USD file must be UTF-8"))?;
        let opened = Rc::new(InputFiles::default());
        let stage = Stage::builder().resolver(Resolver::new(opened.clone())).open(name);
        let stage = stage.map_err(|error| {
            Error::invalid(path, format!("the USD is malformed or cut short: {}", cause(error)))
        })?;
        let result = read(&Node::root(&stage, time));
        // Layers open as prims are visited, so only now are they all known.
        inputs.absorb(&opened);
        for error in stage.composition_errors() {
            match error {
                pcp::Error::MalformedLayer { .. } | pcp::Error::MalformedSublayer { .. } => {
                    return Err(Error::invalid(path, cause(error)));
                }
                _ => tracing::warn!("{}: {}", path.display(), cause(error)),
            }
        }
        result.map_err(|cause| Error::invalid(path, cause))
    };
    std::thread::scope(|scope| {
        let thread = std::thread::Builder::new()
            .stack_size(STACK_BYTES)
            .spawn_scoped(scope, || contain(path, work));
        thread
            .map_err(Error::io(path))?
            .join()
            .unwrap_or_else(|panic| std::panic::resume_unwind(panic))
    })
}
