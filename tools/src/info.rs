//! A report of what a texture holds.

use std::fmt;

use glam::DVec3;
use indicatif::{HumanBytes, HumanCount};
use octex_octree::{Description, LevelSize};
use octex_provenance::{Provenance, RawRecord};
use serde_json::{Value, json};

use crate::Opened;

/// Displays as a report for people.
pub struct Info<'a>(pub &'a Opened);

impl Info<'_> {
    /// The same report, for programs.
    pub fn to_json(&self) -> Value {
        let Description { grid, bounds, is_solid, channels, codec, tolerance, .. } =
            self.0.texture.description();
        let primaries = channels.primaries().name();
        let channels = channels.iter().map(
            |c| json!({"name": c.name, "precision": c.precision.name(), "role": c.role.name()}),
        );
        let levels = self.0.texture.levels().map(|(level, size)| {
            json!({
                "level": level.number(),
                "cell_size": grid.cell_size_at(level),
                "tiles": size.tiles,
                "cells": size.cells,
                "sides": size.sides,
                "bytes": bytes(&size),
            })
        });
        json!({
            "bytes": self.0.texture.file_bytes(),
            "bounds": {"min": bounds.min.to_array(), "max": bounds.max.to_array()},
            "solid": is_solid,
            "origin": grid.origin.to_array(),
            "cell_size": grid.cell_size,
            "depth": grid.depth.number(),
            "codec": codec.name(),
            "tolerance": tolerance,
            "channels": channels.collect::<Value>(),
            "primaries": primaries,
            "levels": levels.collect::<Value>(),
            "record": RawRecord::new(self.record()),
            "undo": self.0.steps,
        })
    }

    fn record(&self) -> &str {
        &self.0.texture.description().record
    }
}

fn bytes(size: &LevelSize) -> u64 {
    size.index_bytes + size.tile_bytes
}

/// Five significant digits.
fn short(number: f64) -> f64 {
    format!("{number:.4e}").parse().unwrap_or(number)
}

pub(crate) fn point(point: DVec3) -> String {
    format!("({}, {}, {})", short(point.x), short(point.y), short(point.z))
}

impl fmt::Display for Info<'_> {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let Description { grid, bounds, is_solid, channels, codec, tolerance, .. } =
            self.0.texture.description();
        let primaries = channels.primaries().name();
        let channels: Vec<_> = channels
            .iter()
            .map(|c| format!("{} ({} {})", c.name, c.precision.name(), c.role.name()))
            .collect();
        let texture = &self.0.texture;
        let note = if self.0.steps.is_some() { " once published" } else { "" };
        writeln!(
            f,
            "file       {}, {}{note}",
            texture.path().display(),
            HumanBytes(texture.file_bytes())
        )?;
        let solid = if *is_solid { ", solid" } else { "" };
        writeln!(f, "bounds     {} to {}{solid}", point(bounds.min), point(bounds.max))?;
        writeln!(f, "cell size  {}, at level {}", short(grid.cell_size), grid.depth)?;
        writeln!(f, "channels   {}", channels.join(", "))?;
        writeln!(f, "primaries  {primaries}")?;
        writeln!(f, "codec      {}", codec.name())?;
        writeln!(f, "tolerance  {}/255", short(f64::from(*tolerance) * 255.0))?;
        let record = Provenance::parse_or_empty(self.record());
        if let (Some(tool), Some(input)) = (record.tool, record.input) {
            writeln!(f, "made by    {}, from {}", tool.escape_debug(), input.escape_debug())?;
        }
        for (number, label) in (1..).zip(self.0.steps.iter().flatten()) {
            writeln!(f, "undo {number:<5} {}", label.escape_debug())?;
        }
        let mut row = |[level, size, tiles, cells, bytes]: [&dyn fmt::Display; 5]| {
            let [tiles, cells, bytes] = [tiles, cells, bytes].map(ToString::to_string);
            write!(f, "\n{level:>5}  {size:>11}  {tiles:>10}  {cells:>14}  {bytes:>15}")
        };
        row([&"level", &"cell size", &"tiles", &"cells", &"bytes"])?;
        for (level, size) in self.0.texture.levels() {
            let [tiles, cells, bytes] = [size.tiles, size.cells, bytes(&size)].map(HumanCount);
            row([&level, &short(grid.cell_size_at(level)), &tiles, &cells, &bytes])?;
        }
        let total = |count: fn(&LevelSize) -> u64| {
            HumanCount(
                self.0
                    .texture
                    .levels()
                    .fold(0u64, |sum, (_, size)| sum.saturating_add(count(&size))),
            )
        };
        row([&"all", &"", &total(|size| size.tiles), &total(|size| size.cells), &total(bytes)])
    }
}
