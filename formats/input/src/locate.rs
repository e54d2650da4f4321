//! Finding the files that a model names, which were often named on another machine.

use std::path::{Path, PathBuf};

use octex_octree::{Error, Result};
use unicode_normalization::UnicodeNormalization;

use crate::udim::UdimPattern;

/// The file that `referrer` calls `name`. If it is not where the name says, the name's last parts
/// are tried beside `referrer`, the longest run first, with either slash and in any letter case.
/// A name with a UDIM token is there if any of its tiles is.
pub fn locate(name: &str, referrer: &Path) -> Result<PathBuf> {
    let folder = referrer.parent().unwrap_or(Path::new(""));
    let as_written = folder.join(name);
    if is_there(&as_written) {
        return Ok(as_written);
    }
    let parts: Vec<&str> =
        name.trim_matches('"').split(['/', '\\']).filter(|part| !part.is_empty()).collect();
    let beside = |first: usize| {
        parts[first..].iter().try_fold(folder.to_owned(), |path, part| child(&path, part))
    };
    (0..parts.len())
        .filter_map(beside)
        .find(|path| is_there(path))
        .ok_or_else(|| Error::invalid(referrer, absence(name, referrer)))
}

/// What to say of a file that cannot be located.
pub fn absence(name: &str, referrer: &Path) -> String {
    format!(
        "it needs {name:?}, and there is no such file at {}",
        referrer.with_file_name("").join(name).display()
    )
}

fn is_there(path: &Path) -> bool {
    path.is_file() || UdimPattern::new(path).is_some_and(|pattern| !pattern.files().is_empty())
}

/// The entry called `name`, or else the only one that differs from that only in letter case, or in
/// how its accents are encoded.
fn child(folder: &Path, name: &str) -> Option<PathBuf> {
    let exact = folder.join(name);
    if exact.exists() || is_there(&exact) {
        return Some(exact);
    }
    let folded = |name: &str| name.to_lowercase().nfc().collect::<String>();
    let entries = Path::new(".").join(folder).read_dir().ok()?;
    let wanted = folded(name);
    let names = entries.flatten().map(|entry| entry.file_name());
    let mut alike = names.filter(|found| folded(&found.to_string_lossy()) == wanted);
    alike.next().filter(|_| alike.next().is_none()).map(|found| folder.join(found))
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
