//! A report of what a volume holds.

use std::fmt;
use std::path::{Path, PathBuf};

use indicatif::{HumanBytes, HumanCount};
use octex_formats::{Lattice, Volume, VolumeOptions, Zerobit};
use octex_octree::Result;
use octex_provenance::{RawRecord, ZerobitProvenance};
use serde_json::{Value, json};

/// Displays as a report for people.
pub struct VolumeInfo {
    path: PathBuf,
    lattice: Lattice,
    range: [f32; 2],
    packed: Option<Zerobit>,
}

impl VolumeInfo {
    /// Reads the whole volume, and so checks it.
    pub fn new(path: &Path, options: &VolumeOptions) -> Result<Self> {
        let packed = Zerobit::is_named_so(path).then(|| Zerobit::open(path)).transpose()?;
        let (lattice, range) = match &packed {
            Some(packed) => (*packed.lattice(), packed.range()),
            None => {
                Volume::read(path, options).map(|volume| (*volume.lattice(), volume.range()))?
            }
        };
        Ok(Self { path: path.to_owned(), lattice, range, packed })
    }

    /// The same report, for programs.
    pub fn to_json(&self) -> Value {
        let Lattice { size, channels, number, to_world, .. } = self.lattice;
        json!({
            "size": size.to_array(),
            "channels": channels,
            "type": number.name(),
            "range": self.range,
            "cell_size": self.lattice.spacing().min_element(),
            "spacing": self.lattice.spacing().to_array(),
            "origin": to_world.translation.to_array(),
            "zerobit": self.packed.as_ref().map(|packed| json!({
                "cells": packed.cells()[0],
                "placement": packed.placement().map(|placement| placement.to_string()),
                "record": RawRecord::new(packed.record()),
            })),
        })
    }
}

impl fmt::Display for VolumeInfo {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let Lattice { size, channels, number, to_world, .. } = self.lattice;
        let bytes = HumanBytes(self.lattice.bytes() as u64);
        writeln!(f, "volume     {}, {bytes} in memory", self.path.display())?;
        writeln!(f, "size       {} by {} by {}", size.x, size.y, size.z)?;
        let [least, greatest] = self.range;
        let kind = if channels == 3 { "RGB" } else { "scalar" };
        writeln!(f, "voxels     {kind} {}, from {least} to {greatest}", number.name())?;
        writeln!(f, "spacing    {}", crate::info::point(self.lattice.spacing()))?;
        write!(f, "origin     {}", crate::info::point(to_world.translation))?;
        let Some(packed) = &self.packed else { return Ok(()) };
        let [kept, all] = packed.cells().map(HumanCount);
        write!(f, "\ncells      {kept} of {all}")?;
        let record = ZerobitProvenance::parse_or_empty(packed.record());
        if let Some(placement) = packed.placement() {
            write!(f, ", for {:?} with the placement {placement}", record.models)?;
        }
        record.psnr.map_or(Ok(()), |psnr| write!(f, "\nPSNR       {psnr} dB"))
    }
}
