//! Opens a stage.

use std::path::Path;
use std::rc::Rc;
use std::thread;

use octex_input::{InputFiles, catch_decoder_panic};
use octex_octree::{DataResult, Error, Result};
use openusd::pcp;
use openusd::usd::Stage;

use super::error::usd_error;
use super::prim::UsdPrim;
use super::resolver::LayerResolver;

/// The size of the stack that a stage is read on. The parser and the composer of `openusd` recurse.
const STACK_BYTES: usize = 512 << 20;

const EXTENSIONS: [&str; 4] = ["usd", "usda", "usdc", "usdz"];

/// Returns whether `path` has one of USD's extensions.
pub(crate) fn has_usd_extension(path: &Path) -> bool {
    let extension = path.extension().unwrap_or_default();
    EXTENSIONS.iter().any(|known| extension.eq_ignore_ascii_case(known))
}

/// Opens the stage at `path`, and calls `read` with its root prim at `time`.
///
/// The work is done on a thread with a large stack, and a panic there becomes an error. Every layer
/// that is opened is added to `inputs`.
pub(crate) fn with_stage<T: Send>(
    path: &Path,
    inputs: &InputFiles,
    time: Option<f64>,
    read: impl FnOnce(&UsdPrim) -> DataResult<T> + Send,
) -> Result<T> {
    let logger = tracing::dispatcher::get_default(Clone::clone);
    let work = || {
        // The new thread's warnings must go where the caller's warnings go.
        let _logger = tracing::dispatcher::set_default(&logger);
        catch_decoder_panic(path, || open_and_read(path, inputs, time, read))
    };
    thread::scope(|scope| {
        let builder = thread::Builder::new().stack_size(STACK_BYTES);
        let worker = builder.spawn_scoped(scope, work).map_err(Error::io(path))?;
        worker.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
    })
}

fn open_and_read<T>(
    path: &Path,
    inputs: &InputFiles,
    time: Option<f64>,
    read: impl FnOnce(&UsdPrim) -> DataResult<T>,
) -> Result<T> {
    // This reports a missing file as an I/O error, and not as malformed USD.
    path.metadata().map_err(Error::io(path))?;
    let Some(name) = path.to_str() else {
        return Err(Error::unsupported(path, "the path of a USD file must be UTF-8"));
    };
    let layers = Rc::new(InputFiles::default());
    let stage = Stage::builder()
        .resolver(LayerResolver::new(layers.clone()))
        .open(name)
        .map_err(|error| usd_error(error).at("the USD is malformed or cut short").in_file(path))?;
    let result = read(&UsdPrim::root(&stage, time));

    // Layers are opened as prims are visited, so only now are all layers and their errors known.
    inputs.append(&layers);
    for error in stage.composition_errors() {
        match error {
            pcp::Error::MalformedLayer { .. } | pcp::Error::MalformedSublayer { .. } => {
                return Err(usd_error(error).in_file(path));
            }
            _ => tracing::warn!("{}: {}", path.display(), usd_error(error)),
        }
    }
    result.map_err(|error| error.in_file(path))
}
