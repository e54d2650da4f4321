//! Transform, truncate, quantise and encode. The transform is cheap, so each pass does it again and
//! no coefficient is kept: memory is that of the volume alone.

use std::ops::Range;

use glam::{UVec3, Vec3A};
use octex_octree::{Progress, set_bits};
use rayon::prelude::*;

use super::block::{Block, Draft};
use super::codebook::{Example, Quantiser};
use super::haar::{self, Coefficients};
use super::selection::Selection;
use super::survey::{self, Cut, Survey};
use super::{CellValues, Coding, cell_at};
use crate::volume::{Voxel, with_voxels};
use crate::{Number, Volume, raster_order as order};

/// Coefficients that each band's codebooks are trained on.
const EXAMPLES: f64 = 24_000.0;
/// What one more coefficient costs, with its share of the maps.
const BYTES_PER_COEFFICIENT: f64 = 1.7;

pub(super) struct Encoder<'a> {
    volume: &'a Volume,
    selection: &'a Selection,
    /// Coefficients are in units of this, so that their squares are always in range.
    span: f32,
    bases: Vec<Vec3A>,
    survey: Survey,
    progress: &'a dyn Progress,
}

/// One way to encode the volume.
pub(super) struct Attempt {
    pub coding: Coding,
    pub blocks: Vec<Vec<u8>>,
    pub coefficients: u64,
    /// Measured by decoding the blocks.
    pub mean_square_error: f64,
}

/// Of the cells' averages, the one that the others are nearest to. The root favours an exact match,
/// so that a block which is mostly background has nothing to say about that.
fn base_of(averages: &[Vec3A], span: f32) -> Vec3A {
    let cost =
        |base: Vec3A| averages.iter().map(|&one| ((one - base) / span).length().sqrt()).sum();
    let costs = averages.iter().map(|&base| (cost(base), base));
    costs.min_by(|a: &(f32, _), b| a.0.total_cmp(&b.0)).map_or(Vec3A::ZERO, |best| best.1)
}

impl<'a> Encoder<'a> {
    pub fn new(volume: &'a Volume, selection: &'a Selection, progress: &'a dyn Progress) -> Self {
        let span = (volume.range[1] - volume.range[0]).max(1e-30);
        let bases = Vec::new();
        let survey = Survey::default();
        let mut this = Self { volume, selection, span, bases, survey, progress };
        this.bases = this.each_block("surveying").map(|block| this.base(block)).collect();
        let surveys = this.each_block("transforming").fold(Survey::default, |mut survey, block| {
            this.cells(block).for_each(|(_, _, coefficients)| survey.add(&coefficients));
            survey
        });
        this.survey = surveys.reduce(Survey::default, Survey::joined);
        this
    }

    fn each_block(&self, stage: &'static str) -> impl IndexedParallelIterator<Item = usize> {
        let count = self.selection.masks.len();
        self.progress.begin(stage, count as u64);
        (0..count).into_par_iter().with_min_len(32).inspect(|_| self.progress.advance(1))
    }

    /// A cell at the volume's edge is filled out with its last voxels.
    fn voxels(&self, block: usize, cell: u32) -> CellValues {
        let lattice = &self.volume.lattice;
        let first = 4 * cell_at(block, cell, lattice);
        with_voxels!(&self.volume.voxels, |numbers| std::array::from_fn(|index| {
            let step = UVec3::new(index as u32, index as u32 >> 2, index as u32 >> 4) & 3;
            let at = (first + step).min(lattice.size - 1);
            Voxel::load(numbers, lattice.index(at), lattice.channels)
        }))
    }

    fn base(&self, block: usize) -> Vec3A {
        let average = |cell| {
            let voxels = self.voxels(block, cell);
            let average = voxels[0] + voxels.iter().map(|&v| v - voxels[0]).sum::<Vec3A>() / 64.0;
            if self.volume.lattice.number == Number::Float { average } else { average.round() }
        };
        base_of(&Vec::from_iter(set_bits(self.selection.masks[block]).map(average)), self.span)
    }

    /// Each selected cell, with the number of its first coefficient among the volume's.
    fn cells(&self, block: usize) -> impl Iterator<Item = (u32, u64, Coefficients)> {
        let base = self.bases[block];
        let per_span = 1.0 / self.span;
        set_bits(self.selection.masks[block]).map(move |cell| {
            let relative = self.voxels(block, cell).map(|voxel| (voxel - base) * per_span);
            (cell, (64 * block as u64 + u64::from(cell)) * 64, haar::forward(&relative))
        })
    }

