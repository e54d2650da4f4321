//! The report on what a volume holds.

use indicatif::{HumanBytes, HumanCount};
use octex::commands::VolumeInfo;
use octex_formats::Zerobit;
use octex_provenance::{RawRecord, ZerobitProvenance};
use serde_json::{Value, json};

use super::number::point_text;

pub fn volume_json(volume: &VolumeInfo) -> Value {
    let lattice = &volume.lattice;
    json!({
        "size": lattice.size.to_array(),
        "channels": lattice.channels,
        "type": lattice.number.name(),
        "range": volume.range,
        "cell_size": lattice.spacing().min_element(),
        "spacing": lattice.spacing().to_array(),
        "origin": lattice.to_world.translation.to_array(),
        "zerobit": volume.compressed.as_ref().map(compression_json),
    })
}

fn compression_json(compressed: &Zerobit) -> Value {
    let [kept_cells, _total_cells] = compressed.cells();
    json!({
        "cells": kept_cells,
        "placement": compressed.placement().map(|placement| placement.to_string()),
        "record": RawRecord::new(compressed.record()),
    })
}

pub fn volume_text(volume: &VolumeInfo) -> String {
    let lattice = &volume.lattice;
    let bytes = HumanBytes(lattice.bytes() as u64);
    let [x, y, z] = lattice.size.to_array();
    let [min, max] = volume.range;
    let kind = if lattice.channels == 3 { "RGB" } else { "scalar" };
    let mut lines = vec![
        format!("volume     {}, {bytes} in memory", volume.path.display()),
        format!("size       {x} by {y} by {z}"),
        format!("voxels     {kind} {}, from {min} to {max}", lattice.number.name()),
        format!("spacing    {}", point_text(lattice.spacing())),
        format!("origin     {}", point_text(lattice.to_world.translation)),
    ];
    if let Some(compressed) = &volume.compressed {
        lines.extend(compression_lines(compressed));
    }
    lines.join("\n")
}

fn compression_lines(compressed: &Zerobit) -> Vec<String> {
    let provenance = ZerobitProvenance::parse_or_empty(compressed.record());
    let [kept_cells, total_cells] = compressed.cells().map(HumanCount);
    let mut cells_line = format!("cells      {kept_cells} of {total_cells}");
    if let Some(placement) = compressed.placement() {
        let models = json!(provenance.models);
        cells_line += &format!(", for {models} with the placement {placement}");
    }
    let mut lines = vec![cells_line];
    if let Some(psnr) = provenance.psnr {
        lines.push(format!("PSNR       {psnr} dB"));
    }
    lines
}
