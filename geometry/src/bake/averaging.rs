//! Turning the sums of a tile into its stored values.
//!
//! A cell's sums are kept apart for each direction that its surface faces. Usually those entries
//! are merged, and the cell gets a single side. But if two of the directions are opposite and the
//! values differ, the cell holds both faces of a thin sheet, and it gets one side for each
//! direction.

use std::slice::ChunksExact;

use glam::{Vec3A, Vec4};
use octex_octree::build::{SurfacePoint, UnprunedTile};
use octex_octree::{Cell, Channels, MAX_CHANNELS, MAX_VALUE_BYTES, NormalFlags, Side, Tag, Tile};

use super::sums::{CHANNELS_OFFSET, NORMAL_AND_MIN_COVERAGE, POSITION_AND_AREA, TileSums};

/// An entry with room for the largest number of channels.
type EntryBuffer = [Vec4; CHANNELS_OFFSET + MAX_CHANNELS / 4];

/// Divides each sum by its area, and rounds the means to the precision of `channels`. If
/// `with_surface_points` is true, each side also gets the point and the normal that pruning needs.
pub(super) fn average_tile(
    sums: &TileSums,
    channels: &Channels,
    with_surface_points: bool,
) -> UnprunedTile {
    let max_sides = sums.keys.len();
    let mut unpruned = UnprunedTile {
        tile: Tile::with_capacity(channels, max_sides),
        surface_points: Vec::with_capacity(if with_surface_points { max_sides } else { 0 }),
    };
    let mut encoded = [0; MAX_VALUE_BYTES];
    // A side takes its value and its tag from `entry`, and its surface point from `point_entry`.
    let mut push_side = |cell: Cell, flags: NormalFlags, entry: &[Vec4], point_entry: &[Vec4]| {
        encode_mean(entry, channels, &mut encoded);
        let tag = Tag::new(flags, coverage(entry));
        unpruned.tile.push(Side { cell, tag, value: &encoded[..channels.value_bytes()] });
        if with_surface_points {
            unpruned.surface_points.push(mean_surface_point(point_entry));
        }
    };

    let mut remaining_vectors = sums.vectors.as_slice();
    for keys in sums.keys.chunk_by(|(cell, _), (next_cell, _)| cell == next_cell) {
        let (cell, first_direction) = keys[0];
        let (cell_vectors, rest) = remaining_vectors.split_at(keys.len() * sums.entry_len);
        remaining_vectors = rest;
        if keys.len() == 1 {
            push_side(cell, first_direction.into(), cell_vectors, cell_vectors);
            continue;
        }

        let entries = cell_vectors.chunks_exact(sums.entry_len);
        let mut flags = NormalFlags::NONE;
        for &(_, direction) in keys {
            flags |= direction.into();
        }
        if flags.is_opposed() && means_differ(entries.clone(), channels) {
            for (&(_, direction), entry) in keys.iter().zip(entries) {
                push_side(cell, direction.into(), entry, entry);
            }
        } else {
            let merged = merge(entries.clone());
            // Opposite normals would cancel, so the largest entry gives the cell's surface point.
            let largest = if flags.is_opposed() { largest_entry(entries) } else { None };
            push_side(cell, flags, &merged, largest.unwrap_or(&merged));
        }
    }
    unpruned
}

#[inline]
fn area(entry: &[Vec4]) -> f32 {
    entry[POSITION_AND_AREA].w
}

/// Returns the area that an entry counts as covering, in cell faces.
#[inline]
fn coverage(entry: &[Vec4]) -> f32 {
    let min_coverage = entry[NORMAL_AND_MIN_COVERAGE].w / area(entry);
    area(entry).max(min_coverage)
}

/// Writes the mean value of an entry as the texture stores it.
#[inline]
fn encode_mean(entry: &[Vec4], channels: &Channels, encoded: &mut [u8; MAX_VALUE_BYTES]) {
    channels.encode_vectors(&entry[CHANNELS_OFFSET..], 1.0 / area(entry), encoded);
}

#[inline]
fn mean_surface_point(entry: &[Vec4]) -> SurfacePoint {
    let position = Vec3A::from_vec4(entry[POSITION_AND_AREA] / area(entry));
    let normal = Vec3A::from_vec4(entry[NORMAL_AND_MIN_COVERAGE] / area(entry));
    SurfacePoint { position: position.into(), normal: normal.normalize_or(Vec3A::Z).into() }
}

/// Tells whether any two of the entries have different means once the means are rounded.
fn means_differ(entries: ChunksExact<Vec4>, channels: &Channels) -> bool {
    let mut means = entries.map(|entry| {
        let mut encoded = [0; MAX_VALUE_BYTES];
        encode_mean(entry, channels, &mut encoded);
        encoded
    });
    let first = means.next();
    means.any(|mean| Some(mean) != first)
}

/// Returns the sum of the entries.
#[inline]
fn merge(entries: ChunksExact<Vec4>) -> EntryBuffer {
    let mut merged = EntryBuffer::default();
    for entry in entries {
        for (sum, vector) in merged.iter_mut().zip(entry) {
            *sum += *vector;
        }
    }
    merged
}

#[inline]
fn largest_entry(entries: ChunksExact<'_, Vec4>) -> Option<&[Vec4]> {
    entries.max_by(|a, b| area(a).total_cmp(&area(b)))
}
