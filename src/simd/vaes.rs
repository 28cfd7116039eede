//! AES-128 in counter mode on the vector AES instructions, at the width that a [`Level`] allows.
#![allow(unsafe_code)]

use std::arch::x86_64::*;

use bytemuck::cast;

use super::{Level, Row};

type RoundKeys = [__m128i; 11];

/// The registers that are encrypted side by side, to hide the latency of a round.
const BATCH: usize = 8;

/// An expanded key. It exists only if the processor has the instructions of its width.
pub(crate) struct VectorAes {
    keys: RoundKeys,
    has_avx512: bool,
}

impl VectorAes {
    pub(crate) fn new(level: Level, key: [u8; 16]) -> Option<Self> {
        let has_avx512 = match level {
            Level::Avx512(_) => true,
            Level::Avx2(_) => false,
            Level::Portable => return None,
        };
        if !(is_x86_feature_detected!("aes") && is_x86_feature_detected!("vaes")) {
            return None;
        }
        // SAFETY: the processor has just been found to have AES.
        let keys = unsafe { expand(cast(key)) };
        Some(Self { keys, has_avx512 })
    }

    /// Encrypts the blocks (`first`, `stream`), (`first` + 1, `stream`) and so on, four to a row.
    #[inline]
    pub(crate) fn encrypt_counters<const ROWS: usize>(&self, first: u64, stream: u64, rows: &mut [Row; ROWS]) {
        const { assert!(ROWS.is_multiple_of(BATCH)) };
        // SAFETY: `new` found VAES, and was given a proof of AVX-512 or AVX2.
        unsafe {
            match self.has_avx512 {
                true => counters_512(&self.keys, cast([first, stream]), rows),
                false => counters_256(&self.keys, cast([first, stream]), rows),
            }
        }
    }
}

/// The key schedule of FIPS 197.
#[target_feature(enable = "aes")]
fn expand(key: __m128i) -> RoundKeys {
    const ROUND_CONSTANTS: [u32; 10] = [0x01, 0x02, 0x04, 0x08, 0x10, 0x20, 0x40, 0x80, 0x1b, 0x36];
    let mut keys = [key; 11];
    for (round, constant) in ROUND_CONSTANTS.into_iter().enumerate() {
        let [.., substituted]: [u32; 4] = cast(_mm_aeskeygenassist_si128::<0>(keys[round]));
        let mut word = substituted ^ constant;
        keys[round + 1] = cast(cast::<_, [u32; 4]>(keys[round]).map(|earlier| {
            word ^= earlier;
            word
        }));
    }
    keys
}

macro_rules! counters {
    (
        $name:ident, $features:literal, $register:ty, $blocks:literal,
        $broadcast:ident $add:ident $xor:ident $round:ident $last_round:ident
    ) => {
        #[target_feature(enable = $features)]
        fn $name<const ROWS: usize>(keys: &RoundKeys, first: __m128i, rows: &mut [Row; ROWS]) {
            let offsets: [[u64; 2]; $blocks] = std::array::from_fn(|block| [block as u64, 0]);
            let (mut counter, stride) = ($add($broadcast(first), cast(offsets)), cast([[$blocks, 0u64]; $blocks]));
            for batch in bytemuck::cast_slice_mut::<Row, $register>(rows).as_chunks_mut().0 {
                let mut registers = [$broadcast(keys[0]); BATCH];
                for blocks in &mut registers {
                    *blocks = $xor(*blocks, counter);
                    counter = $add(counter, stride);
                }
                for &key in &keys[1..10] {
                    for blocks in &mut registers {
                        *blocks = $round(*blocks, $broadcast(key));
                    }
                }
                for blocks in &mut registers {
                    *blocks = $last_round(*blocks, $broadcast(keys[10]));
                }
                *batch = registers;
            }
        }
    };
}

counters! {
    counters_512, "avx512f,vaes", __m512i, 4,
    _mm512_broadcast_i32x4 _mm512_add_epi64 _mm512_xor_si512 _mm512_aesenc_epi128 _mm512_aesenclast_epi128
}

counters! {
    counters_256, "avx2,vaes", __m256i, 2,
    _mm256_broadcastsi128_si256 _mm256_add_epi64 _mm256_xor_si256 _mm256_aesenc_epi128 _mm256_aesenclast_epi128
}
