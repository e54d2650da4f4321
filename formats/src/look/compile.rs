//! Reads a look, and publishes its compiled form.

use std::io::Write;
use std::path::{Path, PathBuf};

use octex_input::InputFiles;
use octex_octree::{Destination, Error, Look, Result};

use super::chain::LookChain;
use super::definition::define_look;

/// Compiles the TOML look at `input` to an `.otl` file.
///
/// The compiled look names its textures by paths that are relative to its own folder. If compiling
/// fails, whatever was at `output` is still there.
pub fn compile_look(input: &Path, output: &Path) -> Result<()> {
    let destination = Destination::new(output)?;
    if !Look::is_look_file(output) {
        return Err(Error::invalid(output, "a compiled look's name must end in .otl"));
    }

    let chain = LookChain::read(input)?;
    let textures = chain.textures()?;
    let inputs = InputFiles::default();
    let mut definition = define_look(&chain, &textures, &inputs)?;
    let images = inputs.paths();
    destination.refuse_to_overwrite(
        images.iter().chain(&textures).map(PathBuf::as_path).chain(chain.paths()),
    )?;

    let folder = destination.target().with_file_name("");
    for texture in &textures {
        definition.textures.push(relative_path(texture, &folder)?);
    }
    destination.publish(|file| file.write_all(&definition.to_bytes()))
}

/// Returns the path to `texture` from `folder`, or its absolute path if there is no such path.
fn relative_path(texture: &Path, folder: &Path) -> Result<PathBuf> {
    // Only the texture's folder is resolved. The texture itself may be a symbolic link, which a
    // pipeline points at each new version.
    let texture_folder = Path::new(".").join(texture).with_file_name("");
    let texture_folder = texture_folder.canonicalize().map_err(Error::io(texture))?;
    let absolute = texture_folder.join(texture.file_name().unwrap_or_default());
    Ok(pathdiff::diff_paths(&absolute, folder).unwrap_or(absolute))
}
