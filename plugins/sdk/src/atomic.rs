//! The trait of a DEVS atomic, and what one declares.

use std::ffi::c_char;
use std::fmt::Display;
use std::marker::PhantomData;
use std::ptr;

use crate::plugin::text;
use crate::port::{self, Input, Message, Output};
use crate::turn::{Inbox, Outbox, World};
use crate::uses::Uses;
use crate::value::parameters;
use crate::{Arguments, Call, Read, Result, Saved, Value, abi};

/// A DEVS atomic. A value of the type is one component's state.
///
/// All that changes must be in that value: replicates run at once, and a checkpoint holds nothing
/// else. An error or a panic ends the run, with a message that names the component.
///
/// ```
/// # use intersite_sdk::devs::{Atomic, Declaration, Outbox, Output, Result, World, saved};
/// /// Sends 1, 2, 3 and so on, one in each unit of time.
/// struct Counter {
///     sent: f64,
/// }
///
/// saved!(Counter { sent });
///
/// impl Atomic for Counter {
///     type Ports = Output<f64>;
///
///     fn declare(it: &mut Declaration<Self>) -> Output<f64> {
///         it.output("count")
///     }
///
///     fn new(_: &Output<f64>, _: &mut World) -> Result<Self> {
///         Ok(Self { sent: 0.0 })
///     }
///
///     fn time_advance(&self) -> f64 {
///         1.0
///     }
///
///     fn output(&self, count: &Output<f64>, cx: &mut Outbox) -> Result {
///         cx.send(*count, self.sent + 1.0)
///     }
///
///     fn internal(&mut self, _: &Output<f64>, _: &mut World) -> Result {
///         self.sent += 1.0;
///         Ok(())
///     }
/// }
/// ```
#[allow(unused_variables)]
pub trait Atomic: Saved + Send + 'static {
    /// The handles that [`declare`](Self::declare) gives, which all components share.
    type Ports: Send + Sync + 'static;

    /// Names its ports, its generic attributes, what it shows, and what else it touches.
    fn declare(it: &mut Declaration<Self>) -> Self::Ports;

    /// The first state of a component. It may read the model and draw, but change nothing.
    fn new(ports: &Self::Ports, cx: &mut World) -> Result<Self>;

    /// The delay to its next internal transition, asked at the start and after each transition.
    /// The default is infinity, which is never.
    fn time_advance(&self) -> f64 {
        f64::INFINITY
    }

    /// Runs just before an internal or confluent transition. It may read the model and draw, but
    /// change nothing.
    fn output(&self, ports: &Self::Ports, cx: &mut Outbox) -> Result {
        Ok(())
    }

    /// Its time has come, and it has no messages.
    fn internal(&mut self, ports: &Self::Ports, cx: &mut World) -> Result {
        Ok(())
    }

    /// It has messages, `elapsed` after its last transition.
    fn external(&mut self, ports: &Self::Ports, elapsed: f64, cx: &mut Inbox) -> Result {
        Ok(())
    }

    /// Both at once. The default is `internal`, and then `external` with no time elapsed.
    #[inline]
    fn confluent(&mut self, ports: &Self::Ports, elapsed: f64, cx: &mut Inbox) -> Result {
        self.internal(ports, cx)?;
        self.external(ports, 0.0, cx)
    }
}

/// Writes some of the shown values, each in its place.
pub(crate) type View<A> = Box<dyn Fn(&A, &mut [u64]) + Send + Sync>;

/// No atom or condition has this number.
pub(crate) const ROUTINE: usize = usize::MAX;

/// An [`Atomic`] that is being declared.
pub struct Declaration<A> {
    pub(crate) doc: *const c_char,
    pub(crate) inputs: Vec<abi::Port>,
    pub(crate) outputs: Vec<abi::Port>,
    pub(crate) generics: Vec<abi::Generic>,
    pub(crate) shown: Vec<abi::Parameter>,
    pub(crate) views: Vec<View<A>>,
    pub(crate) uses: Uses,
}

impl<A> Declaration<A> {
    pub(crate) fn new() -> Self {
        Self {
            doc: ptr::null(),
            inputs: Vec::new(),
            outputs: Vec::new(),
            generics: Vec::new(),
            shown: Vec::new(),
            views: Vec::new(),
            uses: Uses::of(ROUTINE),
        }
    }

    /// What `intersite show` and `intersite plugin inspect` say about it.
    pub fn doc(&mut self, doc: &str) {
        self.doc = text(doc);
    }

    /// An input port.
    pub fn input<T: Message>(&mut self, name: &str) -> Input<T> {
        self.inputs.push(port::table::<T>(name));
        Input(self.inputs.len() - 1, PhantomData)
    }

    /// An output port.
    pub fn output<T: Message>(&mut self, name: &str) -> Output<T> {
        self.outputs.push(port::table::<T>(name));
        Output(self.outputs.len() - 1, PhantomData)
    }

    /// A generic attribute, which a component's `set` can change. `value` is read as model code.
    pub fn generic<T: Value>(&mut self, name: &str, value: impl Display) -> Read<T> {
        self.attribute(name, text(&value.to_string()))
    }

    /// A generic attribute that each component must be given.
    pub fn required(&mut self, name: &str) -> Read<f64> {
        self.attribute(name, ptr::null())
    }

    fn attribute<T: Value>(&mut self, name: &str, value: *const c_char) -> Read<T> {
        let size = size_of::<abi::Generic>();
        self.generics.push(abi::Generic { size, name: text(name), value });
        self.read(name)
    }

    /// Attributes that follow the state, for monitors, traces and model code to read:
    /// `it.show(["length", "is_busy"], |it| (it.queue.len() as f64, it.is_busy))`.
    pub fn show<T: Arguments, const N: usize>(
        &mut self,
        names: [&str; N],
        view: impl Fn(&A) -> T + Send + Sync + 'static,
    ) {
        const { assert!(N == T::TYPES.len(), "each value needs one name") };
        let first = self.shown.len();
        self.shown.extend(parameters(&names, T::TYPES));
        self.views.push(Box::new(move |state, shown| {
            view(state).with_words(|words| shown[first..][..N].copy_from_slice(words))
        }));
    }

    /// Any expression that draws nothing: `temperature`, `id`, `count(Deer)`.
    pub fn read<T: Value>(&mut self, expression: &str) -> Read<T> {
        self.uses.read(expression)
    }

    /// Any code that a transition may hold, with a name for each argument:
    /// `let hire: Call<f64> = it.code("couple(self.job, spawn(Server, service: s).job)", ["s"]);`
    pub fn code<T: Arguments, R: Value, const N: usize>(
        &mut self,
        code: &str,
        names: [&str; N],
    ) -> Call<T, R> {
        self.uses.code(code, names)
    }
}
