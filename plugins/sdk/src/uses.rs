//! Declares what an atom or condition touches, as model code that the simulator checks at load.
//! Each declaration gives a typed handle for the body to use.

use std::marker::PhantomData;

use crate::plugin::text;
use crate::value::parameters;
use crate::{Arguments, Routine, Type, Value, abi};

#[derive(Clone, Copy)]
pub(crate) struct Slot {
    pub(crate) routine: usize,
    pub(crate) index: usize,
}

/// An expression, for [`Context::get`](crate::Context::get).
#[derive(Clone, Copy)]
pub struct Read<T>(pub(crate) Slot, PhantomData<fn(T) -> T>);

/// An attribute, for [`Context::set`](crate::Context::set).
#[derive(Clone, Copy)]
pub struct Write<T>(pub(crate) Slot, PhantomData<fn(T) -> T>);

/// An attribute that is both read and written.
#[derive(Clone, Copy)]
pub struct Attribute<T>(Read<T>, Write<T>);

/// Model code that takes `A` and gives `R`, for [`Context::call`](crate::Context::call).
#[derive(Clone, Copy)]
pub struct Call<A = (), R = ()>(pub(crate) Slot, PhantomData<fn(A) -> R>);

/// A [`Read`] or an [`Attribute`].
pub trait Readable<T> {
    #[doc(hidden)]
    fn reader(self) -> Read<T>;
}

/// A [`Write`] or an [`Attribute`].
pub trait Writable<T> {
    #[doc(hidden)]
    fn writer(self) -> Write<T>;
}

impl<T> Readable<T> for Read<T> {
    fn reader(self) -> Self {
        self
    }
}

impl<T> Readable<T> for Attribute<T> {
    fn reader(self) -> Read<T> {
        self.0
    }
}

impl<T> Writable<T> for Write<T> {
    fn writer(self) -> Self {
        self
    }
}

impl<T> Writable<T> for Attribute<T> {
    fn writer(self) -> Write<T> {
        self.1
    }
}

impl<Outcome> Routine<'_, Outcome> {
    /// Any expression that draws nothing: `size`, `parent.temperature`, `time`, `count(Insect)`.
    pub fn read<T: Value>(&mut self, expression: &str) -> Read<T> {
        self.uses.read(expression)
    }

    /// Any model code, with a name for each argument:
    /// `let area: Call<Patch, f64> = atom.code("p.area", ["p"]);`
    pub fn code<A: Arguments, R: Value, const N: usize>(
        &mut self,
        code: &str,
        names: [&str; N],
    ) -> Call<A, R> {
        self.uses.code(code, names)
    }
}

/// All that one atom, condition or atomic has declared.
pub(crate) struct Uses {
    /// From 1, and never the same for two atoms or conditions.
    pub(crate) routine: usize,
    pub(crate) tables: Vec<abi::Use>,
}

impl Uses {
    pub(crate) fn of(routine: usize) -> Self {
        Self { routine, tables: Vec::new() }
    }

    pub(crate) fn read<T: Value>(&mut self, expression: &str) -> Read<T> {
        Read(self.declare(abi::USE_READ, expression, T::TYPE, &[]), PhantomData)
    }

    pub(crate) fn code<A: Arguments, R: Value, const N: usize>(
        &mut self,
        code: &str,
        names: [&str; N],
    ) -> Call<A, R> {
        const { assert!(N == A::TYPES.len(), "each argument needs one name") };
        let parameters = parameters(&names, A::TYPES);
        Call(self.declare(abi::USE_DO, code, R::TYPE, parameters), PhantomData)
    }

    fn declare(
        &mut self,
        kind: usize,
        code: &str,
        r#type: Type,
        parameters: &'static [abi::Parameter],
    ) -> Slot {
        self.tables.push(abi::Use {
            size: size_of::<abi::Use>(),
            kind,
            code: text(code),
            r#type: r#type.table(),
            parameters: parameters.as_ptr(),
            parameter_count: parameters.len(),
        });
        Slot { routine: self.routine, index: self.tables.len() - 1 }
    }
}

/// Only an atom can change anything.
impl Routine<'_, ()> {
    /// An attribute to write: `size`, `parent.food`.
    pub fn write<T: Value>(&mut self, attribute: &str) -> Write<T> {
        Write(self.uses.declare(abi::USE_WRITE, attribute, T::TYPE, &[]), PhantomData)
    }

    /// An attribute to read and write.
    pub fn attribute<T: Value>(&mut self, attribute: &str) -> Attribute<T> {
        Attribute(self.read(attribute), self.write(attribute))
    }

    /// Makes an entity, with one argument for each of these attributes (or for `in`).
    pub fn spawn<A: Arguments, const N: usize>(
        &mut self,
        template: &str,
        attributes: [&str; N],
    ) -> Call<A> {
        let names = attributes.map(|attribute| format!("plugin_{attribute}"));
        let values = attributes.map(|attribute| format!(", {attribute}: plugin_{attribute}"));
        let code = format!("spawn({template}{})", values.concat());
        self.code(&code, names.each_ref().map(String::as_str))
    }

    /// Removes the event's entity.
    pub fn remove(&mut self) -> Call {
        self.code("remove()", [])
    }

    /// Moves the event's entity into the argument.
    pub fn move_to<Parent: Value>(&mut self) -> Call<Parent> {
        self.code("move_to(plugin_value)", ["plugin_value"])
    }

    /// Starts an event, with its own timing.
    pub fn start(&mut self, event: &str) -> Call {
        self.code(&format!("start({event})"), [])
    }

    /// Starts an event, with the argument as its delay.
    pub fn start_after(&mut self, event: &str) -> Call<f64> {
        self.code(&format!("start({event}, after: plugin_value)"), ["plugin_value"])
    }

    /// Cancels an event.
    pub fn cancel(&mut self, event: &str) -> Call {
        self.code(&format!("cancel({event})"), [])
    }

    /// Adds the argument to a cell of an `Array` monitor, such as `visits[parent]`.
    pub fn monitor_add(&mut self, cell: &str) -> Call<f64> {
        self.code(&format!("{cell} += plugin_value"), ["plugin_value"])
    }

    /// Appends the argument along an `Append` axis of an `Array` monitor.
    pub fn monitor_push(&mut self, row: &str) -> Call<f64> {
        self.code(&format!("{row}.push(plugin_value)"), ["plugin_value"])
    }
}
