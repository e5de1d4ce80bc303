//! Refuses blocks that share a value, which would count twice and be written by two threads.
//!
//! Blocks whose address ranges are apart cost nothing. Interleaved ones, such as the components of
//! one array, are checked value by value, once for each arrangement.

use std::hash::{DefaultHasher, Hash, Hasher};
use std::ops::Range;

use super::memory::{StateView, View};
use crate::error::{Result, ensure, grow, reserve};

/// The size of the smallest value.
const GRAIN: usize = size_of::<f32>();

/// What the check needs of a call.
pub trait Views {
    fn n_views(&self) -> usize;
    fn view(&mut self, field: usize) -> View<'_>;
}

impl Views for StateView<'_> {
    fn n_views(&self) -> usize {
        self.size
    }

    fn view(&mut self, component: usize) -> View<'_> {
        self.component(component)
    }
}

struct Extent {
    bytes: Range<usize>,
    field: usize,
    block: usize,
}

#[derive(Default)]
pub struct Overlaps {
    extents: Vec<Extent>,
    /// The arrangements that passed in the last call, and in this one.
    passed: [Vec<u64>; 2],
    /// A bit for each grain. It is kept, so that taking turns at arrangements allocates nothing.
    taken: Vec<u8>,
}

impl Overlaps {
    pub fn check(&mut self, fields: &mut impl Views) -> Result<()> {
        self.list_extents(fields)?;
        self.passed.swap(0, 1);
        let [before, now] = &mut self.passed;
        now.clear();
        for list in [&mut *before, now] {
            reserve(list, self.extents.len(), "the list of blocks")?;
        }
        let mut rest = &self.extents[..];
        while let Some(first) = rest.first() {
            let mut bytes = first.bytes.clone();
            let joins = |extent: &&Extent| {
                let joins = extent.bytes.start < bytes.end;
                bytes.end = if joins { bytes.end.max(extent.bytes.end) } else { bytes.end };
                joins
            };
            let cluster;
            (cluster, rest) = rest.split_at(rest.iter().take_while(joins).count());
            if cluster.len() > 1 {
                let arrangement = fingerprint(fields, cluster);
                if !before.contains(&arrangement) {
                    check_value_by_value(fields, cluster, bytes, &mut self.taken)?;
                }
                now.push(arrangement);
            }
        }
        Ok(())
    }

    fn list_extents(&mut self, fields: &mut impl Views) -> Result<()> {
        self.extents.clear();
        let n_blocks = (0..fields.n_views()).map(|field| fields.view(field).blocks().len()).sum();
        reserve(&mut self.extents, n_blocks, "the list of blocks")?;
        for field in 0..fields.n_views() {
            let view = fields.view(field);
            for (block, shape) in
                view.blocks().iter().enumerate().filter(|(_, shape)| shape.n_cells() > 0)
            {
                let offsets = shape.offset_range();
                let bytes =
                    view.address(block, *offsets.start())..view.address(block, offsets.end() + 1);
                ensure!(
                    !bytes.is_empty(),
                    InvalidArgument,
                    "block {block} reaches outside all memory; check its strides"
                );
                self.extents.push(Extent { bytes, field, block });
            }
        }
        self.extents
            .sort_unstable_by_key(|extent| (extent.bytes.start, extent.field, extent.block));
        Ok(())
    }
}

fn fingerprint(fields: &mut impl Views, cluster: &[Extent]) -> u64 {
    let mut hasher = DefaultHasher::new();
    for extent in cluster {
        fields.view(extent.field).blocks()[extent.block].hash_shape(&mut hasher);
        (extent.bytes.start - cluster[0].bytes.start).hash(&mut hasher);
    }
    hasher.finish()
}

fn check_value_by_value(
    fields: &mut impl Views,
    cluster: &[Extent],
    bytes: Range<usize>,
    taken: &mut Vec<u8>,
) -> Result<()> {
    taken.clear();
    grow(taken, bytes.len() / GRAIN / 8 + 1, 0, "the check that blocks do not overlap")?;
    for &Extent { field, block, .. } in cluster {
        let view = fields.view(field);
        let shape = &view.blocks()[block];
        for (cell, offset) in shape.offsets() {
            let first = (view.address(block, offset) - bytes.start) / GRAIN;
            for grain in first..first + shape.precision().size() / GRAIN {
                ensure!(
                    taken[grain / 8] & 1 << (grain % 8) == 0,
                    InvalidArgument,
                    "cell {cell} of block {block} of field {field} overlaps another block; \
                     each value may be in one block only"
                );
                taken[grain / 8] |= 1 << (grain % 8);
            }
        }
    }
    Ok(())
}
