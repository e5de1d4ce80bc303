//! The list of the cells that Douglas–Rachford has not settled, to which all threads append.

use std::sync::atomic::{AtomicU64, AtomicUsize, Ordering::Relaxed};

use crate::error::{Result, reserve};
use crate::simd::*;

#[derive(Default)]
#[repr(align(64))]
struct CacheLine([AtomicU64; LANES]);

/// A *row* is one number of each of eight cells. The rows of those cells follow one another.
#[derive(Default)]
pub struct CellList {
    rows: Vec<CacheLine>,
    len: AtomicUsize,
}

impl CellList {
    #[inline]
    pub fn clear_for(&mut self, n_rows: usize) -> Result<()> {
        if n_rows > self.rows.len() {
            reserve(&mut self.rows, n_rows, "the unsettled cells")?;
            self.rows.resize_with(n_rows, Default::default);
        }
        *self.len.get_mut() = 0;
        Ok(())
    }

    /// How many rows were appended, if not all had room.
    pub fn overflow(&mut self) -> Option<usize> {
        Some(*self.len.get_mut()).filter(|&len| len > self.rows.len())
    }

    /// Returns the number of rows. They stay readable until others are appended in their place.
    pub fn take_len(&mut self) -> usize {
        std::mem::take(self.len.get_mut())
    }

    #[inline(always)]
    pub fn row(&self, index: usize) -> Lanes {
        let row = &self.rows[index].0;
        std::array::from_fn(|lane| f64::from_bits(row[lane].load(Relaxed)))
    }

    #[inline(always)]
    fn set_row(&self, index: usize, lanes: &Lanes) {
        let row = self.rows[index].0.iter();
        row.zip(lanes).for_each(|(to, value)| to.store(value.to_bits(), Relaxed));
    }

    #[inline(always)]
    pub fn append(&self, rows: &[Lanes]) {
        let first = self.len.fetch_add(rows.len(), Relaxed);
        if first + rows.len() <= self.rows.len() {
            (first..).zip(rows).for_each(|(index, lanes)| self.set_row(index, lanes));
        }
    }
}

/// Collects chosen cells, with four numbers each, into whole groups.
#[derive(Default)]
pub struct Packer {
    columns: [[Lanes; 2]; 4],
    len: usize,
}

impl Packer {
    #[inline(always)]
    pub fn add<S: Simd>(
        &mut self,
        cells: [Vector<S>; 4],
        chosen: Mask<S>,
        emit: impl FnOnce(&[Lanes; 4]),
    ) {
        for (column, numbers) in self.columns.iter_mut().zip(cells) {
            numbers
                .compress(chosen)
                .store_slice(&mut column.as_flattened_mut()[self.len..][..LANES]);
        }
        self.len += count::<S>(chosen) as usize;
        if self.len >= LANES {
            self.emit_group(emit);
        }
    }

    /// Fills the last group with NaN.
    pub fn finish(&mut self, emit: impl FnOnce(&[Lanes; 4])) {
        if self.len > 0 {
            self.columns.iter_mut().for_each(|column| column[0][self.len..].fill(f64::NAN));
            self.len = LANES;
            self.emit_group(emit);
        }
    }

    #[inline(always)]
    fn emit_group(&mut self, emit: impl FnOnce(&[Lanes; 4])) {
        let [a, b, c, d] = &self.columns;
        emit(&[a[0], b[0], c[0], d[0]]);
        self.columns.iter_mut().for_each(|column| column[0] = column[1]);
        self.len -= LANES;
    }
}
