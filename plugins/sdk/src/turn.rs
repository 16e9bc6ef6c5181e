//! What an atomic can reach while one of its functions runs.

use std::marker::PhantomData;
use std::ops::{Deref, DerefMut};
use std::ptr;

use crate::port::{Input, Message, Output};
use crate::{Context, Result, abi};

/// The clock, and all that a [`Context`] has: draws, mathematics, and what the atomic declared.
pub struct World {
    pub(crate) cx: Context,
    pub(crate) time: f64,
}

/// The [`World`], and the messages that have just arrived.
pub struct Inbox<'call> {
    pub(crate) world: World,
    /// So many, wherever an author is given this.
    pub(crate) bags: *const abi::Bag,
    pub(crate) inputs: usize,
    pub(crate) call: PhantomData<&'call ()>,
}

/// The [`World`], and the way to send.
pub struct Outbox(pub(crate) World);

/// The messages on one input. Their order means nothing, but a seed fixes it.
#[derive(Clone)]
pub struct Bag<'call, T> {
    cx: *mut abi::Context,
    input: usize,
    /// The words of the `left` messages; null until the first is asked for.
    words: *const u64,
    left: usize,
    lent: PhantomData<&'call T>,
}

impl World {
    /// The simulated time.
    #[inline]
    pub fn time(&self) -> f64 {
        self.time
    }
}

impl<'call> Inbox<'call> {
    /// The messages on an input.
    #[inline]
    pub fn bag<T: Message>(&self, Input(input, _): Input<T>) -> Bag<'call, T> {
        assert!(input < self.inputs, "this input is another atomic's");
        // SAFETY: there is a bag for each input.
        let (cx, left) = (self.world.cx.raw, unsafe { (*self.bags.add(input)).count } as usize);
        Bag { cx, input, words: ptr::null(), left, lent: PhantomData }
    }
}

impl Outbox {
    /// Sends a message to all that are coupled to the output.
    #[inline]
    pub fn send<T: Message>(&mut self, Output(output, _): Output<T>, message: T) -> Result {
        let cx = &self.0.cx;
        // SAFETY: the context is live, and the count is the slice's.
        message.with_words(|it| unsafe { (cx.host().send)(cx.raw, output, it.as_ptr(), it.len()) });
        cx.checked(())
    }
}

impl<T: Message> Iterator for Bag<'_, T> {
    type Item = T;

    #[inline]
    fn next(&mut self) -> Option<T> {
        let (left, width) = (self.left.checked_sub(1)?, T::FIELDS.len());
        if self.words.is_null() {
            // SAFETY: the context is live for `'call`.
            self.words = unsafe { ((*self.cx).host.receive)(self.cx, self.input, width) };
        }
        // The call has failed, and its result will be ignored.
        if self.words.is_null() {
            return None;
        }
        // SAFETY: the host lends `width` words for each message, until the call ends.
        let mut words = unsafe { std::slice::from_raw_parts(self.words, width) }.iter();
        (self.words, self.left) = (self.words.wrapping_add(width), left);
        Some(T::from_words(|| words.next().copied().unwrap_or(0)))
    }

    #[inline]
    fn size_hint(&self) -> (usize, Option<usize>) {
        (self.left, Some(self.left))
    }
}

impl<T: Message> ExactSizeIterator for Bag<'_, T> {}

macro_rules! holds {
    ($($outer:ty: $field:tt is $inner:ty;)*) => {$(
        impl Deref for $outer {
            type Target = $inner;

            #[inline]
            fn deref(&self) -> &$inner {
                &self.$field
            }
        }

        impl DerefMut for $outer {
            #[inline]
            fn deref_mut(&mut self) -> &mut $inner {
                &mut self.$field
            }
        }
    )*};
}

holds! {
    World: cx is Context;
    Inbox<'_>: world is World;
    Outbox: 0 is World;
}
