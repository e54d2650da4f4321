//! Reading a paint file, which may be damaged in any way.
//!
//! The checksum catches accidental damage. The parser still checks every rule of the format,
//! because the engine relies on those rules and a file can have a correct checksum and break them.

use std::path::Path;

use glam::{DVec3, IVec3};
use octex_octree::build::TileMap;
use octex_octree::{
    Bounds, Cell, Channel, Channels, Codec, DataError, DataResult, Description, Error, Grid, Level,
    MAX_SIDES, Precision, Primaries, Result, Role, Side, TILE_WIDTH, Tag, Tile, TileId,
};

use super::signature::{MAGIC, VERSION};
use crate::engine::{Canvas, UndoStep};

/// Reads the whole of a paint file, and checks it.
pub(crate) fn read_paint_file(path: &Path) -> Result<Canvas> {
    if !path.metadata().map_err(Error::io(path))?.is_file() {
        return Err(Error::invalid(path, "this is not a file, but a folder or a device"));
    }
    let bytes = std::fs::read(path).map_err(Error::io(path))?;
    let body = verified_body(&bytes).map_err(|error| error.in_file(path))?;
    let canvas = OtpReader { remaining: body }.read_canvas(path);
    canvas.ok_or_else(|| damaged("its contents break the rules of the format").in_file(path))
}

/// Checks a file's magic number, version and checksum, and returns the bytes between the version
/// and the checksum.
fn verified_body(file: &[u8]) -> DataResult<&[u8]> {
    let after_magic = file.strip_prefix(&MAGIC);
    let Some((&version, after_version)) = after_magic.and_then(<[u8]>::split_first_chunk) else {
        return Err(DataError::invalid("not an Octex paint file (.otp)"));
    };
    let version = u32::from_le_bytes(version);
    if version != VERSION {
        return Err(DataError::unsupported(format!(
            "the paint file has format version {version}, \
             and this release of Octex reads only version {VERSION}"
        )));
    }
    if let Some((body, &checksum)) = after_version.split_last_chunk()
        && u32::from_le_bytes(checksum) == crc32fast::hash(&file[..file.len() - checksum.len()])
    {
        return Ok(body);
    }
    Err(damaged("its checksum is wrong, so the file has been cut short or changed"))
}

fn damaged(cause: &str) -> DataError {
    DataError::invalid(format!("the paint file is damaged: {cause}"))
}

/// Returns `None`, which ends the parse, unless a rule of the format holds.
fn require(rule_holds: bool) -> Option<()> {
    rule_holds.then_some(())
}

/// Parses the body of a paint file. Each method returns `None` if the bytes run out, or hold
/// something that no writer would have written.
struct OtpReader<'a> {
    remaining: &'a [u8],
}

