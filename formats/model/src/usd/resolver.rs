//! Finding and opening a stage's layers and images.

use std::io::{self, Cursor};
use std::path::{Path, PathBuf};
use std::rc::Rc;
use std::sync::Arc;

use octex_input::{InputFiles, UdimPattern, UvTile, locate, text};
use openusd::ar::{self, Asset, DefaultResolver, ResolvedPath, Resolver as _};

use crate::model::ImageSource;

/// Brackets within brackets, in a layer of text.
const MAX_NESTING: usize = 2000;

/// The usual one, but it forgives what other machines do to names and text, and notes what it reads.
pub(super) struct Resolver {
    usual: DefaultResolver,
    inputs: Rc<InputFiles>,
}

impl Resolver {
    pub fn new(inputs: Rc<InputFiles>) -> Self {
        Self { usual: DefaultResolver::new(), inputs }
    }
}

impl ar::Resolver for Resolver {
    fn create_identifier(&self, name: &str, anchor: Option<&ResolvedPath>) -> String {
        let usual = self.usual.create_identifier(name, anchor);
        let Some(anchor) = anchor.filter(|_| self.usual.resolve(&usual).is_none()) else {
            return usual;
        };
        match locate(name, anchor) {
            Ok(path) => self.usual.create_identifier(&path.to_string_lossy(), None),
            Err(_) => {
                self.inputs.miss(anchor.with_file_name("").join(name));
                usual
            }
        }
    }

    fn resolve(&self, name: &str) -> Option<ResolvedPath> {
        self.usual.resolve(name)
    }

    fn resolve_for_new_asset(&self, _: &str) -> Option<ResolvedPath> {
        None
    }

    fn open_asset(&self, path: &ResolvedPath) -> io::Result<Box<dyn Asset>> {
        let bytes = match ar::split_package_relative_path_outer(&path.to_string_lossy())
            .filter(|_| !path.is_file())
        {
            Some((package, _)) => {
                self.inputs.note(package.as_ref()).map_err(io::Error::other)?;
                self.usual.open_asset(path)?.read_all()?
            }
            None => self.inputs.read(path).map_err(io::Error::other)?,
        };
        let is_binary = bytes.starts_with(b"PXR-USDC") || bytes.starts_with(b"PK");
        Ok(Box::new(Cursor::new(if is_binary { bytes } else { plain_text(&bytes)? })))
    }
}

fn plain_text(bytes: &[u8]) -> io::Result<Vec<u8>> {
    let text = text::decode(bytes);
    let mut depth = 0usize;
    for byte in text.bytes() {
        depth = (depth + usize::from(b"([{".contains(&byte)))
            .saturating_sub(usize::from(b")]}".contains(&byte)));
        if depth > MAX_NESTING {
            return Err(io::Error::other(format!("its brackets nest over {MAX_NESTING} deep")));
        }
    }
    if !text.trim_start().starts_with("#usda") {
        return Err(io::Error::other(
            "it starts with neither #usda nor the mark of a binary USD file",
        ));
    }
    let lines = text::lines(text.trim_start()).map(|(_, line)| match text::first_word(line) {
        // The crate cannot parse an edit of this list, but keeps any plain entry: `add_inactiveIds`.
        (edit @ ("add" | "prepend" | "append" | "delete"), rest)
            if rest.starts_with("inactiveIds") =>
        {
            [edit, "_", rest, "\n"]
        }
        _ => [line, "\n", "", ""],
    });
    Ok(String::from_iter(lines.flatten()).into_bytes())
}

/// The image that `layer` calls `name`. `resolved` is where the stage found it, if it did.
pub(super) fn image(name: &str, resolved: Option<&str>, layer: &str) -> ImageSource {
    let usual = DefaultResolver::new();
    let whole = resolved.map_or_else(
        || usual.create_identifier(name, Some(&ResolvedPath::new(layer))),
        str::to_owned,
    );
    let packaged =
        ar::split_package_relative_path_inner(&whole).filter(|_| !Path::new(&whole).is_file());
    let Some((package, inner)) = packaged else {
        return resolved.map_or_else(
            || ImageSource::named(name, layer.as_ref()),
            |file| ImageSource::at(file.into()),
        );
    };
    let embedded = |inner: &Path| {
        let path = usual.resolve(&ar::join_package_relative_path(&package, inner.to_str()?))?;
        let bytes = usual.open_asset(&path).ok()?.read_all().ok()?;
        Some(ImageSource::Embedded { name: Path::new(&package).join(inner), bytes: bytes.into() })
    };
    let found = match UdimPattern::new(inner.as_ref()) {
        Some(pattern) => {
            // USD numbers its tiles up to 1100.
            let tiles = (1001..=1100)
                .filter_map(UvTile::of_udim)
                .filter_map(|tile| Some((tile, embedded(&pattern.path(tile)?)?)));
            Some(ImageSource::Set { name: PathBuf::from(&whole), tiles: Arc::new(tiles.collect()) })
        }
        None => embedded(inner.as_ref()),
    };
    found.unwrap_or_else(|| {
        let missing = ImageSource::missing(
            name,
            package.as_ref(),
            format!("it needs {name:?}, which is not in the package"),
        );
        missing.or_else(|| ImageSource::named(name, package.as_ref()))
    })
}
