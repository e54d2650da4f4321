//! A binary range coder with fixed probabilities, which propagates carries as LZMA's does.
//!
//! The coder keeps an interval, and narrows it for each bit to the part that stands for that bit.
//! Whenever the interval becomes too narrow, its top byte is shifted out.

use super::bit_coder::{BitCoder, EVEN_PROBABILITY};

/// The range is widened by a byte whenever it falls below this.
const MIN_RANGE: u32 = 1 << 24;

/// Returns the part of `range` that stands for a 0 bit, whose probability is in 256ths.
#[inline(always)]
fn split(range: u32, probability: u8) -> u32 {
    (range >> 8) * u32::from(probability)
}

/// Appends coded bits to a buffer.
pub(super) struct RangeEncoder<'a> {
    probabilities: &'a [u8],
    out: &'a mut Vec<u8>,
    /// Where this coder's bytes start in `out`. No carry goes further back.
    start: usize,
    /// The bottom of the interval, below the bytes that are already written.
    low: u32,
    range: u32,
}

impl<'a> RangeEncoder<'a> {
    pub fn new(probabilities: &'a [u8], out: &'a mut Vec<u8>) -> Self {
        Self { probabilities, start: out.len(), out, low: 0, range: u32::MAX }
    }

    #[inline(always)]
    fn encode(&mut self, probability: u8, bit: bool) {
        let zero_range = split(self.range, probability);
        if bit {
            self.add_to_low(zero_range);
        }
        self.range = if bit { self.range - zero_range } else { zero_range };
        while self.range < MIN_RANGE {
            self.out.push((self.low >> 24) as u8);
            self.low <<= 8;
            self.range <<= 8;
        }
    }

    /// Adds to `low`, and carries into the bytes already written.
    #[inline(always)]
    fn add_to_low(&mut self, amount: u32) {
        let mut carry;
        (self.low, carry) = self.low.overflowing_add(amount);
        let mut written = self.out[self.start..].iter_mut().rev();
        while carry && let Some(byte) = written.next() {
            (*byte, carry) = byte.overflowing_add(1);
        }
    }

    /// Ends the stream. One more byte is enough, because the decoder reads zeros past the end.
    pub fn finish(mut self) {
        self.add_to_low(MIN_RANGE - 1);
        self.out.push((self.low >> 24) as u8);
    }
}

impl BitCoder for RangeEncoder<'_> {
    #[inline(always)]
    fn bit(&mut self, context: usize, bit: bool) -> bool {
        self.encode(self.probabilities[context], bit);
        bit
    }

    #[inline(always)]
    fn plain_bits(&mut self, count: u32, bits: u64) -> u64 {
        for place in (0..count).rev() {
            self.encode(EVEN_PROBABILITY, bits >> place & 1 != 0);
        }
        bits & !(!0 << count)
    }
}

/// Reads coded bits back.
pub(super) struct RangeDecoder<'a> {
    probabilities: &'a [u8],
    bytes: &'a [u8],
    bytes_read: usize,
    /// How far the coded number lies above the bottom of the interval.
    code: u32,
    range: u32,
}

impl<'a> RangeDecoder<'a> {
    pub fn new(probabilities: &'a [u8], bytes: &'a [u8]) -> Self {
        let mut decoder = Self { probabilities, bytes, bytes_read: 0, code: 0, range: u32::MAX };
        for _ in 0..4 {
            decoder.read_byte();
        }
        decoder
    }

    #[inline(always)]
    fn read_byte(&mut self) {
        self.code =
            self.code << 8 | u32::from(self.bytes.get(self.bytes_read).copied().unwrap_or(0));
        self.bytes_read += 1;
    }

    #[inline(always)]
    fn decode(&mut self, probability: u8) -> bool {
        let zero_range = split(self.range, probability);
        let bit = self.code >= zero_range;
        (self.code, self.range) = if bit {
            (self.code - zero_range, self.range - zero_range)
        } else {
            (self.code, zero_range)
        };
        while self.range < MIN_RANGE {
            self.read_byte();
            self.range <<= 8;
        }
        bit
    }

    /// Tells whether the decoder has read exactly the bytes that an encoder would have written.
    pub fn has_used_every_byte(&self) -> bool {
        self.bytes_read == self.bytes.len() + 3
    }
}

impl BitCoder for RangeDecoder<'_> {
    #[inline(always)]
    fn bit(&mut self, context: usize, _: bool) -> bool {
        self.decode(self.probabilities[context])
    }

    #[inline(always)]
    fn plain_bits(&mut self, count: u32, _: u64) -> u64 {
        (0..count).fold(0, |bits, _| bits << 1 | u64::from(self.decode(EVEN_PROBABILITY)))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn bits_come_back_and_cost_about_their_entropy() {
        let probabilities = [1, 30, 128, 250, 255];
        let mut rng = fastrand::Rng::with_seed(1);
        for count in (0..300).chain([100_000]) {
            let mut draw = |context: usize| (context, rng.u8(..) >= probabilities[context]);
            let bits: Vec<(usize, bool)> = (0..count).map(|index| draw(index % 5)).collect();
            let mut bytes = vec![0xff];
            let mut encoder = RangeEncoder::new(&probabilities, &mut bytes);
            bits.iter().for_each(|&(context, bit)| assert_eq!(encoder.bit(context, bit), bit));
            encoder.finish();
            let mut decoder = RangeDecoder::new(&probabilities, &bytes[1..]);
            assert!(
                bits.iter().all(|&(context, bit)| decoder.bit(context, false) == bit)
                    && decoder.has_used_every_byte()
            );
            let probability_of = |&(context, bit): &(usize, bool)| {
                (f64::from(probabilities[context]) / 256.0 - f64::from(bit)).abs()
            };
            let entropy: f64 = bits.iter().map(|bit| -probability_of(bit).log2()).sum();
            assert!(bytes[0] == 0xff && (bytes.len() as f64) < entropy / 8.0 * 1.001 + 3.0);
        }
    }
}
