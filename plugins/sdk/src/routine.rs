//! Native atoms and conditions: where each belongs, and its body.

use std::ffi::{c_char, c_void};
use std::marker::PhantomData;
use std::ptr;

use crate::plugin::text;
use crate::uses::Uses;
use crate::{Context, Plugin, Result, Type, Value, abi};

/// An atom (`T` is `()`) or a condition (`T` is `bool`) that is being declared. Name all that it
/// touches, then give it its body with [`run`](Self::run).
///
/// ```
/// # fn describe(plugin: &mut intersite_sdk::Plugin) {
/// let mut starve = plugin.atom("Winter", "starve").draws();
/// let (risk, remove) = (starve.read::<f64>("1 / (1 + fat)"), starve.remove());
/// starve.run(move |cx| if cx.chance(cx.get(risk)?)? { cx.call(remove, ()) } else { Ok(()) });
/// # }
/// ```
#[must_use = "it is offered only once `run` gives it a body"]
pub struct Routine<'a, T> {
    plugin: &'a mut Plugin,
    pub(crate) uses: Uses,
    name: *const c_char,
    target: *const c_char,
    doc: *const c_char,
    flags: usize,
    before: Vec<*const c_char>,
    after: Vec<*const c_char>,
    result: PhantomData<T>,
}

impl Plugin {
    /// Begins the atom `name` of `target`, which is a module, prototype or event. It replaces the
    /// scripted atom of that name, or is added.
    pub fn atom(&mut self, target: &str, name: &str) -> Routine<'_, ()> {
        self.routine(target, name)
    }

    /// Begins the condition `name` of `target`, as [`atom`](Self::atom) does an atom.
    pub fn condition(&mut self, target: &str, name: &str) -> Routine<'_, bool> {
        self.routine(target, name)
    }

    fn routine<T>(&mut self, target: &str, name: &str) -> Routine<'_, T> {
        self.routines_begun += 1;
        Routine {
            uses: Uses::of(self.routines_begun),
            plugin: self,
            name: text(name),
            target: text(target),
            doc: ptr::null(),
            flags: 0,
            before: Vec::new(),
            after: Vec::new(),
            result: PhantomData,
        }
    }
}

impl Routine<'_, ()> {
    /// Runs before this atom of its target.
    pub fn before(mut self, atom: &str) -> Self {
        self.before.push(text(atom));
        self
    }

    /// Runs after this atom of its target.
    pub fn after(mut self, atom: &str) -> Self {
        self.after.push(text(atom));
        self
    }
}

impl<T: Value> Routine<'_, T> {
    /// What `intersite plugin inspect` says about it.
    pub fn doc(mut self, doc: &str) -> Self {
        self.doc = text(doc);
        self
    }

    /// Lets it draw random numbers.
    pub fn draws(mut self) -> Self {
        self.flags |= abi::DRAWS;
        self
    }

    /// Lets it call [`Context::data`].
    pub fn keeps_data(mut self) -> Self {
        self.flags |= abi::KEEPS_DATA;
        self
    }

    /// Gives it its body, which several replicates run at once.
    pub fn run<F>(self, body: F)
    where
        F: Fn(&mut Context) -> Result<T> + Send + Sync + 'static,
    {
        let list = match T::TYPE {
            Type::Nothing => &mut self.plugin.atoms,
            _ => &mut self.plugin.conditions,
        };
        list.push(abi::Routine {
            size: size_of::<abi::Routine>(),
            name: self.name,
            run: Some(run::<T, F>),
            user: Box::into_raw(Box::new((self.uses.routine, body))).cast(),
            target: self.target,
            use_count: self.uses.tables.len(),
            uses: self.uses.tables.leak().as_ptr(),
            flags: self.flags,
            doc: self.doc,
            before_count: self.before.len(),
            before: self.before.leak().as_ptr(),
            after_count: self.after.len(),
            after: self.after.leak().as_ptr(),
        });
    }
}

unsafe extern "C" fn run<T: Value, F>(cx: *mut abi::Context, user: *const c_void) -> u64
where
    F: Fn(&mut Context) -> Result<T>,
{
    // SAFETY: `user` is the box that `Routine::run` leaked beside this function.
    let (number, body) = unsafe { &*user.cast::<(usize, F)>() };
    // SAFETY: the host passes a live context.
    unsafe { Context::new(cx, *number) }.guard(|cx| body(cx).map(T::to_word))
}
