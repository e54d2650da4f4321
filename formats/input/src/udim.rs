//! Sets of maps with one file for each unit square of UV space, and how the files are named.

use std::collections::BTreeMap;
use std::fmt;
use std::path::{Path, PathBuf};

/// The square whose least corner is here. They sort as their UDIM numbers do.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct UvTile {
    pub v: i32,
    pub u: i32,
}

impl UvTile {
    /// No set has a tile this far along either axis.
    pub const LIMIT: i32 = 900;

    pub fn of_udim(number: i32) -> Option<Self> {
        (1001..=9999)
            .contains(&number)
            .then(|| Self { u: (number - 1001) % 10, v: (number - 1001) / 10 })
    }

    pub fn udim(self) -> Option<i32> {
        let number = 1001 + self.u + 10 * self.v;
        (Self::of_udim(number) == Some(self)).then_some(number)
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

#[derive(Clone, Copy)]
enum Style {
    /// `1012`
    Udim,
    /// `u2_v2`
    FromOne,
}

const TOKENS: [(&str, Style); 3] =
    [("<udim>", Style::Udim), ("%(udim)d", Style::Udim), ("<uvtile>", Style::FromOne)];

impl Style {
    fn read(self, text: &str) -> Option<UvTile> {
        let number = |text: &str| {
            text.parse()
                .ok()
                .filter(|_| text.len() <= 4 && text.bytes().all(|byte| byte.is_ascii_digit()))
        };
        match self {
            Self::Udim => UvTile::of_udim(number(text)?),
            Self::FromOne => {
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
    before: String,
    after: String,
    style: Style,
}

impl UdimPattern {
    fn without(path: &Path, name: &str, place: std::ops::Range<usize>, style: Style) -> Self {
        Self {
            folder: path.with_file_name(""),
            before: name[..place.start].into(),
            after: name[place.end..].into(),
            style,
        }
    }

    /// Of a path whose last part has `<UDIM>`, `%(UDIM)d` or `<UVTILE>` in it.
    pub fn new(path: &Path) -> Option<Self> {
        let name = path.file_name()?.to_str()?;
        let lower = name.to_ascii_lowercase();
        TOKENS.iter().find_map(|&(token, style)| {
            lower.find(token).map(|at| Self::without(path, name, at..at + token.len(), style))
        })
    }

    /// Of the set that a file would belong to, by the last tile number in its name, and its own tile.
    pub fn of_tile(path: &Path) -> Option<(Self, UvTile)> {
        let name = path.file_name()?.to_str()?;
        let is_digit = |at: usize| name.as_bytes().get(at).is_some_and(u8::is_ascii_digit);
        let starts = (0..name.len()).rev().filter(|&start| !is_digit(start.wrapping_sub(1)));
        let places = starts.flat_map(|start| {
            (start + 4..=start + 9).filter(|&end| !is_digit(end)).map(move |end| start..end)
        });
        places.flat_map(|place| [(place.clone(), Style::Udim), (place, Style::FromOne)]).find_map(
            |(place, style)| {
                let tile = style.read(name.get(place.clone())?)?;
                Some((Self::without(path, name, place, style), tile))
            },
        )
    }

    /// The file for `tile`, if the pattern can name it.
    pub fn path(&self, tile: UvTile) -> Option<PathBuf> {
        let number = match self.style {
            Style::Udim => tile.udim()?.to_string(),
            Style::FromOne => {
                (tile.u.min(tile.v) >= 0).then(|| format!("u{}_v{}", tile.u + 1, tile.v + 1))?
            }
        };
        Some(self.folder.join(format!("{}{number}{}", self.before, self.after)))
    }

    /// The files that exist. One in another letter case serves if there is no exact one.
    pub fn files(&self) -> BTreeMap<UvTile, PathBuf> {
        let entries = Path::new(".").join(&self.folder).read_dir().into_iter().flatten().flatten();
        let mut names =
            Vec::from_iter(entries.filter_map(|entry| entry.file_name().into_string().ok()));
        names.sort_by_cached_key(|name| {
            (name.starts_with(&self.before) && name.ends_with(&self.after), name.clone())
        });
        let [before, after] = [&self.before, &self.after].map(|part| part.to_lowercase());
        let tile = |name: &str| {
            self.style.read(name.to_lowercase().strip_prefix(&before)?.strip_suffix(&after)?)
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
            let pattern =
                UdimPattern::new(&path).unwrap_or_else(|| UdimPattern::of_tile(&path).unwrap().0);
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
                .all(|name| UdimPattern::of_tile(name.as_ref()).is_none())
        );
    }
}
