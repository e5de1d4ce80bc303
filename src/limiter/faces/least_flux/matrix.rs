//! A Laplacian with leaks: (Ax)ᵢ = leakᵢxᵢ + Σⱼ κᵢⱼ(xᵢ − xⱼ).
//!
//! A row's *leak* is its conductance to cells that are held at zero. Storing it apart from the
//! diagonal keeps a tiny one from being lost to rounding.

use std::ops::Range;

use crate::error::{Result, reserve};

#[derive(Clone, Copy)]
#[repr(C, packed(4))]
pub struct Entry {
    pub column: u32,
    pub conductance: f64,
}

/// A row's entries are those of the earlier columns, and from `middle` those of the later.
#[derive(Clone, Copy)]
pub struct Row {
    start: u32,
    middle: u32,
    end: u32,
    pub leak: f64,
    /// One over the diagonal.
    pub step: f64,
}

#[derive(Default)]
pub struct Matrix {
    pub rows: Vec<Row>,
    pub entries: Vec<Entry>,
}

impl Matrix {
    pub fn reserve(&mut self, n_rows: usize, n_entries: usize) -> Result<()> {
        reserve(&mut self.rows, n_rows, "least flux")?;
        reserve(&mut self.entries, n_entries, "least flux")
    }

    pub fn clear(&mut self) {
        self.rows.clear();
        self.entries.clear();
    }

    /// Makes a row of the entries that were pushed since the last one.
    #[inline(always)]
    pub fn end_row(&mut self, leak: f64) {
        let (row, start) = (self.rows.len() as u32, self.rows.last().map_or(0, |last| last.end));
        let entries = &mut self.entries[start as usize..];
        let (mut n_earlier, mut diagonal) = (0, leak);
        for index in 0..entries.len() {
            diagonal += entries[index].conductance;
            if entries[index].column < row {
                entries.swap(index, n_earlier);
                n_earlier += 1;
            }
        }
        let (middle, end) = (start + n_earlier as u32, self.entries.len() as u32);
        self.rows.push(Row { start, middle, end, leak, step: 1.0 / diagonal });
    }

    #[inline(always)]
    pub fn entries_of(&self, row: &Row) -> &[Entry] {
        &self.entries[row.start as usize..row.end as usize]
    }

    #[inline(always)]
    fn weighted_sum(&self, entries: Range<u32>, x: &[f64], start: f64) -> f64 {
        let entries = &self.entries[entries.start as usize..entries.end as usize];
        entries.iter().fold(start, |sum, entry| sum + entry.conductance * x[entry.column as usize])
    }

    /// product = Ax
    pub fn multiply(&self, x: &[f64], product: &mut [f64]) {
        for ((row, &own), product) in self.rows.iter().zip(x).zip(product) {
            let flow = |entry: &Entry| entry.conductance * (own - x[entry.column as usize]);
            *product = self.entries_of(row).iter().fold(row.leak * own, |sum, it| sum + flow(it));
        }
    }

    /// A Gauss–Seidel sweep on Ax = b, from x = 0.
    pub fn sweep_forward(&self, b: &[f64], x: &mut [f64]) {
        for (index, (row, &b)) in self.rows.iter().zip(b).enumerate() {
            x[index] = row.step * self.weighted_sum(row.start..row.middle, x, b);
        }
    }

    /// A row of b − Ax, just after the forward sweep.
    #[inline(always)]
    pub fn residual_after_sweep(&self, row: &Row, x: &[f64]) -> f64 {
        self.weighted_sum(row.middle..row.end, x, 0.0)
    }

    pub fn sweep_backward(&self, b: &[f64], x: &mut [f64]) {
        for (index, (row, &b)) in self.rows.iter().zip(b).enumerate().rev() {
            // The next row has only just been written, and is likely the first of the later ones.
            let earlier = self.weighted_sum(row.start..row.middle, x, b);
            let later = self.entries[row.middle as usize..row.end as usize].iter().rev();
            x[index] = row.step
                * later.fold(earlier, |sum, it| sum + it.conductance * x[it.column as usize]);
        }
    }
}

/// Σ term(aᵢ, bᵢ), in four chains so that the additions overlap.
#[inline(always)]
pub fn sum_over(a: &[f64], b: &[f64], term: impl Fn(f64, f64) -> f64) -> f64 {
    let ((a_fours, a_rest), (b_fours, b_rest)) = (a.as_chunks::<4>(), b.as_chunks::<4>());
    let mut sums = [0.0; 4];
    for (a, b) in a_fours.iter().zip(b_fours) {
        (0..4).for_each(|lane| sums[lane] += term(a[lane], b[lane]));
    }
    a_rest.iter().zip(b_rest).map(|(&a, &b)| term(a, b)).chain(sums).sum()
}

pub fn dot(a: &[f64], b: &[f64]) -> f64 {
    sum_over(a, b, |a, b| a * b)
}
