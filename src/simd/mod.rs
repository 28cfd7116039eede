//! The choice of vector instructions, made at run time.

mod bits;
pub(crate) mod functions;
mod portable;
#[cfg(target_arch = "x86_64")]
mod vaes;
mod vector;
#[cfg(target_arch = "x86_64")]
mod x86;

pub(crate) use bits::prefetch;
#[cfg(target_arch = "x86_64")]
pub(crate) use vaes::VectorAes;
pub(crate) use vector::{Kernel, MAX_LANES, Number, Real, Row, Vector, unit};

use crate::{Error, Result};

/// Which vector instructions the kernels use. Every choice gives the same bits.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Simd {
    /// The widest that the processor has.
    #[default]
    Auto,
    /// AVX-512, as in Ice Lake, Zen 4 and later.
    Avx512,
    /// AVX2 with FMA.
    Avx2,
    /// The portable path, which needs nothing beyond the target's baseline.
    Scalar,
}

/// An instruction set that this processor is known to have.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Level {
    #[cfg(target_arch = "x86_64")]
    Avx512(fearless_simd::Avx512),
    #[cfg(target_arch = "x86_64")]
    Avx2(fearless_simd::Avx2),
    Portable,
}

impl Simd {
    pub(crate) fn level(self) -> Result<Level> {
        #[cfg(target_arch = "x86_64")]
        let (avx512, avx2) = {
            let detected = fearless_simd::Level::new();
            (detected.as_avx512().map(Level::Avx512), detected.as_avx2().map(Level::Avx2))
        };
        #[cfg(not(target_arch = "x86_64"))]
        let (avx512, avx2) = (None, None);
        let missing = |name| Error::Invalid(format!("this processor has no {name}; `auto` gives the same results"));
        match self {
            Self::Auto => Ok(avx512.or(avx2).unwrap_or(Level::Portable)),
            Self::Avx512 => avx512.ok_or_else(|| missing("AVX-512 of the Ice Lake or Zen 4 kind")),
            Self::Avx2 => avx2.ok_or_else(|| missing("AVX2")),
            Self::Scalar => Ok(Level::Portable),
        }
    }
}

#[cfg(test)]
impl Level {
    /// Every level that this processor has.
    pub(crate) fn available() -> Vec<Self> {
        [Simd::Avx512, Simd::Avx2, Simd::Scalar].into_iter().filter_map(|choice| choice.level().ok()).collect()
    }
}

/// Evaluates `$body` with `$simd` bound to the token of a [`Level`] and that level's instructions enabled.
///
/// Only code inlined into `$body` gets those instructions, so kernels are `#[inline(always)]`.
macro_rules! dispatch {
    ($level:expr, $simd:ident => $body:expr) => {
        match $level {
            #[cfg(target_arch = "x86_64")]
            $crate::simd::Level::Avx512($simd) => fearless_simd::Simd::vectorize(
                $simd,
                #[inline(always)]
                || $body,
            ),
            #[cfg(target_arch = "x86_64")]
            $crate::simd::Level::Avx2($simd) => fearless_simd::Simd::vectorize(
                $simd,
                #[inline(always)]
                || $body,
            ),
            $crate::simd::Level::Portable => {
                let $simd = fearless_simd::Fallback::new();
                $body
            }
        }
    };
}
pub(crate) use dispatch;