impl OtpReader<'_> {
    fn read_canvas(mut self, path: &Path) -> Option<Canvas> {
        let header = self.read_header()?;
        let mut canvas = Canvas::without_tiles(path.to_owned(), self.read_state(&header)?).ok()?;
        self.read_tree(TileId::ROOT, &mut canvas)?;
        let step_count = self.read_u32()?;
        for _ in 0..step_count {
            let step = self.read_step(&header, &canvas)?;
            canvas.history.steps.push_back(step);
        }
        require(self.remaining.is_empty())?;
        Some(canvas)
    }

    /// Reads the fields of the description that no step can change. The other fields get stand-in
    /// values, which [`OtpReader::read_state`] replaces.
    fn read_header(&mut self) -> Option<Description> {
        let origin = self.read_point()?;
        let bounds = Bounds { min: self.read_point()?, max: self.read_point()? };
        let channel_count = self.read_u8()?;
        let channels = (0..channel_count).map(|_| self.read_channel()).collect::<Option<_>>()?;
        let primaries = *Primaries::ALL.get(usize::from(self.read_u8()?))?;
        Some(Description {
            is_solid: false,
            grid: Grid { origin, cell_size: 1.0, depth: Level::ROOT },
            bounds,
            channels: Channels::new(channels).ok()?.with_primaries(primaries),
            codec: Codec::Raw,
            tolerance: 0.0,
            record: String::new(),
        })
    }

    fn read_channel(&mut self) -> Option<Channel> {
        let precision = *Precision::ALL.get(usize::from(self.read_u8()?))?;
        let role = *Role::ALL.get(usize::from(self.read_u8()?))?;
        let name = self.read_text()?;
        Some(Channel { name, precision, role })
    }

    /// Reads the fields of the description that a step can change, and adds them to `header`.
    fn read_state(&mut self, header: &Description) -> Option<Description> {
        let cell_size = f64::from_le_bytes(self.read_array()?);
        require((1e-100..1e100).contains(&cell_size))?;
        let depth = self.read_level()?;
        let tolerance = f32::from_le_bytes(self.read_array()?);
        require((0.0..=f32::MAX).contains(&tolerance))?;
        let record = self.read_text()?;
        let grid = Grid { cell_size, depth, ..header.grid };
        Some(Description { grid, tolerance, record, ..header.clone() })
    }

    /// Reads the tile `id` and all the tiles below it into `canvas`.
    fn read_tree(&mut self, id: TileId, canvas: &mut Canvas) -> Option<()> {
        let tile = self.read_tile(id, canvas)?;
        require(!tile.is_empty())?;
        canvas.tiles.insert(id, tile);

        let child_mask = u32::from(self.read_u8()?);
        require(child_mask >> id.children().count() == 0)?;
        require(child_mask == 0 || id.level < canvas.description.grid.depth)?;
        for (bit, child) in id.children().enumerate() {
            if child_mask >> bit & 1 != 0 {
                self.read_tree(child, canvas)?;
            }
        }
        Some(())
    }

    fn read_step(&mut self, header: &Description, canvas: &Canvas) -> Option<UndoStep> {
        let label = self.read_text()?;
        let description = self.read_state(header)?;
        let tile_count = self.read_u32()?;
        let mut tiles = TileMap::default();
        for _ in 0..tile_count {
            let id = self.read_tile_id()?;
            let tile = self.read_tile(id, canvas)?;
            require(tile.is_empty() || id.level <= description.grid.depth)?;
            tiles.insert(id, tile);
        }
        Some(UndoStep { label, description, tiles })
    }

    fn read_tile_id(&mut self) -> Option<TileId> {
        let level = self.read_level()?;
        let mut read_coordinate = || self.read_array().map(i32::from_le_bytes);
        let position = IVec3::new(read_coordinate()?, read_coordinate()?, read_coordinate()?);
        let last_position = (level.cells() - 1) / TILE_WIDTH;
        require(position.min_element() >= 0 && position.max_element() <= last_position)?;
        Some(TileId { level, position })
    }

    fn read_tile(&mut self, id: TileId, canvas: &Canvas) -> Option<Tile> {
        let channels = match self.read_u8()? {
            0 => &canvas.description.channels,
            1 => &canvas.float_channels,
            _ => return None,
        };
        let side_count = usize::from(u16::from_le_bytes(self.read_array()?));
        // Each side has two bytes for its cell and one for its tag, and then its value.
        let side_bytes = 3 + channels.value_bytes();
        let encoded_sides = self.remaining.split_off(..side_count * side_bytes)?;

        let mut tile = Tile::with_capacity(channels, side_count);
        let mut previous: Option<Side> = None;
        let mut sides_in_cell = 0;
        for encoded in encoded_sides.chunks_exact(side_bytes) {
            let side = parse_side(encoded, id.level, channels)?;
            // The sides come in order of their cells, and a placeholder is its cell's only side.
            match previous {
                Some(previous) if previous.cell > side.cell => return None,
                Some(previous) if previous.cell == side.cell => {
                    require(previous.tag != Tag::PLACEHOLDER && side.tag != Tag::PLACEHOLDER)?;
                    sides_in_cell += 1;
                }
                _ => sides_in_cell = 1,
            }
            require(sides_in_cell <= MAX_SIDES)?;
            tile.push(side);
            previous = Some(side);
        }
        Some(tile)
    }

    fn read_level(&mut self) -> Option<Level> {
        Level::new(self.read_u8()?.into())
    }

    fn read_point(&mut self) -> Option<DVec3> {
        let mut read_coordinate = || self.read_array().map(f64::from_le_bytes);
        let point = DVec3::new(read_coordinate()?, read_coordinate()?, read_coordinate()?);
        point.is_finite().then_some(point)
    }

    fn read_text(&mut self) -> Option<String> {
        let length = self.read_u32()? as usize;
        let bytes = self.remaining.split_off(..length)?;
        str::from_utf8(bytes).ok().map(str::to_owned)
    }

    fn read_u32(&mut self) -> Option<u32> {
        self.read_array().map(u32::from_le_bytes)
    }

    fn read_u8(&mut self) -> Option<u8> {
        self.read_array().map(u8::from_le_bytes)
    }

    fn read_array<const N: usize>(&mut self) -> Option<[u8; N]> {
        self.remaining.split_off(..N)?.try_into().ok()
    }
}

/// Parses one side of a tile at `level`. Its cell must be inside the root cube, and its value must
/// be finite.
fn parse_side<'a>(encoded: &'a [u8], level: Level, channels: &Channels) -> Option<Side<'a>> {
    let (&[cell_low, cell_high, tag], value) = encoded.split_first_chunk()?;
    let cell_index = usize::from(u16::from_le_bytes([cell_low, cell_high]));
    require(cell_index < Cell::COUNT)?;
    let cell = Cell::from_index(cell_index);
    require(cell.position().max_element() < level.cells())?;
    require(channels.decode(value).all(f32::is_finite))?;
    Some(Side { cell, tag: Tag::from_byte(tag)?, value })
}
