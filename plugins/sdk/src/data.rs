//! Private per-entity data: any Rust type, made with `Default` and dropped by the replicate's end.

use std::ffi::c_void;
use std::marker::PhantomData;

use crate::plugin::text;
use crate::{Context, Plugin, abi};

/// Names one kind of private data, for [`Context::data`].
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
    pub fn data<T: Default + Send + 'static>(&mut self, name: &str, doc: &str) -> Data<T> {
        self.data.push(abi::Data {
            size: size_of::<abi::Data>(),
            name: text(name),
            bytes: size_of::<T>(),
            alignment: align_of::<T>(),
            init: Some(init::<T>),
            drop: std::mem::needs_drop::<T>().then_some(destroy::<T>),
            doc: text(doc),
        });
        Data { index: self.data.len() - 1, kind: PhantomData }
    }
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
