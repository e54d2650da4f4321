//! Running the stages of the codec over a volume.
//!
//! The encoder makes four passes over the selected cells. The first two run only once: one chooses
//! the base of each unit block, and the other counts the energies of the coefficients. The last two
//! run for each truncation that is tried: one draws samples to train the quantisers on, and the
//! other writes the blocks. The transform is cheap, so each pass repeats it and no coefficient is
//! stored. Encoding thus needs little more memory than the volume itself.

use std::array;

use glam::{UVec3, Vec3A};
use octex_octree::{Progress, set_bits};
use rayon::prelude::*;

use super::block::UnitBlock;
use super::block_writer::UnitBlockWriter;
use super::codebook::TrainingSample;
use super::coding::ZerobitCoding;
use super::haar::{self, HaarCoefficients, SUBBANDS};
use super::layout::{
    CELL_SIZE, CELLS_PER_BLOCK, CellVoxels, VOXELS_PER_CELL, ZERO_CELL, cell_position,
};
use super::quantiser::{Quantiser, StageBudget};
use super::selection::CellSelection;
use super::truncation::{EnergyHistogram, Truncation, hash_to_unit};
use crate::voxels::{Number, Volume, VoxelNumber, raster_order, with_voxels};

/// The quantiser of each subband is trained on about this many coefficients.
const TRAINING_SAMPLES: f64 = 24_000.0;
/// The cost of keeping one more coefficient, including its bits in the significance maps.
const BYTES_PER_COEFFICIENT: f64 = 1.7;

/// A volume's selected cells, prepared for encoding with any truncation.
pub(super) struct ZerobitEncoder<'a> {
    volume: &'a Volume,
    selection: &'a CellSelection,
    progress: &'a dyn Progress,
    /// The width of the volume's range. Coefficients are computed in this unit, so that their
    /// squares can neither overflow nor underflow.
    range_width: f32,
    /// For each unit block, the value that its voxels are relative to.
    bases: Vec<Vec3A>,
    histogram: EnergyHistogram,
}

/// The result of encoding a volume with one truncation.
pub(super) struct EncodedBlocks {
    pub coding: ZerobitCoding,
    pub blocks: Vec<Vec<u8>>,
    pub coefficient_count: u64,
    /// The error in each number, as measured by decoding the blocks.
    pub mean_square_error: f64,
}

/// The wavelet coefficients of one selected cell.
struct TransformedCell {
    /// The cell's index in its unit block.
    cell: u32,
    /// The id of the cell's first coefficient. No two coefficients of the volume share an id.
    first_id: u64,
    coefficients: HaarCoefficients,
}

/// What encoding one unit block kept and lost.
struct UnitBlockStats {
    coefficient_count: u64,
    squared_error: f64,
    /// The count of the numbers that `squared_error` sums over.
    number_count: f64,
}

impl<'a> ZerobitEncoder<'a> {
    /// Makes the two passes that do not depend on the target.
    pub fn new(
        volume: &'a Volume,
        selection: &'a CellSelection,
        progress: &'a dyn Progress,
    ) -> Self {
        let [min, max] = volume.range;
        let mut encoder = Self {
            volume,
            selection,
            progress,
            range_width: (max - min).max(1e-30),
            bases: Vec::new(),
            histogram: EnergyHistogram::default(),
        };
        encoder.bases =
            encoder.par_blocks("surveying").map(|block| encoder.choose_base(block)).collect();
        encoder.histogram = encoder.count_energies();
        encoder
    }

    /// Keeps `ratio` times as many coefficients as the selected cells have voxels.
    pub fn encode_to_ratio(&self, ratio: f64) -> EncodedBlocks {
        // Decoded integers are rounded, so an error of 0.1 vanishes. For floats, a millionth of the
        // range counts as invisible.
        let is_float = self.volume.lattice.number == Number::Float;
        let invisible_error = if is_float { f64::from(self.range_width) * 1e-6 } else { 0.1 };
        let count = ratio * VOXELS_PER_CELL as f64 * self.selection.cell_count() as f64;
        let truncation = self.histogram.truncation_for_count(count);
        self.encode(truncation, invisible_error * invisible_error, f64::MAX)
    }

    /// Drops coefficients until truncation alone causes the given mean square error.
    pub fn encode_to_error(&self, mean_square_error: f64) -> EncodedBlocks {
        let truncation = self.histogram.truncation_for_energy(self.total_energy(mean_square_error));
        self.encode(truncation, mean_square_error / 20.0, mean_square_error)
    }

