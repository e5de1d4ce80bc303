//! Chooses the instruction set at run time.

use std::sync::OnceLock;

use fearless_simd::{Level, Simd};

static BEST: OnceLock<InstructionSet> = OnceLock::new();

/// An instruction set that this processor has.
#[derive(Clone, Copy, Debug)]
pub enum InstructionSet {
    /// What every processor of the architecture has: SSE2, NEON, or plain scalar code.
    Baseline,
    #[cfg(wide_vectors)]
    Avx2(fearless_simd::Avx2),
    #[cfg(wide_vectors)]
    Avx512(fearless_simd::Avx512),
}

impl InstructionSet {
    /// From the narrowest to the widest.
    pub fn available() -> impl Iterator<Item = Self> {
        #[cfg(wide_vectors)]
        let wider =
            [Level::new().as_avx2().map(Self::Avx2), Level::new().as_avx512().map(Self::Avx512)];
        #[cfg(not(wide_vectors))]
        let wider = [None];
        std::iter::once(Self::Baseline).chain(wider.into_iter().flatten())
    }

    #[inline]
    pub fn best() -> Self {
        *BEST.get_or_init(|| Self::available().last().unwrap_or(Self::Baseline))
    }

    /// Lets a test stand in for an older processor. It has no effect once [`Self::best`] has run.
    pub fn take_as_best(self) {
        BEST.get_or_init(|| self);
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Baseline => "baseline",
            #[cfg(wide_vectors)]
            Self::Avx2(_) => "avx2",
            #[cfg(wide_vectors)]
            Self::Avx512(_) => "avx512",
        }
    }
}

#[inline(always)]
pub(crate) fn baseline() -> impl Simd {
    #[cfg(target_arch = "x86_64")]
    return Level::baseline().as_sse2().expect("x86-64 includes SSE2");
    #[cfg(target_arch = "aarch64")]
    return Level::baseline().as_neon().expect("AArch64 includes NEON");
    #[cfg(not(any(target_arch = "x86_64", target_arch = "aarch64")))]
    return fearless_simd::Fallback::new();
}

/// `vectorize!(instruction_set, simd => kernel(simd, ...))`
macro_rules! vectorize {
    ($instruction_set:expr, $simd:ident => $kernel:expr) => {
        match $instruction_set {
            $crate::simd::InstructionSet::Baseline => {
                let $simd = $crate::simd::baseline();
                $crate::simd::Simd::vectorize(
                    $simd,
                    #[inline(always)]
                    || $kernel,
                )
            }
            #[cfg(wide_vectors)]
            $crate::simd::InstructionSet::Avx2($simd) => $crate::simd::Simd::vectorize(
                $simd,
                #[inline(always)]
                || $kernel,
            ),
            #[cfg(wide_vectors)]
            $crate::simd::InstructionSet::Avx512($simd) => $crate::simd::Simd::vectorize(
                $simd,
                #[inline(always)]
                || $kernel,
            ),
        }
    };
}

pub(crate) use vectorize;
