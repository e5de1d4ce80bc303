//! The fields of one call.

use crate::limiter::handle::Limiter;
use crate::limiter::layout::memory::{Field, View};
use crate::limiter::layout::overlap::Views;

/// Fields that are limited in one call, each by its own limiter. There is at least one.
pub trait Fields {
    fn count(&self) -> usize;

    fn get(&mut self, index: usize) -> (&mut Limiter, Field<'_>);

    fn limiter(&mut self, index: usize) -> &mut Limiter {
        self.get(index).0
    }
}

impl Fields for (&mut Limiter, Field<'_>) {
    fn count(&self) -> usize {
        1
    }

    fn get(&mut self, _: usize) -> (&mut Limiter, Field<'_>) {
        (self.0, self.1.reborrow())
    }
}

impl<F: Fields> Views for F {
    fn n_views(&self) -> usize {
        self.count()
    }

    fn view(&mut self, field: usize) -> View<'_> {
        self.get(field).1.into_view()
    }
}