    /// Encodes the volume. As far as its stages allow, the quantiser of each subband adds a mean
    /// square error between `negligible_error` and `max_error`.
    fn encode(
        &self,
        truncation: Truncation,
        negligible_error: f64,
        max_error: f64,
    ) -> EncodedBlocks {
        let budget = StageBudget {
            negligible_error: self.total_energy(negligible_error),
            max_error: self.total_energy(max_error),
            // A byte that is spent on a stage must gain more than it would on further coefficients.
            min_gain_per_coefficient: truncation.threshold() / BYTES_PER_COEFFICIENT,
        };
        let quantisers =
            self.training_samples(truncation).map(|samples| Quantiser::train(samples, budget));
        // The file's codebooks are in the units of the volume itself.
        let coding = ZerobitCoding {
            lattice: self.volume.lattice,
            range: self.volume.range,
            quantisers: quantisers.each_ref().map(|quantiser| quantiser.scaled(self.range_width)),
        };
        let (blocks, stats): (Vec<_>, Vec<_>) = self
            .par_blocks("encoding")
            .map(|block| self.encode_block(block, truncation, &quantisers, &coding))
            .unzip();
        let squared_error: f64 = stats.iter().map(|block| block.squared_error).sum();
        let number_count: f64 = stats.iter().map(|block| block.number_count).sum();
        EncodedBlocks {
            coding,
            blocks,
            coefficient_count: stats.iter().map(|block| block.coefficient_count).sum(),
            mean_square_error: squared_error / number_count,
        }
    }

    /// Returns the average of the block's cell that is nearest to the averages of all the others.
    fn choose_base(&self, block: usize) -> Vec3A {
        let cells = set_bits(self.selection.masks[block]);
        let averages = Vec::from_iter(cells.map(|cell| self.cell_average(block, cell)));
        // The square root favours exact matches, so a background needs no coefficients at all.
        let cost_of = |base: Vec3A| -> f32 {
            let distances =
                averages.iter().map(|&average| ((average - base) / self.range_width).length());
            distances.map(f32::sqrt).sum()
        };
        averages
            .iter()
            .map(|&base| (base, cost_of(base)))
            .min_by(|(_, cost), (_, other_cost)| cost.total_cmp(other_cost))
            .map_or(Vec3A::ZERO, |(base, _)| base)
    }

    /// Returns the mean of a cell, rounded to the volume's type.
    fn cell_average(&self, block: usize, cell: u32) -> Vec3A {
        let voxels = self.cell_voxels(block, cell);
        // Summing the differences from the first voxel makes the mean of a constant cell exact.
        let differences: Vec3A = voxels.iter().map(|&voxel| voxel - voxels[0]).sum();
        let average = voxels[0] + differences / VOXELS_PER_CELL as f32;
        if self.volume.lattice.number == Number::Float { average } else { average.round() }
    }

    fn count_energies(&self) -> EnergyHistogram {
        self.par_blocks("transforming")
            .fold(EnergyHistogram::default, |mut histogram, block| {
                self.transform_block(block).for_each(|cell| histogram.add(&cell.coefficients));
                histogram
            })
            .reduce(EnergyHistogram::default, EnergyHistogram::merge)
    }

    /// Draws some of the surviving coefficients of each subband. Large coefficients are rare and
    /// matter most, so they are drawn more often, and are weighted less to make up for that.
    fn training_samples(&self, truncation: Truncation) -> [Vec<TrainingSample>; SUBBANDS] {
        let rates: [f32; SUBBANDS] = array::from_fn(|subband| {
            self.histogram.sampling_rate(subband, truncation, TRAINING_SAMPLES)
        });
        let draw_from_block = |block| {
            let mut drawn = Vec::new();
            for TransformedCell { first_id, coefficients, .. } in self.transform_block(block) {
                for index in set_bits(truncation.survivors(&coefficients, first_id)) {
                    let subband = haar::subband_of(index as usize);
                    let value = coefficients[index as usize];
                    let probability = (rates[subband] * value.length()).min(1.0);
                    // Inverting the id makes this draw independent of the draw in truncation.
                    if hash_to_unit(!(first_id + u64::from(index))) < probability.into() {
                        drawn.push((subband, TrainingSample { value, weight: 1.0 / probability }));
                    }
                }
            }
            drawn
        };
        let drawn: Vec<_> = self.par_blocks("training").flat_map_iter(draw_from_block).collect();
        let mut samples = <[Vec<TrainingSample>; SUBBANDS]>::default();
        for (subband, sample) in drawn {
            samples[subband].push(sample);
        }
        samples
    }

