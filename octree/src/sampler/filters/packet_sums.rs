//! Summing the stencils of a packet, eight stencil parts at a time.
//!
//! Each lane of a vector takes one part, and the eight corners are read one after another. The
//! parts that are left over, and those that did not fit in the list, are read singly with a corner
//! in each lane.

use arrayvec::ArrayVec;

use crate::sampler::cells::{CornersAcrossParts, HalfBlocks};
use crate::sampler::context::{LookupContext, PartialLookup};
use crate::sampler::forms::{FormReader, LocatedSides};
use crate::sampler::kernel::{Kernel, each_lane, with_kernel};
use crate::sampler::lanes::LaneLayers;
use crate::sampler::layout::ValueLayout;
use crate::sampler::level_sum::{LaneSums, LevelSum};
use crate::sampler::packet::{MAX_STENCILS, PACKET_SIZE, Packet, PacketStencils};
use crate::sampler::part_list::{MAX_PARTS, StencilPartList};
use crate::sampler::prefetch::list_parts;
use crate::sampler::stencil::StencilPart;
use crate::sampler::weights::{LaneNormals, QueryNormal, trilinear, trilinear_across};
use crate::tree::set_bits;

impl<'t, K: Kernel, F: FormReader, L: ValueLayout> LookupContext<'t, K, F, L> {
    /// Makes the sum of each stencil of a packet.
    #[inline(always)]
    pub fn sum_packet(
        &self,
        packet: &Packet,
        stencils: &PacketStencils,
        lookups: &[PartialLookup<L>],
        level_sums: &mut [[LevelSum<L>; PACKET_SIZE]; 2],
    ) {
        let k = self.kernel;
        let mut parts = StencilPartList::default();
        let query_normal =
            |stencil: u32| &lookups[packet.get(stencil as usize).lookup].query_normal;
        let are_cold = list_parts(&self.tiles, stencils, packet.len, &mut parts);
        let (groups, rest) = parts.listed.as_chunks::<8>();

        if are_cold {
            // The values of every group are prefetched before any is read.
            let mut located_groups = ArrayVec::<_, { MAX_PARTS / 8 }>::new();
            for group in groups {
                located_groups.push(self.locate_group(group));
                located_groups[located_groups.len() - 1].prefetch(k);
            }
            for part in rest {
                self.weigh_single_part(part, stencils, query_normal(part.stencil), level_sums);
            }
            for (group, located) in groups.iter().zip(&located_groups) {
                self.weigh_group(group, located, stencils, query_normal, level_sums);
            }
        } else {
            for group in groups {
                self.weigh_group(
                    group,
                    &self.locate_group(group),
                    stencils,
                    query_normal,
                    level_sums,
                );
            }
            for part in rest {
                self.weigh_single_part(part, stencils, query_normal(part.stencil), level_sums);
            }
        }
        // A stencil with a part that did not fit in the list is summed again from the start.
        for stencil in set_bits(parts.left_out) {
            level_sums.as_flattened_mut()[stencil as usize] = LevelSum::EMPTY;
            for part in stencils.get(stencil as usize).parts(&self.tiles) {
                self.weigh_single_part(
                    &StencilPart { stencil, ..part },
                    stencils,
                    query_normal(stencil),
                    level_sums,
                );
            }
        }
    }

    #[inline(always)]
    fn locate_group<'g>(
        &self,
        group: &'g [StencilPart<'t>; 8],
    ) -> F::Location<K, &'g [StencilPart<'t>; 8], 8> {
        let k = self.kernel;
        let layers = LaneLayers::new(k, group);
        let halves = HalfBlocks::new(
            k,
            &layers,
            &CornersAcrossParts::new(k, k.words(each_lane!(|lane| group[lane].highest))),
        );
        LocatedSides::locate::<L>(k, &layers, &halves, self.channels)
    }

    #[inline(always)]
    fn weigh_group<'g, 'a>(
        &self,
        group: &'g [StencilPart<'t>; 8],
        located: &F::Location<K, &'g [StencilPart<'t>; 8], 8>,
        stencils: &PacketStencils,
        query_normal: impl Fn(u32) -> &'a QueryNormal,
        level_sums: &mut [[LevelSum<L>; PACKET_SIZE]; 2],
    ) {
        let k = self.kernel;
        let numbers = each_lane!(|lane| group[lane].stencil as usize % MAX_STENCILS);
        let fractions = each_lane!(|lane| stencils.get(numbers[lane]).fractions);
        let x = k.floats(each_lane!(|lane| fractions[lane][0]));
        let y = k.floats(each_lane!(|lane| fractions[lane][1]));
        let z = k.floats(each_lane!(|lane| fractions[lane][2]));
        let weights = trilinear_across(k, [x, y, z]);
        let lane_normals =
            LaneNormals::new(k, each_lane!(|lane| query_normal(group[lane].stencil)));
        LaneSums::weigh::<F, _, _>(k, located, &weights, &lane_normals, self.channels).add_each(
            k,
            numbers,
            level_sums.as_flattened_mut(),
        );
    }

    #[inline(never)]
    fn weigh_single_part(
        &self,
        part: &StencilPart<'t>,
        stencils: &PacketStencils,
        query_normal: &QueryNormal,
        level_sums: &mut [[LevelSum<L>; PACKET_SIZE]; 2],
    ) {
        with_kernel!(self.kernel, {
            let number = part.stencil as usize % MAX_STENCILS;
            let weights = trilinear(self.kernel, stencils.get(number).fractions);
            self.weigh(
                &self.locate(part),
                weights,
                query_normal,
                &mut level_sums.as_flattened_mut()[number],
            );
        });
    }
}
