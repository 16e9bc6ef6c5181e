//! Private per-entity data: any Rust type, made with `Default` and dropped by the replicate's end.

use std::ffi::c_void;
use std::marker::PhantomData;

use crate::plugin::text;
use crate::{Context, Plugin, Saved, abi};

/// Names one kind of private data, for [`Context::data`].
///
/// ```
/// # fn describe(plugin: &mut intersite_sdk::Plugin) {
/// let meals = plugin.saved_data::<Vec<f64>>("meals", "When it has fed");
/// let mut note = plugin.atom("Feed", "note").keeps_data();
/// let time = note.read::<f64>("time");
/// note.run(move |cx| {
///     let now = cx.get(time)?;
///     cx.data(meals)?.push(now);
///     Ok(())
/// });
/// # }
/// ```
pub struct Data<T> {
    pub(crate) index: usize,
    kind: PhantomData<fn(T) -> T>,
}

impl<T> Clone for Data<T> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<T> Copy for Data<T> {}

impl Plugin {
    /// Declares a value that each entity gets when it first asks. The model cannot see it.
    /// No checkpoint can hold it, so prefer [`Self::saved_data`].
    pub fn data<T: Default + Send + 'static>(&mut self, name: &str, doc: &str) -> Data<T> {
        self.data.push(abi::Data {
            size: size_of::<abi::Data>(),
            name: text(name),
            bytes: size_of::<T>(),
            alignment: align_of::<T>(),
            init: Some(init::<T>),
            drop: std::mem::needs_drop::<T>().then_some(destroy::<T>),
            doc: text(doc),
            flags: 0,
            save: None,
            restore: None,
        });
        Data { index: self.data.len() - 1, kind: PhantomData }
    }

    /// As [`Self::data`], for a value that checkpoints hold.
    pub fn saved_data<T>(&mut self, name: &str, doc: &str) -> Data<T>
    where
        T: Saved + Default + Send + 'static,
    {
        let data = self.data::<T>(name, doc);
        let table = &mut self.data[data.index];
        table.save = Some(save::<T>);
        table.restore = Some(restore::<T>);
        data
    }
}

unsafe extern "C" fn save<T: Saved>(
    cx: *mut abi::Context,
    data: *const c_void,
    saved: *mut c_void,
    room: usize,
) -> usize {
    // SAFETY: the host passes a live context.
    let length = unsafe { Context::new(cx, 0) }.guard(|_| {
        let mut words = Vec::new();
        // SAFETY: the host passes a value that `init` has made.
        unsafe { &*data.cast::<T>() }.save(&mut words);
        for (at, word) in words.iter().enumerate().take(room / 8) {
            // SAFETY: the host passes `room` bytes.
            unsafe { saved.cast::<[u8; 8]>().add(at).write(word.to_le_bytes()) };
        }
        Ok(8 * words.len() as u64)
    });
    length as usize
}

unsafe extern "C" fn restore<T: Saved>(
    cx: *mut abi::Context,
    data: *mut c_void,
    saved: *const c_void,
    length: usize,
) {
    // SAFETY: the host passes a live context.
    unsafe { Context::new(cx, 0) }.guard(|_| {
        // SAFETY: the host passes `length` bytes.
        let words = unsafe { std::slice::from_raw_parts(saved.cast::<[u8; 8]>(), length / 8) };
        let mut words = words.iter().map(|&word| u64::from_le_bytes(word));
        let value = T::restore(&mut words).filter(|_| words.next().is_none());
        // SAFETY: the host passes a value that `init` has made.
        unsafe { *data.cast::<T>() = value.ok_or("what was saved is not of this type")? };
        Ok(0)
    });
}

unsafe extern "C" fn init<T: Default>(cx: *mut abi::Context, data: *mut c_void) {
    // SAFETY: the host passes a live context.
    unsafe { Context::new(cx, 0) }.guard(|_| {
        // SAFETY: the host passes room of the size and alignment that were declared.
        unsafe { data.cast::<T>().write(T::default()) };
        Ok(0)
    });
}

unsafe extern "C" fn destroy<T>(cx: *mut abi::Context, data: *mut c_void) {
    // SAFETY: the host passes a live context.
    unsafe { Context::new(cx, 0) }.guard(|_| {
        // SAFETY: the host drops each initialised value once.
        unsafe { data.cast::<T>().drop_in_place() };
        Ok(0)
    });
}
