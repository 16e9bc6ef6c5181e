//! Plugins' private per-entity data, filed by entity template and row.
//!
//! The simulator never says that an entity is gone. Each row remembers its owner, and its value
//! is dropped when another entity asks for that row, or at the end.

mod saving;

use std::alloc::{self, Layout};
use std::ffi::c_void;
use std::ptr::NonNull;
use std::sync::Arc;

use intersite_sdk::abi;

use crate::frame::Frame;
use crate::{CallError, Data, Subject};
pub use saving::SavedData;

/// Values lie in blocks of about this size, so that growth never moves one.
const BLOCK_BYTES: usize = 1 << 14;

#[derive(Default)]
pub(crate) struct Stores {
    /// Few, so they are searched in turn.
    columns: Vec<Column>,
}

/// One kind of data, for one entity template.
struct Column {
    data: Arc<Data>,
    template: u32,
    stride: usize,
    /// A block has `1 << shift` rows.
    shift: u32,
    blocks: Vec<Option<Block>>,
}

struct Block {
    start: NonNull<u8>,
    layout: Layout,
    /// For each row: the entity whose initialised value is there.
    owners: Box<[Option<u64>]>,
}

// SAFETY: a block owns its memory, and the ABI lets a replicate move between threads.
unsafe impl Send for Block {}

impl Stores {
    /// The subject's value, initialised if this is its first request.
    #[inline]
    pub(crate) fn fetch(
        &mut self,
        data: &Arc<Data>,
        subject: Subject,
    ) -> Result<*mut c_void, String> {
        let found = self.columns.iter().position(|column| {
            Arc::ptr_eq(&column.data, data) && column.template == subject.template
        });
        let index = found.unwrap_or_else(|| {
            self.columns.push(Column::new(data, subject.template));
            self.columns.len() - 1
        });
        self.columns[index].fetch(subject)
    }

    pub(crate) fn holds(
        &self,
        data: &Arc<Data>,
        Subject { template, row, handle }: Subject,
    ) -> bool {
        let is_it = |it: &&Column| Arc::ptr_eq(&it.data, data) && it.template == template;
        self.columns.iter().find(is_it).is_some_and(|Column { blocks, shift, .. }| {
            let block = blocks.get(row as usize >> shift).and_then(Option::as_ref);
            block.is_some_and(|it| it.owners[row as usize & ((1 << shift) - 1)] == Some(handle))
        })
    }

    /// Drops every value, even after a failure, and reports the first.
    pub(crate) fn clear(&mut self) -> Result<(), CallError> {
        let mut outcome = Ok(());
        for Column { data, stride, blocks, .. } in self.columns.drain(..) {
            for block in blocks.iter().flatten() {
                for row in (0..block.owners.len()).filter(|&row| block.owners[row].is_some()) {
                    // SAFETY: the row has an owner, so it is initialised; its block goes next.
                    let dropped = unsafe { run(data.drop, block.address(row, stride)) };
                    outcome = outcome.and(dropped.map_err(|message| data.error(message)));
                }
            }
        }
        outcome
    }
}

impl Drop for Stores {
    /// Each call of a routine drops an empty one, which stood in for the session meanwhile.
    #[inline]
    fn drop(&mut self) {
        if !self.columns.is_empty() {
            // Whoever wants to hear of a failure calls `Session::finish` first.
            let _ = self.clear();
        }
    }
}

impl Column {
    fn new(data: &Arc<Data>, template: u32) -> Self {
        let stride = data.bytes.max(1).next_multiple_of(data.alignment);
        let shift = (BLOCK_BYTES / stride).max(1).ilog2();
        Self { data: Arc::clone(data), template, stride, shift, blocks: Vec::new() }
    }

    #[inline]
    fn fetch(&mut self, subject: Subject) -> Result<*mut c_void, String> {
        let rows = 1 << self.shift;
        let (index, row) = (subject.row as usize >> self.shift, subject.row as usize & (rows - 1));
        if index >= self.blocks.len() {
            self.blocks.resize_with(index + 1, || None);
        }
        let block = match &mut self.blocks[index] {
            Some(block) => block,
            empty => empty
                .insert(Block::new(rows, self.stride, self.data.alignment).ok_or("out of memory")?),
        };
        let address = block.address(row, self.stride);
        let owner = &mut block.owners[row];
        if *owner != Some(subject.handle) {
            // SAFETY: the row has `stride` bytes, and holds a value exactly when it has an owner.
            unsafe {
                if owner.take().is_some() {
                    run(self.data.drop, address)?;
                }
                address.cast::<u8>().write_bytes(0, self.stride);
                run(self.data.init, address)?;
            }
            *owner = Some(subject.handle);
        }
        Ok(address)
    }
}

impl Block {
    #[cold]
    fn new(rows: usize, stride: usize, alignment: usize) -> Option<Self> {
        let layout = Layout::from_size_align(rows * stride, alignment).ok()?;
        // SAFETY: neither `rows` nor `stride` is 0.
        let start = NonNull::new(unsafe { alloc::alloc(layout) })?;
        Some(Self { start, layout, owners: vec![None; rows].into() })
    }

    fn address(&self, row: usize, stride: usize) -> *mut c_void {
        self.start.as_ptr().wrapping_add(row * stride).cast()
    }
}

impl Drop for Block {
    fn drop(&mut self) {
        // SAFETY: `new` allocated it with this layout.
        unsafe { alloc::dealloc(self.start.as_ptr(), self.layout) };
    }
}

/// # Safety
/// `address` is a row of the hook's own data: zeroed for `init`, initialised for `drop`.
unsafe fn run(hook: Option<abi::Hook>, address: *mut c_void) -> Result<(), String> {
    let Some(hook) = hook else { return Ok(()) };
    let mut frame = Frame::bare();
    // SAFETY: the caller's promise, and the context is live.
    unsafe { hook(frame.context(), address) };
    frame.take_message().map_or(Ok(()), Err)
}
