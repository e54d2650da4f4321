//! A binary range coder with fixed probabilities, carrying as LZMA's does.

use super::Coder;

/// The range is widened by a byte whenever it falls below this.
const LEAST_RANGE: u32 = 1 << 24;

/// The part of `range` that stands for a 0, whose probability is in 256ths.
#[inline(always)]
fn split(range: u32, probability: u8) -> u32 {
    (range >> 8) * u32::from(probability)
}

const EVEN: u8 = 128;

pub(super) struct Encoder<'a> {
    probabilities: &'a [u8],
    out: &'a mut Vec<u8>,
    start: usize,
    low: u32,
    range: u32,
}

impl<'a> Encoder<'a> {
    pub fn new(probabilities: &'a [u8], out: &'a mut Vec<u8>) -> Self {
        Self { probabilities, start: out.len(), out, low: 0, range: u32::MAX }
    }

    #[inline(always)]
    fn encode(&mut self, probability: u8, bit: bool) {
        let zeros = split(self.range, probability);
        if bit {
            self.raise(zeros);
        }
        self.range = if bit { self.range - zeros } else { zeros };
        while self.range < LEAST_RANGE {
            self.out.push((self.low >> 24) as u8);
            self.low = self.low << 8;
            self.range = self.range << 8;
        }
    }

    /// Adds to `low`, and carries into the bytes already written.
    #[inline(always)]
    fn raise(&mut self, amount: u32) {
        let mut carry;
        (self.low, carry) = self.low.overflowing_add(amount);
        let mut written = self.out[self.start..].iter_mut().rev();
        while carry && let Some(byte) = written.next() {
            (*byte, carry) = byte.overflowing_add(1);
        }
    }

    /// One more byte is enough, because the decoder reads zeros past the end.
    pub fn finish(mut self) {
        self.raise(LEAST_RANGE - 1);
        self.out.push((self.low >> 24) as u8);
    }
}

impl Coder for Encoder<'_> {
    #[inline(always)]
    fn bit(&mut self, context: usize, bit: bool) -> bool {
        self.encode(self.probabilities[context], bit);
        bit
    }

    #[inline(always)]
    fn plain(&mut self, count: u32, bits: u64) -> u64 {
        (0..count).rev().for_each(|place| self.encode(EVEN, bits >> place & 1 != 0));
        bits & !(!0 << count)
    }
}

pub(super) struct Decoder<'a> {
    probabilities: &'a [u8],
    bytes: &'a [u8],
    read: usize,
    code: u32,
    range: u32,
}

impl<'a> Decoder<'a> {
    pub fn new(probabilities: &'a [u8], bytes: &'a [u8]) -> Self {
        let mut decoder = Self { probabilities, bytes, read: 0, code: 0, range: u32::MAX };
        (0..4).for_each(|_| decoder.shift());
        decoder
    }

    #[inline(always)]
    fn shift(&mut self) {
        self.code = self.code << 8 | u32::from(self.bytes.get(self.read).copied().unwrap_or(0));
        self.read += 1;
    }

    #[inline(always)]
    fn decode(&mut self, probability: u8) -> bool {
        let zeros = split(self.range, probability);
        let bit = self.code >= zeros;
        (self.code, self.range) =
            if bit { (self.code - zeros, self.range - zeros) } else { (self.code, zeros) };
        while self.range < LEAST_RANGE {
            self.shift();
            self.range <<= 8;
        }
        bit
    }

    /// Whether it has used just the bytes that an encoder would have written.
    pub fn ended_well(&self) -> bool {
        self.read == self.bytes.len() + 3
    }
}

impl Coder for Decoder<'_> {
    #[inline(always)]
    fn bit(&mut self, context: usize, _: bool) -> bool {
        self.decode(self.probabilities[context])
    }

    #[inline(always)]
    fn plain(&mut self, count: u32, _: u64) -> u64 {
        (0..count).fold(0, |bits, _| bits << 1 | u64::from(self.decode(EVEN)))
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
            let mut encoder = Encoder::new(&probabilities, &mut bytes);
            bits.iter().for_each(|&(context, bit)| assert_eq!(encoder.bit(context, bit), bit));
            encoder.finish();
            let mut decoder = Decoder::new(&probabilities, &bytes[1..]);
            assert!(
                bits.iter().all(|&(context, bit)| decoder.bit(context, false) == bit)
                    && decoder.ended_well()
            );
            let chance = |&(context, bit): &(usize, bool)| {
                (f64::from(probabilities[context]) / 256.0 - f64::from(bit)).abs()
            };
            let entropy: f64 = bits.iter().map(|bit| -chance(bit).log2()).sum();
            assert!(bytes[0] == 0xff && (bytes.len() as f64) < entropy / 8.0 * 1.001 + 3.0);
        }
    }
}
