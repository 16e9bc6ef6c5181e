//! Functions for the model language. Each gets its own C entry, with its body inlined there.

use std::ptr::{self, NonNull};

use crate::plugin::text;
use crate::value::parameters;
use crate::{Context, Plugin, Result, Type, Value, abi};

/// A function that has just been declared.
pub struct Function<'a>(&'a mut abi::Function);

impl Function<'_> {
    /// What `intersite plugin inspect` says about it.
    pub fn doc(self, doc: &str) -> Self {
        self.0.doc = text(doc);
        self
    }

    /// Lets it draw random numbers. It can then not be used in a rate or a monitor.
    pub fn draws(self) -> Self {
        self.0.flags |= abi::DRAWS;
        self
    }
}

impl Plugin {
    /// Offers `body` to model code under `name`, with these names for its parameters.
    ///
    /// Unless it draws, its result must follow from its arguments alone: the simulator may call
    /// it at load, once for many uses, or never.
    pub fn function<F, Types, const N: usize>(
        &mut self,
        name: &str,
        names: [&str; N],
        body: F,
    ) -> Function<'_>
    where
        F: Signature<Types, N>,
    {
        let (call, types, result) = body.entry(Seal);
        let index = self.functions.len();
        self.functions.push(abi::Function {
            size: size_of::<abi::Function>(),
            name: text(name),
            call: Some(call),
            result: result.table(),
            parameters: parameters(&names, &types).as_ptr(),
            parameter_count: N,
            flags: 0,
            doc: ptr::null(),
        });
        Function(&mut self.functions[index])
    }
}

/// Cannot be named outside this crate, so nobody else can implement [`Signature`].
pub struct Seal;

/// A `fn(&mut Context, ...) -> Result<T>` of up to twelve [`Value`]s, or such a closure that
/// captures nothing.
pub trait Signature<Types, const N: usize> {
    #[doc(hidden)]
    fn entry(self, seal: Seal) -> (abi::Call, [Type; N], Type);
}

macro_rules! signatures {
    ($($count:literal ($($type:ident $at:literal),*))*) => {$(
        impl<Body, R: Value, $($type: Value),*> Signature<(R, $($type),*), $count> for Body
        where
            Body: Fn(&mut Context, $($type),*) -> Result<R> + Copy + Sync + 'static,
        {
            fn entry(self, _: Seal) -> (abi::Call, [Type; $count], Type) {
                const { assert!(size_of::<Body>() == 0, "a function may capture nothing") };

                unsafe extern "C" fn call<Body, R: Value, $($type: Value),*>(
                    cx: *mut abi::Context,
                    _args: *const u64,
                ) -> u64
                where
                    Body: Fn(&mut Context, $($type),*) -> Result<R>,
                {
                    // SAFETY: the host passes a live context and one word for each parameter.
                    // `Body` has no bytes, is `Copy` and `Sync`, and `entry` was given one.
                    let (cx, body, _words) = unsafe {
                        let words: [u64; $count] = [$(*_args.add($at)),*];
                        (Context::new(cx, 0), NonNull::<Body>::dangling().as_ref(), words)
                    };
                    cx.guard(|cx| body(cx, $($type::from_word(_words[$at])),*).map(R::to_word))
                }

                (call::<Body, R, $($type),*>, [$($type::TYPE),*], R::TYPE)
            }
        }
    )*};
}

signatures! {
    0 ()
    1 (A 0)
    2 (A 0, B 1)
    3 (A 0, B 1, C 2)
    4 (A 0, B 1, C 2, D 3)
    5 (A 0, B 1, C 2, D 3, E 4)
    6 (A 0, B 1, C 2, D 3, E 4, F 5)
    7 (A 0, B 1, C 2, D 3, E 4, F 5, G 6)
    8 (A 0, B 1, C 2, D 3, E 4, F 5, G 6, H 7)
    9 (A 0, B 1, C 2, D 3, E 4, F 5, G 6, H 7, I 8)
    10 (A 0, B 1, C 2, D 3, E 4, F 5, G 6, H 7, I 8, J 9)
    11 (A 0, B 1, C 2, D 3, E 4, F 5, G 6, H 7, I 8, J 9, K 10)
    12 (A 0, B 1, C 2, D 3, E 4, F 5, G 6, H 7, I 8, J 9, K 10, L 11)
}
