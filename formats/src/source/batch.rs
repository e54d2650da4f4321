//! Averaging many pieces of a model at once.
//!
//! A piece's value is a long chain of steps that each wait for the last, and cutting the next piece
//! is full of branches that cannot be foreseen. So the usual piece, which lies on a few texels of one
//! map, is only noted as it is cut. The notes are then read in a loop whose turns overlap.

use glam::{DVec2, Vec2, Vec4};
use octex_geometry::{Part, Piece, PieceBatch};
use octex_image::{TexelMapping, UvMap};

use super::ColouredModel;
use super::coat::Coat;
use super::group::Group;

/// A group of channels on a triangle where it is one map.
struct Plain<'a> {
    group: &'a Group,
    coat: &'a Coat,
    map: &'a UvMap,
    placement: TexelMapping,
}

struct Note {
    /// In texels.
    centre: DVec2,
    squared_widths: Vec2,
    plain: u32,
    /// Where its numbers go.
    first: u32,
}

pub(super) struct Notes<'a> {
    source: &'a ColouredModel,
    /// That of the last piece.
    part: Option<Part>,
    /// For each group of each triangle so far.
    plains: Vec<Option<Plain<'a>>>,
    notes: Vec<Note>,
    /// For the whole batch.
    values: Vec<Vec4>,
    fours: usize,
}

impl<'a> Notes<'a> {
    pub fn new(source: &'a ColouredModel) -> Self {
        let notes = Vec::with_capacity(1024);
        let values = Vec::with_capacity(1024);
        Self {
            source,
            part: None,
            plains: Vec::new(),
            notes,
            values,
            fours: source.channels.len().div_ceil(4),
        }
    }
}

#[inline]
fn put(group: &Group, value: Vec4, values: &mut [Vec4], first: usize) {
    let numbers = &mut bytemuck::cast_slice_mut::<_, f32>(values)[first..];
    match (group.lanes.len(), numbers) {
        (3, [r, g, b, ..]) => [*r, *g, *b] = value.truncate().into(),
        (_, numbers) => group
            .lanes
            .iter()
            .zip(numbers)
            .for_each(|(&lane, number)| *number = value.as_ref()[lane % 4]),
    }
}

impl PieceBatch for Notes<'_> {
    fn add(&mut self, piece: &Piece) {
        let ColouredModel { model, groups, kind_of, .. } = self.source;
        let kind = kind_of[piece.part.index()] as usize;
        if self.part.replace(piece.part) != Some(piece.part) {
            self.plains.extend(groups.iter().map(|group| {
                let coat = &group.coats[kind];
                let (map, placement) =
                    coat.only_map(model, piece.part).filter(|_| !group.is_normal())?;
                Some(Plain { group, coat, map, placement })
            }));
        }
        let mut first = 4 * self.values.len();
        (0..self.fours).for_each(|_| self.values.push(Vec4::ZERO));
        for (number, group) in (self.plains.len() - groups.len()..).zip(groups) {
            match self.plains[number]
                .as_ref()
                .and_then(|plain| plain.placement.small_box(&piece.moments))
            {
                Some((centre, squared_widths)) => self.notes.push(Note {
                    centre,
                    squared_widths,
                    plain: number as u32,
                    first: first as u32,
                }),
                None => put(group, group.average(model, kind, piece), &mut self.values, first),
            }
            first += group.lanes.len();
        }
    }

    fn finish(&mut self, values: &mut Vec<Vec4>) {
        for run in self.notes.chunk_by(|a, b| a.plain == b.plain) {
            let Some(Plain { group, coat, map, placement }) = &self.plains[run[0].plain as usize]
            else {
                continue;
            };
            for note in run {
                let mean = map.boxed(placement.wrap, note.centre, note.squared_widths);
                put(group, coat.of_only_map(mean), &mut self.values, note.first as usize);
            }
        }
        self.source.count_pieces((self.values.len() / self.fours) as u32);
        std::mem::swap(values, &mut self.values);
        self.part = None;
        self.plains.clear();
        self.notes.clear();
        self.values.clear();
    }
}
