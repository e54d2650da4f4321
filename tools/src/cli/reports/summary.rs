//! One line about a file that a command has written.

use indicatif::{HumanBytes, HumanCount};
use octex::commands::{PictureSummary, TextureSummary, VolumeSummary};

pub fn texture_line(texture: &TextureSummary) -> String {
    let cell_count = HumanCount(texture.cell_count);
    let noun = if texture.cell_count == 1 { "cell" } else { "cells" };
    format!("{}: {cell_count} {noun}, {}", texture.path.display(), HumanBytes(texture.bytes))
}

pub fn picture_line(picture: &PictureSummary) -> String {
    format!("{}: {} by {} pixels", picture.path.display(), picture.width, picture.height)
}

pub fn volume_line(volume: &VolumeSummary) -> String {
    let [x, y, z] = volume.lattice.size.to_array();
    let bytes = HumanBytes(volume.lattice.bytes() as u64);
    format!("{}: {x} by {y} by {z} voxels, {bytes}", volume.path.display())
}
