//! Refusing to write a report or a template over any other kind of file.

use std::fs::File;
use std::io::BufReader;
use std::path::Path;

use octex_octree::{Destination, Error, Result};
use serde_json::Value;

/// Returns the destination for a kind of JSON file that always has `identifying_key`.
///
/// It fails if `path` holds anything else. `kind` names the kind in the error, as in "a report".
pub(super) fn json_destination(
    path: &Path,
    identifying_key: &str,
    kind: &str,
) -> Result<Destination> {
    let destination = Destination::new(path)?;
    let has_contents = path.metadata().is_ok_and(|metadata| metadata.len() > 0);
    if has_contents && !has_key(path, identifying_key) {
        let cause =
            format!("that file is not {kind}, so it is not replaced; choose another output");
        return Err(Error::invalid(path, cause));
    }
    Ok(destination)
}

fn has_key(path: &Path, key: &str) -> bool {
    let Ok(file) = File::open(path) else { return false };
    serde_json::from_reader(BufReader::new(file)).is_ok_and(|json: Value| json.get(key).is_some())
}
