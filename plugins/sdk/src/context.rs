//! What a plugin's code can ask of the simulator during one call.

use crate::abi::{self, Distribution, Maths};
use crate::uses::Slot;
use crate::{Arguments, Call, Data, Readable, Result, Value, Writable};

/// The call in progress. Every call has the mathematics; draws need `draws()` in the
/// declaration; the rest is for atoms and conditions. An atomic has all but `set` and `data`.
pub struct Context {
    /// Live for as long as `self`, which authors only ever borrow.
    pub(crate) raw: *mut abi::Context,
    /// The number of the atom or condition that runs, from 1; otherwise 0.
    routine: usize,
}

impl Context {
    /// # Safety
    /// `raw` is the host's context for the call in progress, and outlives the result.
    #[inline]
    pub(crate) unsafe fn new(raw: *mut abi::Context, routine: usize) -> Self {
        Self { raw, routine }
    }

    /// Reads an attribute or an expression.
    #[inline]
    pub fn get<T: Value>(&self, what: impl Readable<T>) -> Result<T> {
        self.invoke(what.reader().0, &[]).map(T::from_word)
    }

    /// Writes an attribute.
    #[inline]
    pub fn set<T: Value>(&mut self, what: impl Writable<T>, value: T) -> Result {
        self.invoke(what.writer().0, &[value.to_word()]).map(drop)
    }

    /// Runs declared model code: a spawn, a removal, a monitor's update, and so on.
    #[inline]
    pub fn call<A: Arguments, R: Value>(&mut self, what: Call<A, R>, arguments: A) -> Result<R> {
        arguments.with_words(|words| self.invoke(what.0, words)).map(R::from_word)
    }

    /// The private data of the event's entity. Needs `keeps_data()` in the declaration.
    #[inline]
    pub fn data<T>(&mut self, data: Data<T>) -> Result<&mut T> {
        // SAFETY: the context is live.
        let address = self.checked(unsafe { (self.host().data)(self.raw, data.index) })?;
        // SAFETY: a library has one `Plugin`, which declared a `T` at this index. The host has
        // initialised it and lends it to this call alone, and `self` stays borrowed meanwhile.
        Ok(unsafe { &mut *address.cast() })
    }

    #[inline]
    pub(crate) fn draw(&mut self, distribution: Distribution, args: &[f64]) -> Result<f64> {
        let id = distribution as usize;
        // SAFETY: the context is live, and the count is the slice's.
        self.checked(unsafe { (self.host().draw)(self.raw, id, args.as_ptr(), args.len()) })
    }

    #[inline]
    pub(crate) fn maths(&self, function: Maths, x: f64, y: f64) -> f64 {
        // SAFETY: the context is live.
        unsafe { (self.host().maths)(self.raw, function as usize, x, y) }
    }

    #[inline]
    pub(crate) fn host(&self) -> &'static abi::Host {
        // SAFETY: the context is live.
        unsafe { (*self.raw).host }
    }

    #[inline]
    fn invoke(&self, slot: Slot, args: &[u64]) -> Result<u64> {
        if slot.routine != self.routine {
            return Err("it used something that another atom or condition declared".into());
        }
        // SAFETY: the context is live, and the count is the slice's.
        self.checked(unsafe {
            (self.host().invoke)(self.raw, slot.index, args.as_ptr(), args.len())
        })
    }

    #[inline]
    pub(crate) fn checked<T>(&self, value: T) -> Result<T> {
        // SAFETY: the context is live.
        match unsafe { (*self.raw).failed } {
            0 => Ok(value),
            _ => Err(has_failed()),
        }
    }
}

#[cold]
fn has_failed() -> crate::Error {
    "the run has failed".into()
}
