//! A file's predictors and probabilities: training them, and keeping them in the header.
//!
//! ```text
//! model = a weight (i16) for each predictor and feature | probabilities
//! ```
//! Each probability is a byte. A 0 and a count stand for that many contexts that are even.

use super::values::{CONTEXTS_PER_CHANNEL, FEATURES, Features, PREDICTORS, UNIT_WEIGHT};
use super::{Coder, Family, code, shape};
use crate::Channels;
use crate::file::{ByteReader, Damage};

const EVEN: u8 = 128;

pub(crate) struct Model {
    pub(super) weights: Vec<[i16; FEATURES]>,
    /// For each context, the chance of a 0 in 256ths; never none.
    pub(super) probabilities: Vec<u8>,
}

impl Model {
    fn blank(channels: &Channels) -> Self {
        Self {
            weights: vec![[0; FEATURES]; channels.len() * PREDICTORS],
            probabilities: vec![EVEN; shape::CONTEXTS + channels.len() * CONTEXTS_PER_CHANNEL],
        }
    }

    /// Each round learns from coding `samples` with the model of the round before, because what a
    /// predictor sees depends on how well the others did.
    pub fn train(samples: &[Family], channels: &Channels) -> Self {
        let mut model = Self::blank(channels);
        for is_last in [false, false, true] {
            let mut student = Student {
                counts: vec![[0; 2]; model.probabilities.len()],
                equations: vec![Equations::default(); model.weights.len()],
            };
            for family in samples {
                code(&mut student, family, &model, channels);
            }
            if is_last {
                model.probabilities = student.counts.into_iter().map(probability).collect();
            } else {
                model.weights = student.equations.into_iter().map(solve).collect();
            }
        }
        model
    }

    pub fn to_bytes(&self) -> Vec<u8> {
        let mut bytes: Vec<u8> =
            self.weights.as_flattened().iter().flat_map(|weight| weight.to_le_bytes()).collect();
        for run in self
            .probabilities
            .chunk_by(|&a, &b| a == EVEN && b == EVEN)
            .flat_map(|run| run.chunks(255))
        {
            bytes.extend_from_slice(&if let [single] = *run {
                vec![single]
            } else {
                vec![0, run.len() as u8]
            });
        }
        bytes
    }

    pub fn parse(bytes: &[u8], channels: &Channels) -> Result<Self, Damage> {
        const WRONG: Damage = Damage("the header's model for it is the wrong size");
        let mut model = Self::blank(channels);
        let mut at = ByteReader(bytes);
        for weight in model.weights.as_flattened_mut() {
            *weight = i16::from_le_bytes(at.array().or(Err(WRONG))?);
        }
        let mut context = 0;
        while let Ok(byte) = at.u8() {
            if byte == 0 {
                context += usize::from(at.u8().or(Err(WRONG))?);
            } else {
                *model.probabilities.get_mut(context).ok_or(WRONG)? = byte;
                context += 1;
            }
        }
        if context == model.probabilities.len() { Ok(model) } else { Err(WRONG) }
    }
}

/// The normal equations of least squares: a row for each feature, with the target last.
type Equations = [[f64; FEATURES + 1]; FEATURES];

/// A coder that only counts.
struct Student {
    counts: Vec<[u64; 2]>,
    equations: Vec<Equations>,
}

impl Coder for Student {
    fn bit(&mut self, context: usize, bit: bool) -> bool {
        self.counts[context][usize::from(bit)] += 1;
        bit
    }

    fn plain(&mut self, count: u32, bits: u64) -> u64 {
        bits & !(!0 << count)
    }

    fn observe(&mut self, predictor: usize, features: &Features, target: i64, roughness: i64) {
        // Bits go with the error's size against those around it, so rough places count for less.
        let weight = 1.0 / (16.0 + roughness as f64 + target.abs() as f64 / 4.0).powi(2);
        let row: [f64; FEATURES + 1] =
            std::array::from_fn(|index| *features.get(index).unwrap_or(&target) as f64);
        for (equation, feature) in self.equations[predictor].iter_mut().zip(row) {
            equation.iter_mut().zip(row).for_each(|(sum, other)| *sum += weight * feature * other);
        }
    }
}

/// A context that was seen too seldom to pay for its byte stays even.
fn probability([zeros, ones]: [u64; 2]) -> u8 {
    if zeros + ones < 8 {
        EVEN
    } else {
        ((512 * zeros + 256).div_ceil(zeros + ones + 1) / 2).clamp(1, 255) as u8
    }
}

/// Gauss-Jordan elimination. A little on the diagonal keeps it stable, and an unseen feature at zero.
fn solve(mut rows: Equations) -> [i16; FEATURES] {
    rows.iter_mut().enumerate().for_each(|(index, row)| row[index] = row[index] * 1.0001 + 1.0);
    for pivot in 0..FEATURES {
        let unit = rows[pivot].map(|number| number / rows[pivot][pivot]);
        for (index, row) in rows.iter_mut().enumerate() {
            *row = if index == pivot {
                unit
            } else {
                std::array::from_fn(|column| row[column] - row[pivot] * unit[column])
            };
        }
    }
    rows.map(|row| (row[FEATURES] * UNIT_WEIGHT as f64).round() as i16)
}
