//! The names of sides, and a search for equal ones.

use crate::collective::Fingerprint;
use crate::error::{Result, ensure, grow};
use crate::limiter::faces::list::MAX_FACES;
use crate::simd::prefetch;

const SPARE_BITS: u32 = u64::BITS - f64::MANTISSA_DIGITS;

/// How many names ahead to prefetch the table.
const NAMES_AHEAD: usize = 16;

/// Two hashes of the host's numbers, each of which a double holds exactly. Among 10¹² faces, two
/// share both once in 10⁸ meshes.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Name([i64; 2]);

impl Name {
    pub fn of(numbers: &[i64]) -> Self {
        Self::from_hash(hash(numbers))
    }

    #[inline(always)]
    pub fn in_any_order(numbers: &[i64]) -> Self {
        Self::from_hash(numbers.iter().fold(0, |sum, &it| sum.wrapping_add(hash(&[it]))))
    }

    fn from_hash(hash: u128) -> Self {
        Self([hash >> u64::BITS, hash].map(|half| (half as u64 >> SPARE_BITS) as i64))
    }

    pub fn to_doubles(self) -> [f64; 2] {
        self.0.map(|half| half as f64)
    }

    /// Of a record that begins with it.
    #[inline(always)]
    pub fn read<const N: usize>(record: &[f64; N]) -> Self {
        Self([record[0] as i64, record[1] as i64])
    }

    /// The rank on which it meets its namesakes.
    #[inline(always)]
    pub fn home(self, n_ranks: usize) -> usize {
        scaled_below(self.0[0], n_ranks)
    }
}

#[inline(always)]
fn hash(numbers: &[i64]) -> u128 {
    let words = numbers.iter().map(|&number| number as u64);
    let half = |seed| Fingerprint::default().with([seed]).with(words.clone()).word();
    (u128::from(half(1)) << u64::BITS) | u128::from(half(2))
}

#[inline(always)]
fn scaled_below(half: i64, end: usize) -> usize {
    ((u128::from((half as u64) << SPARE_BITS) * end as u128) >> u64::BITS) as usize
}

/// Visits each name that has come before, with the index of its first coming and then its own.
///
/// The table is probed linearly. An entry is an index plus one, and the bits that this leaves free
/// hold some of the name, so that another name is seldom fetched in vain.
pub fn for_repeats(
    n_names: usize,
    name_at: impl Fn(usize) -> Name,
    mut visit: impl FnMut(usize, usize) -> Result<()>,
) -> Result<()> {
    ensure!(
        n_names <= MAX_FACES,
        InvalidArgument,
        "a rank would compare {n_names} sides; it can compare {MAX_FACES}"
    );
    let (mut table, len) = (Vec::new(), n_names + n_names / 2 + 1);
    grow(&mut table, len, 0u32, "the search for the faces")?;
    let index_bits = (n_names + 1).next_power_of_two().wrapping_sub(1) as u32;
    for index in 0..n_names {
        let later = name_at((index + NAMES_AHEAD).min(n_names - 1));
        prefetch(table.as_ptr().wrapping_add(scaled_below(later.0[1], len)), 0);
        let name = name_at(index);
        let (mut place, hint) = (scaled_below(name.0[1], len), name.0[0] as u32 & !index_bits);
        loop {
            let entry = table[place];
            if entry == 0 {
                table[place] = hint | (index as u32 + 1);
                break;
            }
            let first = (entry & index_bits) as usize - 1;
            if entry & !index_bits == hint && name_at(first) == name {
                visit(first, index)?;
                break;
            }
            place = if place + 1 < len { place + 1 } else { 0 };
        }
    }
    Ok(())
}