    fn encode_block(
        &self,
        block: usize,
        truncation: Truncation,
        quantisers: &[Quantiser; SUBBANDS],
        coding: &ZerobitCoding,
    ) -> (Vec<u8>, UnitBlockStats) {
        let mut writer = UnitBlockWriter::default();
        let mut coefficient_count = 0;
        for TransformedCell { cell, first_id, coefficients } in self.transform_block(block) {
            let survivors = truncation.survivors(&coefficients, first_id);
            writer.push(cell, &coefficients, survivors, quantisers);
            coefficient_count += u64::from(survivors.count_ones());
        }
        let bytes = writer.finish(self.bases[block], &coding.lattice);
        let (squared_error, number_count) = self.measure_error(block, &bytes, coding);
        (bytes, UnitBlockStats { coefficient_count, squared_error, number_count })
    }

    /// Decodes a block. Returns the sum of its squared errors, and the count of its numbers.
    fn measure_error(&self, block: usize, bytes: &[u8], coding: &ZerobitCoding) -> (f64, f64) {
        const CELL: UVec3 = UVec3::splat(CELL_SIZE);
        let lattice = &coding.lattice;
        let encoded = UnitBlock::parse(bytes, coding).unwrap_or_default();
        let scale = 1.0 / self.range_width;
        let mut decoded = ZERO_CELL;
        let mut squared_error = 0.0;
        let mut voxel_count = 0;
        for cell in set_bits(self.selection.masks[block]) {
            encoded.decode_cell(cell, 0, coding, &mut decoded);
            let original = self.cell_voxels(block, cell);
            // The padding of a cell at the volume's edge does not count.
            let size = CELL.min(lattice.size - CELL_SIZE * cell_position(block, cell, lattice));
            squared_error += raster_order::positions(UVec3::ZERO, size)
                .map(|position| raster_order::index(position, CELL))
                .map(|index| ((decoded[index] - original[index]) * scale).length_squared())
                .sum::<f32>();
            voxel_count += raster_order::count(size);
        }
        let squared_error = f64::from(squared_error) * f64::from(self.range_width).powi(2);
        (squared_error, (voxel_count * lattice.channels) as f64)
    }

    /// Converts a mean square error to the total energy of the coefficients that would cause it.
    fn total_energy(&self, mean_square_error: f64) -> f64 {
        let voxel_count = VOXELS_PER_CELL as u64 * self.selection.cell_count();
        let number_count = (voxel_count * self.volume.lattice.channels as u64) as f64;
        mean_square_error * number_count / f64::from(self.range_width).powi(2)
    }

    /// Iterates in parallel over the indices of the unit blocks, and reports the progress of
    /// `stage`.
    fn par_blocks(&self, stage: &'static str) -> impl IndexedParallelIterator<Item = usize> {
        let count = self.selection.masks.len();
        self.progress.begin(stage, count as u64);
        (0..count).into_par_iter().with_min_len(32).inspect(|_| self.progress.advance(1))
    }

    /// Transforms each selected cell of a block, relative to the block's base.
    fn transform_block(&self, block: usize) -> impl Iterator<Item = TransformedCell> {
        let base = self.bases[block];
        let scale = 1.0 / self.range_width;
        set_bits(self.selection.masks[block]).map(move |cell| {
            let relative = self.cell_voxels(block, cell).map(|voxel| (voxel - base) * scale);
            let cell_id = u64::from(CELLS_PER_BLOCK) * block as u64 + u64::from(cell);
            let first_id = cell_id * VOXELS_PER_CELL as u64;
            TransformedCell { cell, first_id, coefficients: haar::forward(&relative) }
        })
    }

    /// Returns the voxels of a cell. A cell at the volume's edge is padded with its last voxels.
    fn cell_voxels(&self, block: usize, cell: u32) -> CellVoxels {
        let lattice = &self.volume.lattice;
        let origin = CELL_SIZE * cell_position(block, cell, lattice);
        with_voxels!(&self.volume.voxels, |numbers| array::from_fn(|index| {
            let offset = raster_order::position(index, UVec3::splat(CELL_SIZE));
            let position = (origin + offset).min(lattice.size - 1);
            VoxelNumber::load(numbers, lattice.index(position), lattice.channels)
        }))
    }
}
