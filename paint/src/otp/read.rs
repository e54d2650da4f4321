//! Reading a paint file, which may be damaged in any way.

use std::path::Path;

use glam::{DVec3, IVec3};
use octex_octree::build::TileMap;
use octex_octree::{
    Bounds, Cell, Channel, Channels, Codec, Description, Error, Grid, Level, MAX_SIDES, Precision,
    Primaries, Result, Role, Side, TILE_SIDE, Tag, Tile, TileId,
};

use super::{MAGIC, VERSION};
use crate::Canvas;
use crate::canvas::Step;

pub(crate) fn read(path: &Path) -> Result<Canvas> {
    if !path.metadata().map_err(Error::io(path))?.is_file() {
        return Err(Error::invalid(path, "not a file"));
    }
    let bytes = std::fs::read(path).map_err(Error::io(path))?;
    let Some((version, body)) = bytes.strip_prefix(&MAGIC).and_then(<[u8]>::split_first_chunk)
    else {
        return Err(Error::invalid(path, "not an Octex paint file (.otp)"));
    };
    let version = u32::from_le_bytes(*version);
    if version != VERSION {
        let cause = format!("it is of version {version}, and this release reads {VERSION}");
        return Err(Error::unsupported(path, cause));
    }
    let damaged = |cause: &str| Error::invalid(path, format!("the paint file is damaged: {cause}"));
    let is_whole = |(_, checksum): &(&[u8], &[u8; 4])| {
        crc32fast::hash(&bytes[..bytes.len() - 4]).to_le_bytes() == **checksum
    };
    let (body, _) = body
        .split_last_chunk()
        .filter(is_whole)
        .ok_or_else(|| damaged("it is cut short or changed"))?;
    Reader(body).canvas(path).ok_or_else(|| damaged("it breaks the rules of its format"))
}

/// What is left of a file. Each method gives `None` for what no writer would have written.
struct Reader<'a>(&'a [u8]);

impl Reader<'_> {
    fn canvas(mut self, path: &Path) -> Option<Canvas> {
        let origin = self.point()?;
        let bounds = Bounds { min: self.point()?, max: self.point()? };
        let channels = (0..self.byte()?).map(|_| self.channel()).collect::<Option<_>>()?;
        let primaries = *Primaries::ALL.get(usize::from(self.byte()?))?;
        let channels = Channels::new(channels).ok()?.with_primaries(primaries);
        let grid = Grid { origin, cell_size: 1.0, depth: Level::ROOT };
        let fixed = Description {
            is_solid: false,
            grid,
            bounds,
            channels,
            codec: Codec::Raw,
            tolerance: 0.0,
            record: String::new(),
        };
        let mut canvas = Canvas::empty(path, self.state(&fixed)?).ok()?;
        self.tree(TileId::ROOT, &mut canvas)?;
        for _ in 0..self.word()? {
            let label = self.text()?;
            let description = self.state(&fixed)?;
            let mut tiles = TileMap::default();
            for _ in 0..self.word()? {
                let id = self.tile_id()?;
                let tile = self.tile(id, &canvas)?;
                (tile.is_empty() || id.level <= description.grid.depth).then_some(())?;
                tiles.insert(id, tile);
            }
            canvas.steps.push_back(Step { label, description, tiles });
        }
        self.0.is_empty().then_some(canvas)
    }

    fn channel(&mut self) -> Option<Channel> {
        let [precision, role] = self.take()?.map(usize::from);
        Some(Channel {
            precision: *Precision::ALL.get(precision)?,
            role: *Role::ALL.get(role)?,
            name: self.text()?,
        })
    }

    fn state(&mut self, fixed: &Description) -> Option<Description> {
        let cell_size =
            Some(f64::from_le_bytes(self.take()?)).filter(|size| (1e-100..1e100).contains(size))?;
        let grid = Grid { cell_size, depth: Level::new(self.byte()?.into())?, ..fixed.grid };
        let tolerance = Some(f32::from_le_bytes(self.take()?))
            .filter(|given| (0.0..=f32::MAX).contains(given))?;
        Some(Description { grid, tolerance, record: self.text()?, ..fixed.clone() })
    }

    fn tree(&mut self, id: TileId, canvas: &mut Canvas) -> Option<()> {
        let tile = self.tile(id, canvas).filter(|tile| !tile.is_empty())?;
        canvas.tiles.insert(id, tile);
        let bits = u32::from(self.byte()?);
        let room = id.children().count();
        (bits >> room == 0 && (bits == 0 || id.level < canvas.description.grid.depth))
            .then_some(())?;
        let mut children = (0..).zip(id.children()).filter(|(number, _)| bits >> number & 1 != 0);
        children.try_for_each(|(_, child)| self.tree(child, canvas))
    }

    fn tile_id(&mut self) -> Option<TileId> {
        let level = Level::new(self.byte()?.into())?;
        let position = IVec3::new(self.word()? as i32, self.word()? as i32, self.word()? as i32);
        let is_inside = position.min_element() >= 0
            && position.max_element() <= (level.cells() - 1) / TILE_SIDE;
        is_inside.then_some(TileId { level, position })
    }

    fn tile(&mut self, id: TileId, canvas: &Canvas) -> Option<Tile> {
        let channels =
            *[&canvas.description.channels, &canvas.floats].get(usize::from(self.byte()?))?;
        let count = usize::from(u16::from_le_bytes(self.take()?));
        let stride = 3 + channels.value_bytes();
        let records = self.0.split_off(..count * stride)?.chunks_exact(stride);
        let mut tile = Tile::with_capacity(channels, count);
        let mut last = None;
        let mut sides = 0;
        for record in records {
            let (&[low, high, tag], value) = record.split_first_chunk()?;
            let index = usize::from(u16::from_le_bytes([low, high]));
            let tag = Tag::from_byte(tag)?;
            let cell = Cell::from_index(index);
            sides = match last.replace((cell, tag)) {
                Some((before, _)) if before > cell => return None,
                Some((before, other)) if before == cell => {
                    (![tag, other].contains(&Tag::PLACEHOLDER)).then_some(sides + 1)?
                }
                _ => 1,
            };
            let is_inside = index < Cell::COUNT && cell.position().max_element() < id.level.cells();
            (is_inside && sides <= MAX_SIDES && channels.decode(value).all(f32::is_finite))
                .then_some(())?;
            tile.push(Side { cell, tag, value });
        }
        Some(tile)
    }

    fn point(&mut self) -> Option<DVec3> {
        let mut number = || self.take().map(f64::from_le_bytes);
        Some(DVec3::new(number()?, number()?, number()?)).filter(|point| point.is_finite())
    }

    fn text(&mut self) -> Option<String> {
        let length = self.word()? as usize;
        str::from_utf8(self.0.split_off(..length)?).ok().map(str::to_owned)
    }

    fn word(&mut self) -> Option<u32> {
        self.take().map(u32::from_le_bytes)
    }

    fn byte(&mut self) -> Option<u8> {
        self.take().map(u8::from_le_bytes)
    }

    fn take<const N: usize>(&mut self) -> Option<[u8; N]> {
        self.0.split_off(..N)?.try_into().ok()
    }
}
