//! Finds and reads the layers of a stage.

use std::io::{self, Cursor};
use std::rc::Rc;

use octex_input::{InputFiles, locate, text};
use openusd::ar::{self, Asset, DefaultResolver, ResolvedPath};

/// The limit on the depth of brackets in a text layer, which keeps the parser within its stack.
const MAX_BRACKET_DEPTH: usize = 2000;

/// The first bytes of a binary layer, and of the zip archive that a USDZ package is.
const BINARY_SIGNATURES: [&[u8]; 2] = [b"PXR-USDC", b"PK"];

/// USD's default asset resolver, with two additions. It accepts file names and text encodings from
/// other machines, and it records the files that it reads or cannot find.
pub(super) struct LayerResolver {
    default: DefaultResolver,
    inputs: Rc<InputFiles>,
}

impl LayerResolver {
    /// Makes a resolver that records its files in `inputs`.
    pub fn new(inputs: Rc<InputFiles>) -> Self {
        Self { default: DefaultResolver::new(), inputs }
    }
}

impl ar::Resolver for LayerResolver {
    fn create_identifier(&self, name: &str, anchor: Option<&ResolvedPath>) -> String {
        let as_written = self.default.create_identifier(name, anchor);
        let Some(anchor) = anchor else { return as_written };
        if self.default.resolve(&as_written).is_some() {
            return as_written;
        }
        match locate(name, anchor) {
            Ok(path) => self.default.create_identifier(&path.to_string_lossy(), None),
            Err(_) => {
                self.inputs.add_absent(anchor.with_file_name("").join(name));
                as_written
            }
        }
    }

    fn resolve(&self, name: &str) -> Option<ResolvedPath> {
        self.default.resolve(name)
    }

    fn resolve_for_new_asset(&self, _name: &str) -> Option<ResolvedPath> {
        None
    }

    fn open_asset(&self, path: &ResolvedPath) -> io::Result<Box<dyn Asset>> {
        let bytes = match ar::split_package_relative_path_outer(&path.to_string_lossy()) {
            Some((package, _)) if !path.is_file() => {
                self.inputs.add_hashed(package.as_ref()).map_err(io::Error::other)?;
                self.default.open_asset(path)?.read_all()?
            }
            _ => self.inputs.read(path).map_err(io::Error::other)?,
        };
        let is_binary = BINARY_SIGNATURES.iter().any(|signature| bytes.starts_with(signature));
        Ok(Box::new(Cursor::new(if is_binary { bytes } else { normalise_text_layer(&bytes)? })))
    }
}

/// Returns a text layer in the form that the parser accepts: UTF-8, with LF at the end of each
/// line.
fn normalise_text_layer(bytes: &[u8]) -> io::Result<Vec<u8>> {
    let decoded = text::decode(bytes);
    let source = decoded.trim_start();
    check_bracket_depth(source)?;
    if !source.starts_with("#usda") {
        return Err(io::Error::other(
            "the file starts with neither #usda nor the signature of a binary USD file",
        ));
    }
    let mut normalised = String::new();
    for (_, line) in text::lines(source) {
        match text::first_word(line) {
            // The parser rejects list edits of `inactiveIds`, but keeps metadata of any name. So
            // `add inactiveIds` becomes `add_inactiveIds`, which the instancer's reader looks for.
            (edit @ ("add" | "prepend" | "append" | "delete"), rest)
                if rest.starts_with("inactiveIds") =>
            {
                normalised.extend([edit, "_", rest, "\n"]);
            }
            _ => normalised.extend([line, "\n"]),
        }
    }
    Ok(normalised.into_bytes())
}

fn check_bracket_depth(source: &str) -> io::Result<()> {
    let mut depth = 0usize;
    for byte in source.bytes() {
        match byte {
            b'(' | b'[' | b'{' => depth += 1,
            b')' | b']' | b'}' => depth = depth.saturating_sub(1),
            _ => {}
        }
        if depth > MAX_BRACKET_DEPTH {
            let cause = format!("the file's brackets nest over {MAX_BRACKET_DEPTH} deep");
            return Err(io::Error::other(cause));
        }
    }
    Ok(())
}
