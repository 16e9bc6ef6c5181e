//! How the simulator calls a plugin, and what it must answer in return.

use std::ptr;
use std::sync::Arc;

use crate::frame::{Frame, Scope};
use crate::store::Stores;
use crate::{
    Atomic, CallError, Data, Distribution, Function, HostFault, Routine, SavedData, State, Type,
};

/// The simulator, as one call sees it. After a [`HostFault`], that call asks nothing more.
///
/// Indices, argument counts and booleans are checked before they get here. **Labels and entities
/// are not**, here or in a function's result: only the simulator knows which exist, so it must
/// check them before it uses one as an index.
pub trait Host {
    /// Runs `uses[index]` of the routine that was called. With no result, gives any word.
    fn invoke(&mut self, index: usize, args: &[u64]) -> Result<u64, HostFault>;

    /// Draws as model code would. [`Distribution::signature`] names the arguments, and
    /// `Chance` gives 0.0 or 1.0.
    fn draw(&mut self, distribution: Distribution, args: &[f64]) -> Result<f64, HostFault>;
}

/// The entity of the event that fires. Private data is filed under it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Subject {
    /// A small index; the model itself needs one of its own.
    pub template: u32,
    /// Dense, the same for the entity's whole life, and free for another after that.
    pub row: u32,
    /// Tells this entity from every earlier one in its row.
    pub handle: u64,
}

/// Calls any function. It needs no [`Session`], so the code of a use can call one too.
pub fn call_function(
    function: &Function,
    args: &[u64],
    host: &mut dyn Host,
) -> Result<u64, CallError> {
    let scope = if function.draws { Scope::Drawing(host) } else { Scope::Bare };
    call_in(&mut Frame::new(scope), function, args)
}

#[inline]
fn call_in(frame: &mut Frame, function: &Function, args: &[u64]) -> Result<u64, CallError> {
    assert_eq!(args.len(), function.arity, "the checker counts a function's arguments");
    // SAFETY: the context is live, and there is a word for each parameter.
    let word = unsafe { (function.call)(frame.context(), args.as_ptr()) };
    frame.outcome(&function.plugin, &function.name)?;
    Ok(if matches!(function.result, Type::Boolean) { u64::from(word != 0) } else { word })
}

/// A context for any number of calls to pure functions, on one thread at a time. It allocates
/// nothing, and may move between calls.
///
/// Compiled code calls [`Function::pure_address`] as
/// `extern "C" fn(*mut PureContext, *const u64) -> u64`, then loads the 64 bits at
/// [`FAILED_OFFSET`](Self::FAILED_OFFSET). Unless they are 0, it must discard the result and
/// have [`take_error`](Self::take_error) called. Any boolean result but 0 means true.
#[repr(C)]
pub struct PureContext(Frame<'static>);

// SAFETY: its scope is always `Bare`, and all else in a frame is `Send`.
unsafe impl Send for PureContext {}

impl Default for PureContext {
    fn default() -> Self {
        Self(Frame::bare())
    }
}

impl PureContext {
    pub const FAILED_OFFSET: usize = std::mem::offset_of!(intersite_sdk::abi::Context, failed);

    /// Calls a pure function where there is no host, as when folding constants.
    #[inline]
    pub fn call(&mut self, function: &Function, args: &[u64]) -> Result<u64, CallError> {
        call_in(&mut self.0, function, args)
    }

    /// Why a direct call to `function` failed, if it did. Clears the flag.
    pub fn take_error(&mut self, function: &Function) -> Option<CallError> {
        self.0.outcome(&function.plugin, &function.name).err()
    }
}

/// One replicate's private data, for all plugins. It allocates nothing until a plugin asks.
///
/// Data belongs to one loading of its plugin, so a session must stay with the same
/// [`Plugins`](crate::Plugins), or clones of them.
#[derive(Default)]
pub struct Session {
    stores: Stores,
}

impl Session {
    #[inline]
    pub fn call_atom(
        &mut self,
        atom: &Routine,
        subject: Subject,
        host: &mut dyn Host,
    ) -> Result<(), CallError> {
        self.run(atom, subject, host).map(drop)
    }

    #[inline]
    pub fn call_condition(
        &mut self,
        condition: &Routine,
        subject: Subject,
        host: &mut dyn Host,
    ) -> Result<bool, CallError> {
        self.run(condition, subject, host).map(|word| word != 0)
    }

    /// A component's state, which is made if this is the first request for it.
    pub fn state(&mut self, atomic: &Atomic, subject: Subject) -> Result<State, String> {
        self.stores.fetch(&atomic.data, subject).map(|it| State(it.expose_provenance()))
    }

    /// Whether a component has a state already.
    pub fn has_state(&self, atomic: &Atomic, subject: Subject) -> bool {
        self.stores.holds(&atomic.data, subject)
    }

    /// The private data of the entities that are still alive.
    pub fn save(&self, is_alive: impl Fn(Subject) -> bool) -> Result<Vec<SavedData>, CallError> {
        self.stores.save(&is_alive)
    }

    /// Gives an entity the value that was saved as these bytes.
    pub fn restore(
        &mut self,
        data: &Arc<Data>,
        subject: Subject,
        saved: &[u8],
    ) -> Result<(), CallError> {
        data.check_saving()?;
        self.stores.restore(data, subject, saved).map_err(|message| data.error(message))
    }

    /// Drops all private data, and reports the first failure in doing so. Dropping the session
    /// does the same without the report.
    pub fn finish(&mut self) -> Result<(), CallError> {
        self.stores.clear()
    }

    #[inline]
    fn run(
        &mut self,
        routine: &Routine,
        subject: Subject,
        host: &mut dyn Host,
    ) -> Result<u64, CallError> {
        let stores = &mut self.stores;
        let mut frame = Frame::new(Scope::Event { host, routine, subject, stores });
        let user = ptr::with_exposed_provenance(routine.user);
        // SAFETY: the context is live, and `user` is the pointer from this routine's table.
        let word = unsafe { (routine.run)(frame.context(), user) };
        frame.outcome(&routine.plugin, &routine.name)?;
        Ok(word)
    }
}
