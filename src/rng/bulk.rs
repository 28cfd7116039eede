//! Random bits in bulk: AES-128 in counter mode, with a key from an update's ChaCha8 stream.
//!
//! The two-valued models spend most of their time making bits, and processors have instructions for AES.

use aes::cipher::{BlockCipherEncrypt, KeyInit};
use aes::{Aes128Enc, Block};

use super::Random;
#[cfg(target_arch = "x86_64")]
use crate::simd::VectorAes;
use crate::simd::{Level, Row};

const BLOCKS_PER_ROW: usize = size_of::<Row>() / size_of::<Block>();

/// The source of any number of [`BulkStream`]s.
pub(crate) struct BulkRandom(Cipher);

enum Cipher {
    #[cfg(target_arch = "x86_64")]
    Vector(VectorAes),
    /// The crate picks its instructions whatever the level, and is fast only on long batches.
    General(Box<Aes128Enc>),
}

impl BulkRandom {
    pub(crate) fn new(mut random: Random, level: Level) -> Self {
        Self::with_key(bytemuck::cast([random.bits(), random.bits()].map(u64::to_le_bytes)), level)
    }

    #[cfg_attr(not(target_arch = "x86_64"), expect(unused_variables))]
    fn with_key(key: [u8; 16], level: Level) -> Self {
        #[cfg(target_arch = "x86_64")]
        if let Some(cipher) = VectorAes::new(level, key) {
            return Self(Cipher::Vector(cipher));
        }
        Self(Cipher::General(Box::new(Aes128Enc::new(&key.into()))))
    }

    pub(crate) fn stream(&self, number: u64) -> BulkStream<'_> {
        BulkStream { cipher: &self.0, number, block: 0 }
    }
}

/// Block i is the encryption of i and the stream's number, each as eight little-endian bytes.
pub(crate) struct BulkStream<'a> {
    cipher: &'a Cipher,
    number: u64,
    block: u64,
}

impl BulkStream<'_> {
    /// The next bits of the stream, as little-endian words. `ROWS` must be a multiple of 8.
    #[inline]
    pub(crate) fn fill<const ROWS: usize>(&mut self, rows: &mut [Row; ROWS]) {
        match self.cipher {
            #[cfg(target_arch = "x86_64")]
            Cipher::Vector(cipher) => cipher.encrypt_counters(self.block, self.number, rows),
            Cipher::General(cipher) => encrypt_counters(cipher, self.block, self.number, rows),
        }
        self.block += (ROWS * BLOCKS_PER_ROW) as u64;
    }
}

fn encrypt_counters(cipher: &Aes128Enc, first: u64, stream: u64, rows: &mut [Row]) {
    for (block, counter) in bytemuck::cast_slice_mut::<Row, [u64; 2]>(rows).iter_mut().zip(first..) {
        *block = [counter.to_le(), stream.to_le()];
    }
    cipher.encrypt_blocks(Block::cast_slice_from_core_mut(bytemuck::cast_slice_mut(rows)));
    rows.iter_mut().flat_map(|row| &mut row.0).for_each(|word| *word = u32::from_le(*word));
}

#[cfg(test)]
mod tests {
    use bytemuck::Zeroable;

    use super::*;

    /// The example of FIPS 197, appendix C.1, whose plaintext is read as a block's number and a stream's.
    #[test]
    fn a_block_is_that_of_the_standard_at_every_level() {
        for level in Level::available() {
            let source = BulkRandom::with_key(std::array::from_fn(|byte| byte as u8), level);
            let mut stream = BulkStream { block: 0x7766_5544_3322_1100, ..source.stream(0xffee_ddcc_bbaa_9988) };
            let mut rows = [Row::zeroed(); 8];
            stream.fill(&mut rows);
            assert_eq!(rows[0].0[..4], [0x69c4_e0d8, 0x6a7b_0430, 0xd8cd_b780, 0x70b4_c55a].map(u32::swap_bytes));
        }
    }

    #[test]
    fn streams_equal_those_of_the_aes_crate_however_they_are_cut() {
        let key = std::array::from_fn(|byte| 15 * byte as u8 + 3);
        let mut expected = [Row::zeroed(); 40];
        BulkRandom::with_key(key, Level::Portable).stream(5).fill(&mut expected);
        for level in Level::available() {
            let source = BulkRandom::with_key(key, level);
            let (mut stream, mut rows) = (source.stream(5), ([Row::zeroed(); 8], [Row::zeroed(); 32]));
            stream.fill(&mut rows.0);
            stream.fill(&mut rows.1);
            assert!(rows.0.iter().chain(&rows.1).map(|row| row.0).eq(expected.map(|row| row.0)), "{level:?}");
        }
    }
}
