//! Sets of maps with one file for each unit square of UV space, and how the files are named.

use std::collections::BTreeMap;
use std::fmt;
use std::ops::Range;
use std::path::{Path, PathBuf};

/// A unit square of UV space. Tiles sort in the order of their UDIM numbers.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct UvTile {
    /// The v coordinate of the lower edge.
    pub v: i32,
    /// The u coordinate of the left edge.
    pub u: i32,
}

impl UvTile {
    /// Both coordinates of every tile in a set of maps are below this limit.
    pub const LIMIT: i32 = 900;

    /// Returns the tile with a UDIM number from 1001 to 9999.
    pub fn from_udim(number: i32) -> Option<Self> {
        (1001..=9999)
            .contains(&number)
            .then(|| Self { u: (number - 1001) % 10, v: (number - 1001) / 10 })
    }

    /// Returns the tile's UDIM number, if it is in the range that those numbers cover.
    pub fn udim(self) -> Option<i32> {
        let number = 1001 + self.u + 10 * self.v;
        (Self::from_udim(number) == Some(self)).then_some(number)
    }
}

impl fmt::Display for UvTile {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self.udim() {
            Some(number) => write!(f, "{number}"),
            None => write!(f, "(u {}, v {})", self.u, self.v),
        }
    }
}

/// How a file name says which tile it holds.
#[derive(Clone, Copy)]
enum TileNumbering {
    /// A UDIM number, such as `1012`.
    Udim,
    /// The column and the row counted from 1, such as `u2_v2`.
    UvFromOne,
}

/// The tokens that stand for a tile's number in a file name, in lower case.
const TOKENS: [(&str, TileNumbering); 3] = [
    ("<udim>", TileNumbering::Udim),
    ("%(udim)d", TileNumbering::Udim),
    ("<uvtile>", TileNumbering::UvFromOne),
];

impl TileNumbering {
    /// Returns the tile that `text` names, if all of `text` is a tile's number.
    fn parse(self, text: &str) -> Option<UvTile> {
        let number = |text: &str| {
            text.parse()
                .ok()
                .filter(|_| text.len() <= 4 && text.bytes().all(|byte| byte.is_ascii_digit()))
        };
        match self {
            Self::Udim => UvTile::from_udim(number(text)?),
            Self::UvFromOne => {
                let (u, v) = text.strip_prefix('u')?.split_once("_v")?;
                Some(UvTile { u: number(u)? - 1, v: number(v)? - 1 })
                    .filter(|tile| tile.u.max(tile.v) < UvTile::LIMIT)
            }
        }
    }
}

/// A file name with a place for a tile's number.
pub struct UdimPattern {
    folder: PathBuf,
    prefix: String,
    suffix: String,
    numbering: TileNumbering,
}

impl UdimPattern {
    /// Makes the pattern of `path`, whose file `name` has a tile's number or a token at `span`.
    fn around_number(
        path: &Path,
        name: &str,
        span: Range<usize>,
        numbering: TileNumbering,
    ) -> Self {
        Self {
            folder: path.with_file_name(""),
            prefix: name[..span.start].into(),
            suffix: name[span.end..].into(),
            numbering,
        }
    }

    /// Reads the pattern of a path whose file name has `<UDIM>`, `%(UDIM)d` or `<UVTILE>` in it.
    pub fn new(path: &Path) -> Option<Self> {
        let name = path.file_name()?.to_str()?;
        let lower = name.to_ascii_lowercase();
        TOKENS.iter().find_map(|&(token, numbering)| {
            lower
                .find(token)
                .map(|index| Self::around_number(path, name, index..index + token.len(), numbering))
        })
    }

    /// Returns the pattern of the set that a file would belong to, and the file's own tile. The last
    /// tile number in the file's name decides both.
    pub fn from_tile_path(path: &Path) -> Option<(Self, UvTile)> {
        let name = path.file_name()?.to_str()?;
        let is_digit = |index: usize| name.as_bytes().get(index).is_some_and(u8::is_ascii_digit);
        // A tile number is 4 to 9 characters long, and has no digit on either side of it.
        for start in (0..name.len()).rev().filter(|&start| !is_digit(start.wrapping_sub(1))) {
            for end in (start + 4..=start + 9).filter(|&end| !is_digit(end)) {
                let Some(number) = name.get(start..end) else { continue };
                for numbering in [TileNumbering::Udim, TileNumbering::UvFromOne] {
                    if let Some(tile) = numbering.parse(number) {
                        return Some((
                            Self::around_number(path, name, start..end, numbering),
                            tile,
                        ));
                    }
                }
            }
        }
        None
    }

    /// Returns the file for `tile`, if the pattern can name it.
    pub fn path(&self, tile: UvTile) -> Option<PathBuf> {
        let number = match self.numbering {
            TileNumbering::Udim => tile.udim()?.to_string(),
            TileNumbering::UvFromOne => {
                (tile.u.min(tile.v) >= 0).then(|| format!("u{}_v{}", tile.u + 1, tile.v + 1))?
            }
        };
        Some(self.folder.join(format!("{}{number}{}", self.prefix, self.suffix)))
    }

    /// Returns the file of each tile that exists. A name in another letter case will do if there is
    /// no exact match.
    pub fn files(&self) -> BTreeMap<UvTile, PathBuf> {
        let entries = Path::new(".").join(&self.folder).read_dir().into_iter().flatten().flatten();
        let mut names =
            Vec::from_iter(entries.filter_map(|entry| entry.file_name().into_string().ok()));
        // Exact matches sort last, so they replace the others in the map.
        names.sort_by_cached_key(|name| {
            (name.starts_with(&self.prefix) && name.ends_with(&self.suffix), name.clone())
        });
        let [prefix, suffix] = [&self.prefix, &self.suffix].map(|part| part.to_lowercase());
        let tile = |name: &str| {
            self.numbering.parse(name.to_lowercase().strip_prefix(&prefix)?.strip_suffix(&suffix)?)
        };
        names.iter().filter_map(|name| Some((tile(name)?, self.folder.join(name)))).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_token_or_one_tile_finds_the_whole_set() {
        let folder = tempfile::tempdir().unwrap();
        for name in [
            "v1002_a.1001.png",
            "V1002_A.1012.PNG",
            "v1002_a.10123.png",
            "b_u1_v1.tx",
            "b_u2_v2.tx",
        ] {
            std::fs::write(folder.path().join(name), "x").unwrap();
        }
        for name in [
            "v1002_a.<UDIM>.png",
            "v1002_a.%(UDIM)d.png",
            "v1002_a.1001.png",
            "b_<uvtile>.tx",
            "b_u2_v2.tx",
        ] {
            let path = folder.path().join(name);
            let pattern = UdimPattern::new(&path)
                .unwrap_or_else(|| UdimPattern::from_tile_path(&path).unwrap().0);
            assert_eq!(
                Vec::from_iter(pattern.files().into_keys()),
                [UvTile::default(), UvTile { u: 1, v: 1 }],
                "{name}"
            );
            assert!(pattern.path(UvTile::default()).unwrap().is_file());
            assert_eq!(pattern.path(UvTile { u: -1, v: 1 }), None);
        }
        assert!(
            ["wood.png", "wood_0512.png", "é10010é"]
                .iter()
                .all(|name| UdimPattern::from_tile_path(name.as_ref()).is_none())
        );
    }
}
