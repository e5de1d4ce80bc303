//! Admits the fields of a call. A rank that refuses one still joins the others' reduction.

use std::cell::{Ref, RefMut};
use std::ffi::c_void;

use super::arguments::{array, check_pointer, count};
use super::handle;
use super::layout::{Layout, bplim_layout};
use super::limiter::bplim_limiter;
use crate::error::{Error, Result, ensure};
use crate::limiter::{Block, Field, Fields, Limiter, Outcome, Precision, Stages, limit_together};

/// A field's handles, held for the length of the call.
#[derive(Default)]
pub struct Job<'a> {
    limiter: Option<RefMut<'a, Limiter>>,
    layout: Option<Ref<'a, Layout>>,
    data: &'a [*mut c_void],
}

struct Jobs<'a, 'b>(&'a mut [Job<'b>]);

impl Fields for Jobs<'_, '_> {
    fn count(&self) -> usize {
        self.0.len()
    }

    fn get(&mut self, field: usize) -> (&mut Limiter, Field<'_>) {
        // A refused call still sends the other ranks a message of full length. The first limiter
        // stands in for any that is missing.
        let job = &mut self.0[if self.0[field].limiter.is_some() { field } else { 0 }];
        // SAFETY: the host promises that the layout describes its data.
        let field =
            job.layout.as_ref().map(|layout| unsafe { Field::new(&layout.blocks, job.data) });
        (job.limiter.as_mut().expect("the first limiter is held"), field.unwrap_or_default())
    }
}

pub unsafe fn limit_jobs(
    jobs: &mut [Job<'_>],
    limiters: &[*mut bplim_limiter],
    layouts: Result<&[*const bplim_layout]>,
    stages: Result<Stages>,
    n_blocks: i64,
    data: *const *mut c_void,
) -> Result<Outcome> {
    jobs[0].limiter = Some(handle::borrow_mut(unsafe { handle::get(limiters[0]) }?)?);
    let admit = || unsafe {
        for (field, &limiter) in limiters.iter().enumerate().skip(1) {
            let is_new = !limiters[..field].contains(&limiter);
            ensure!(
                is_new,
                InvalidArgument,
                "limiters[{field}] comes twice; each field needs its own"
            );
            let limiter = handle::get(limiter).and_then(handle::borrow_mut);
            jobs[field].limiter =
                Some(limiter.map_err(|error| error.in_field(field, limiters.len()))?);
        }
        let (layouts, n_blocks) = (layouts?, count("n_blocks", n_blocks)?);
        let layout = |field: usize| {
            let layout = handle::get(layouts[field]).and_then(handle::borrow);
            layout.map_err(|error| error.in_field(field, layouts.len()))
        };
        let has: usize =
            (0..layouts.len()).map(|field| Ok(layout(field)?.blocks.len())).sum::<Result<_>>()?;
        ensure!(
            n_blocks == has,
            SizeMismatch,
            "n_blocks is {n_blocks}, but the layouts have {has} blocks in all"
        );
        let (data, mut first) = (array("data", data, n_blocks)?, 0);
        for (field, job) in jobs.iter_mut().enumerate() {
            let layout = layout(field)?;
            job.data = &data[first..][..layout.blocks.len()];
            check_data(&layout.blocks, job.data, first)?;
            (first, job.layout) = (first + layout.blocks.len(), Some(layout));
        }
        stages
    };
    let admitted = admit();
    let stages = *admitted.as_ref().unwrap_or(&Stages::Both);
    limit_together(&mut Jobs(jobs), stages, admitted.map(drop))
}

/// `first` is the place of `data` in the host's list.
pub fn check_data(blocks: &[Block], data: &[*mut c_void], first: usize) -> Result<()> {
    for (index, (block, &data)) in
        blocks.iter().zip(data).enumerate().filter(|(_, (block, _))| block.n_cells() > 0)
    {
        let checked = match block.precision() {
            Precision::Double => check_pointer("data", data.cast::<f64>()),
            Precision::Single => check_pointer("data", data.cast::<f32>()),
        };
        checked.map_err(|error| Error {
            message: format!("block {}: {}", first + index, error.message),
            ..error
        })?;
    }
    Ok(())
}
