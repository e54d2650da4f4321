//! Averages many pieces of a model at once, which is faster than one at a time.
//!
//! A piece's value is a long chain of dependent instructions, and cutting the next piece is full of
//! branches that the processor cannot predict, so the two do not overlap well. The common piece,
//! which lies on a few texels of a single map, is therefore only queued while the surface is cut.
//! The queue is then filtered in a tight loop, whose iterations the processor can overlap.

use glam::{DVec2, Vec2, Vec4};
use octex_geometry::{Part, Piece, PieceBatch};
use octex_image::{TexelMapping, UvMap};

use super::output_map::OutputMap;
use super::resolved_material::ResolvedMaterial;
use super::shader::ModelShader;

const INITIAL_CAPACITY: usize = 1024;

/// One map of the texture, on a triangle where it comes from a single UV map.
struct FastPath<'a> {
    output_map: &'a OutputMap,
    material: &'a ResolvedMaterial,
    uv_map: &'a UvMap,
    mapping: TexelMapping,
}

/// A box filter that is waiting to be evaluated.
struct QueuedFilter {
    /// The centre of the box, in texels.
    centre: DVec2,
    squared_widths: Vec2,
    /// The index of the filter's [`FastPath`].
    fast_path: u32,
    /// The index of the first number of the batch's values that the result goes to.
    first_number: u32,
}

/// The pieces of a model whose means are wanted together.
pub(super) struct MaterialBatch<'a> {
    shader: &'a ModelShader,
    /// The triangle of the last piece.
    current_part: Option<Part>,
    /// One entry for each map of each triangle so far. The current triangle's entries are last.
    fast_paths: Vec<Option<FastPath<'a>>>,
    queue: Vec<QueuedFilter>,
    /// The channels of every piece so far, four to a vector.
    values: Vec<Vec4>,
    vectors_per_piece: usize,
}

impl<'a> MaterialBatch<'a> {
    /// Makes an empty batch for a texture with `channel_count` channels.
    pub fn new(shader: &'a ModelShader, channel_count: usize) -> Self {
        Self {
            shader,
            current_part: None,
            fast_paths: Vec::new(),
            queue: Vec::with_capacity(INITIAL_CAPACITY),
            values: Vec::with_capacity(INITIAL_CAPACITY),
            vectors_per_piece: channel_count.div_ceil(4),
        }
    }
}

/// Writes the channels of `map` into `values`, starting at `first_number`.
#[inline]
fn store_channels(map: &OutputMap, rgba: Vec4, values: &mut [Vec4], first_number: usize) {
    let numbers = &mut bytemuck::cast_slice_mut::<_, f32>(values)[first_number..];
    match (map.lanes.len(), numbers) {
        // RGB is by far the most common map, and needs no loop.
        (3, [r, g, b, ..]) => [*r, *g, *b] = rgba.truncate().into(),
        (_, numbers) => map.write_lanes(rgba, numbers),
    }
}

impl PieceBatch for MaterialBatch<'_> {
    fn add(&mut self, piece: &Piece) {
        let ModelShader { model, maps, class_of, .. } = self.shader;
        let class = class_of[piece.part.index()] as usize;
        if self.current_part.replace(piece.part) != Some(piece.part) {
            self.fast_paths.extend(maps.iter().map(|output_map| {
                let material = &output_map.materials[class];
                let (uv_map, mapping) = material.single_map(model, piece.part)?;
                // A normal needs the tangent frame of each piece, which the queue does not hold.
                (!output_map.is_normal()).then_some(FastPath {
                    output_map,
                    material,
                    uv_map,
                    mapping,
                })
            }));
        }

        let mut first_number = 4 * self.values.len();
        for _ in 0..self.vectors_per_piece {
            self.values.push(Vec4::ZERO);
        }
        let first_path = self.fast_paths.len() - maps.len();
        for (path_index, map) in (first_path..).zip(maps) {
            let fast_path = self.fast_paths[path_index].as_ref();
            match fast_path.and_then(|path| path.mapping.equivalent_box(&piece.moments)) {
                Some((centre, squared_widths)) => self.queue.push(QueuedFilter {
                    centre,
                    squared_widths,
                    fast_path: path_index as u32,
                    first_number: first_number as u32,
                }),
                None => {
                    let rgba = map.average(model, class, piece);
                    store_channels(map, rgba, &mut self.values, first_number);
                }
            }
            first_number += map.lanes.len();
        }
    }

    fn finish(&mut self, values: &mut Vec<Vec4>) {
        for filters in self.queue.chunk_by(|a, b| a.fast_path == b.fast_path) {
            let Some(path) = &self.fast_paths[filters[0].fast_path as usize] else { continue };
            let FastPath { output_map, material, uv_map, mapping } = path;
            for filter in filters {
                let mean = uv_map.box_filter(mapping.wrap, filter.centre, filter.squared_widths);
                let rgba = material.value_from_single_map(mean);
                store_channels(output_map, rgba, &mut self.values, filter.first_number as usize);
            }
        }
        self.shader.count_pieces((self.values.len() / self.vectors_per_piece) as u32);
        std::mem::swap(values, &mut self.values);
        self.current_part = None;
        self.fast_paths.clear();
        self.queue.clear();
        self.values.clear();
    }
}