    /// The numbers in the selected cells.
    fn numbers(&self) -> f64 {
        (64 * self.selection.cells() * self.volume.lattice.channels as u64) as f64
    }

    /// Keeps `ratio` as many coefficients as the selected cells have voxels.
    pub fn keeping(&self, ratio: f64) -> Attempt {
        // Whole numbers round away an error of a tenth.
        let is_float = self.volume.lattice.number == Number::Float;
        let unseen = if is_float { f64::from(self.span) * 1e-6 } else { 0.1 };
        let count = ratio * 64.0 * self.selection.cells() as f64;
        self.attempt(self.survey.keeping(count), unseen * unseen..f64::MAX)
    }

    /// Truncates until the mean square error from that alone is `error`.
    pub fn losing(&self, error: f64) -> Attempt {
        let cut = self.survey.losing(error * self.numbers() / f64::from(self.span).powi(2));
        self.attempt(cut, error / 20.0..error)
    }

    /// Quantising each band adds a mean square error within `errors`, as far as stages allow.
    fn attempt(&self, cut: Cut, errors: Range<f64>) -> Attempt {
        // One more index must do more good than one more coefficient would for the same bytes.
        let worth = cut.threshold() / BYTES_PER_COEFFICIENT;
        let summed = |error: f64| error * self.numbers() / f64::from(self.span).powi(2);
        let train =
            |examples| Quantiser::train(examples, worth, summed(errors.start)..summed(errors.end));
        let quantisers = self.examples(cut).map(train);
        let coding = Coding {
            lattice: self.volume.lattice,
            range: self.volume.range,
            quantisers: quantisers.each_ref().map(|quantiser| quantiser.scaled(self.span)),
        };
        let encoded = self.each_block("encoding").map(|block| {
            let mut draft = Draft::default();
            let mut count = 0;
            for (cell, first, coefficients) in self.cells(block) {
                let kept = cut.kept(&coefficients, first);
                draft.push(cell, &coefficients, kept, &quantisers);
                count += u64::from(kept.count_ones());
            }
            let bytes = draft.finish(self.bases[block], &coding);
            let error = self.error(block, &bytes, &coding);
            (bytes, (count, error))
        });
        let (blocks, tallies): (_, Vec<_>) = encoded.unzip();
        let [error, numbers] =
            [0, 1].map(|part| tallies.iter().map(|one| one.1[part]).sum::<f64>());
        let coefficients = tallies.iter().map(|one| one.0).sum();
        Attempt { coding, blocks, coefficients, mean_square_error: error / numbers }
    }

    /// Some survivors of each band. Large ones are rare and matter most, so they are favoured.
    fn examples(&self, cut: Cut) -> [Vec<Example>; 3] {
        let chances = [0, 1, 2].map(|band| self.survey.chance_per_size(band, cut, EXAMPLES));
        let drawn = self.each_block("training").flat_map_iter(|block| {
            let mut drawn = Vec::new();
            for (_, first, coefficients) in self.cells(block) {
                for index in set_bits(cut.kept(&coefficients, first)) {
                    let band = haar::band_of(index as usize);
                    let value = coefficients[index as usize];
                    let chance = (chances[band] * value.length()).min(1.0);
                    if survey::lot(!(first + u64::from(index))) < chance.into() {
                        drawn.push((band, (value, 1.0 / chance)));
                    }
                }
            }
            drawn
        });
        let mut examples = <[Vec<Example>; 3]>::default();
        drawn.collect::<Vec<_>>().into_iter().for_each(|(band, one)| examples[band].push(one));
        examples
    }

    /// The sum of a block's squared errors, and how many numbers it has.
    fn error(&self, block: usize, bytes: &[u8], coding: &Coding) -> [f64; 2] {
        let read = Block::read(bytes, coding).unwrap_or_default();
        let mut decoded = [Vec3A::ZERO; 64];
        let mut error = 0.0;
        let mut voxels = 0;
        let per_span = 1.0 / self.span;
        for cell in set_bits(self.selection.masks[block]) {
            read.decode(cell, 0, coding, &mut decoded);
            let wanted = self.voxels(block, cell);
            let side = UVec3::splat(4);
            let within = side.min(coding.lattice.size - 4 * cell_at(block, cell, &coding.lattice));
            let indices = order::between(UVec3::ZERO, within).map(|at| order::index(at, side));
            error += indices
                .map(|at| ((decoded[at] - wanted[at]) * per_span).length_squared())
                .sum::<f32>();
            voxels += order::count(within);
        }
        [f64::from(error) * f64::from(self.span).powi(2), (voxels * coding.lattice.channels) as f64]
    }
}
