//! Finding the files that a model names, which were often named on another machine.

use std::path::{Path, PathBuf};

use octex_octree::{Error, Result};
use unicode_normalization::UnicodeNormalization;

use crate::udim::UdimPattern;

/// Finds the file that the file `referrer` calls `name`.
///
/// If nothing is where the name says, the name's last parts are tried beside `referrer`, from the
/// longest run of parts to the shortest, with either kind of slash and in any letter case. So
/// `C:\job\tex\wood.png` finds `tex/Wood.PNG`. A name with a UDIM token exists if any of its tiles does.
pub fn locate(name: &str, referrer: &Path) -> Result<PathBuf> {
    let folder = referrer.parent().unwrap_or(Path::new(""));
    let as_written = folder.join(name);
    if exists(&as_written) {
        return Ok(as_written);
    }
    let parts: Vec<&str> =
        name.trim_matches('"').split(['/', '\\']).filter(|part| !part.is_empty()).collect();
    let beside_referrer = |first_part: usize| {
        parts[first_part..].iter().try_fold(folder.to_owned(), |path, part| find_entry(&path, part))
    };
    (0..parts.len())
        .filter_map(beside_referrer)
        .find(|path| exists(path))
        .ok_or_else(|| Error::invalid(referrer, missing_file_message(name, referrer)))
}

/// Returns the cause to report about `referrer` when the file that it calls `name` cannot be found.
pub fn missing_file_message(name: &str, referrer: &Path) -> String {
    let expected = referrer.with_file_name("").join(name);
    format!("the file refers to {name:?}, and there is no such file at {}", expected.display())
}

fn exists(path: &Path) -> bool {
    path.is_file() || UdimPattern::new(path).is_some_and(|pattern| !pattern.files().is_empty())
}

/// Finds the entry of `folder` that is called `name`. If there is none, an entry that differs only
/// in letter case or in the encoding of its accents will do, provided that it is the only such entry.
fn find_entry(folder: &Path, name: &str) -> Option<PathBuf> {
    let exact = folder.join(name);
    if exact.exists() || exists(&exact) {
        return Some(exact);
    }
    let normalised = |name: &str| name.to_lowercase().nfc().collect::<String>();
    let wanted = normalised(name);
    let entries = Path::new(".").join(folder).read_dir().ok()?;
    let mut matches = entries
        .flatten()
        .map(|entry| entry.file_name())
        .filter(|entry| normalised(&entry.to_string_lossy()) == wanted);
    let first = matches.next()?;
    matches.next().is_none().then(|| folder.join(first))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn names_from_other_machines_find_the_file_beside_the_model() {
        let folder = tempfile::tempdir().unwrap();
        let model = folder.path().join("m.mtl");
        let map = folder.path().join("Tex/Wood grain.PNG");
        std::fs::create_dir(map.parent().unwrap()).unwrap();
        std::fs::write(&map, "x").unwrap();
        for name in [
            "tex\\wood grain.png",
            "C:\\job\\Tex\\Wood grain.PNG",
            "/job/Tex/Wood grain.PNG",
            "\"Tex/Wood grain.PNG\"",
        ] {
            assert_eq!(locate(name, &model).unwrap(), map, "{name}");
        }
        std::fs::write(map.with_file_name("caf\u{e9}.png"), "x").unwrap();
        assert!(locate("Tex/cafe\u{301}.png", &model).unwrap().is_file());
        std::fs::write(map.with_file_name("WOOD GRAIN.png"), "x").unwrap();
        let ambiguous = locate("Tex/wood grain.png", &model).unwrap_err().to_string();
        assert!(ambiguous.contains("m.mtl") && ambiguous.contains("wood grain.png"));
    }
}
