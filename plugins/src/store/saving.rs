//! Has plugins turn their private data into bytes, and back.

use std::ffi::c_void;
use std::sync::Arc;

use super::Stores;
use crate::frame::Frame;
use crate::{CallError, Data, Subject};

/// The room that a `save` is offered at first,
const USUAL_BYTES: usize = 256;
/// and the most that it may ask for.
const MAX_BYTES: usize = 1 << 30;

/// One kind of data, for the living entities of one template.
pub struct SavedData {
    pub data: Arc<Data>,
    pub template: u32,
    /// Handles.
    pub owners: Vec<u64>,
    /// By owner: how many of `bytes` are its own.
    pub lengths: Vec<u64>,
    pub bytes: Vec<u8>,
}

impl Stores {
    pub(crate) fn save(
        &self,
        is_alive: &dyn Fn(Subject) -> bool,
    ) -> Result<Vec<SavedData>, CallError> {
        let mut all = Vec::new();
        for column in &self.columns {
            let (data, template) = (Arc::clone(&column.data), column.template);
            let (mut owners, mut lengths, mut bytes) = (Vec::new(), Vec::new(), Vec::new());
            let blocks = column.blocks.iter().enumerate();
            for (index, block) in blocks.filter_map(|(index, it)| Some((index, it.as_ref()?))) {
                for (place, &owner) in block.owners.iter().enumerate() {
                    let row = ((index << column.shift) + place) as u32;
                    let owner = owner.filter(|&handle| is_alive(Subject { template, row, handle }));
                    let Some(handle) = owner else { continue };
                    data.check_saving()?;
                    // SAFETY: the row has an owner, so it is initialised.
                    let length =
                        unsafe { append(&data, block.address(place, column.stride), &mut bytes) };
                    lengths.push(length.map_err(|message| data.error(message))? as u64);
                    owners.push(handle);
                }
            }
            all.push(SavedData { data, template, owners, lengths, bytes });
        }
        Ok(all)
    }

    pub(crate) fn restore(
        &mut self,
        data: &Arc<Data>,
        subject: Subject,
        saved: &[u8],
    ) -> Result<(), String> {
        let (address, mut frame) = (self.fetch(data, subject)?, Frame::bare());
        match data.saving {
            // SAFETY: the context is live, the value is initialised, and the bytes are so many.
            Some((_, restore)) => unsafe {
                restore(frame.context(), address, saved.as_ptr().cast(), saved.len());
            },
            // SAFETY: the value has just as many bytes, and the plugin says that they can be copied.
            None if saved.len() == data.bytes => unsafe {
                address.cast::<u8>().copy_from_nonoverlapping(saved.as_ptr(), saved.len());
            },
            None => {
                return Err(format!(
                    "it was saved as {} bytes, and has {}",
                    saved.len(),
                    data.bytes
                ));
            }
        }
        frame.take_message().map_or(Ok(()), Err)
    }
}

/// Adds a value's saved form to `out`, and gives its length.
///
/// # Safety
/// `address` holds an initialised value of this data.
unsafe fn append(data: &Data, address: *const c_void, out: &mut Vec<u8>) -> Result<usize, String> {
    let Some((save, _)) = data.saving else {
        // SAFETY: the caller's promise; and every byte was zeroed before `init`.
        out.extend_from_slice(unsafe { std::slice::from_raw_parts(address.cast(), data.bytes) });
        return Ok(data.bytes);
    };
    let (start, mut room) = (out.len(), USUAL_BYTES);
    for _ in 0..2 {
        let mut frame = Frame::bare();
        out.resize(start + room, 0);
        // SAFETY: the caller's promise, the context is live, and there are `room` bytes.
        let length =
            unsafe { save(frame.context(), address, out[start..].as_mut_ptr().cast(), room) };
        frame.take_message().map_or(Ok(()), Err)?;
        if length <= room {
            out.truncate(start + length);
            return Ok(length);
        }
        room = length.min(MAX_BYTES);
    }
    Err(format!("`save` must ask for the same room each time, and for at most {MAX_BYTES} bytes"))
}
