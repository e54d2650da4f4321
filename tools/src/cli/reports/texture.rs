//! The report on what a texture or a paint file holds.

use indicatif::{HumanBytes, HumanCount};
use octex::Opened;
use octex_octree::{Description, LevelSize, Texture};
use octex_provenance::{Provenance, RawRecord};
use serde_json::{Value, json};

use super::number::{point_text, rounded};

pub fn texture_json(opened: &Opened) -> Value {
    let texture = &opened.texture;
    let Description { grid, bounds, is_solid, channels, codec, tolerance, record, .. } =
        texture.description();
    let channel_list = channels.iter().map(|channel| {
        json!({
            "name": channel.name,
            "precision": channel.precision.name(),
            "role": channel.role.name(),
        })
    });
    let levels = texture.levels().map(|(level, size)| {
        json!({
            "level": level.number(),
            "cell_size": grid.cell_size_at(level),
            "tiles": size.tiles,
            "cells": size.cells,
            "sides": size.sides,
            "bytes": level_bytes(&size),
        })
    });
    json!({
        "bytes": texture.file_bytes(),
        "bounds": {"min": bounds.min.to_array(), "max": bounds.max.to_array()},
        "solid": is_solid,
        "origin": grid.origin.to_array(),
        "cell_size": grid.cell_size,
        "depth": grid.depth.number(),
        "codec": codec.name(),
        "tolerance": tolerance,
        "channels": channel_list.collect::<Value>(),
        "primaries": channels.primaries().name(),
        "levels": levels.collect::<Value>(),
        "record": RawRecord::new(record),
        "undo": opened.steps,
    })
}

pub fn texture_text(opened: &Opened) -> String {
    format!("{}\n\n{}", property_lines(opened).join("\n"), level_table(&opened.texture).join("\n"))
}

fn property_lines(opened: &Opened) -> Vec<String> {
    let texture = &opened.texture;
    let Description { grid, bounds, is_solid, channels, codec, tolerance, record, .. } =
        texture.description();
    let bytes = HumanBytes(texture.file_bytes());
    let paint_file_note = if opened.steps.is_some() { " once published" } else { "" };
    let solid_note = if *is_solid { ", solid" } else { "" };
    let channel_list = channels.iter().map(|channel| {
        format!("{} ({} {})", channel.name, channel.precision.name(), channel.role.name())
    });
    let mut lines = vec![
        format!("file       {}, {bytes}{paint_file_note}", texture.path().display()),
        format!("bounds     {} to {}{solid_note}", point_text(bounds.min), point_text(bounds.max)),
        format!("cell size  {}, at level {}", rounded(grid.cell_size), grid.depth),
        format!("channels   {}", Vec::from_iter(channel_list).join(", ")),
        format!("primaries  {}", channels.primaries().name()),
        format!("codec      {}", codec.name()),
        format!("tolerance  {}/255", rounded(f64::from(*tolerance) * 255.0)),
    ];
    // This text comes from the file, so it is escaped in case it has control characters.
    let provenance = Provenance::parse_or_empty(record);
    if let (Some(tool), Some(input)) = (provenance.tool, provenance.input) {
        lines.push(format!("made by    {}, from {}", tool.escape_debug(), input.escape_debug()));
    }
    for (number, label) in (1..).zip(opened.steps.iter().flatten()) {
        lines.push(format!("undo {number:<5} {}", label.escape_debug()));
    }
    lines
}

/// Returns a heading, a row for each level, and a row of totals.
fn level_table(texture: &Texture) -> Vec<String> {
    let grid = &texture.description().grid;
    let mut rows =
        vec![table_row("level", "cell size", ["tiles", "cells", "bytes"].map(String::from))];
    let as_text = |count| HumanCount(count).to_string();
    let mut totals = [0u64; 3];
    for (level, size) in texture.levels() {
        let counts = [size.tiles, size.cells, level_bytes(&size)];
        let cell_size = rounded(grid.cell_size_at(level)).to_string();
        rows.push(table_row(&level.to_string(), &cell_size, counts.map(as_text)));
        for (total, count) in totals.iter_mut().zip(counts) {
            *total = total.saturating_add(count);
        }
    }
    rows.push(table_row("all", "", totals.map(as_text)));
    rows
}

fn table_row(level: &str, cell_size: &str, [tiles, cells, bytes]: [String; 3]) -> String {
    format!("{level:>5}  {cell_size:>11}  {tiles:>10}  {cells:>14}  {bytes:>15}")
}

fn level_bytes(size: &LevelSize) -> u64 {
    size.index_bytes + size.tile_bytes
}
