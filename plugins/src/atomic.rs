//! A native DEVS atomic: what it offers, and how the simulator calls it.

use std::any::TypeId;
use std::collections::BTreeMap;
use std::ffi::c_void;
use std::path::Path;
use std::sync::{Arc, Mutex, PoisonError};
use std::{fmt, ptr};

use intersite_sdk::{abi, devs};

use crate::frame::Frame;
use crate::{Data, Host, HostFault, Parameter, Type, Use, tables};

/// Stands for a plugin's name, where an atomic is a program's own.
const PROGRAM: &str = "program";

#[derive(Debug)]
pub struct Atomic {
    pub plugin: String,
    pub name: String,
    pub doc: String,
    pub inputs: Vec<Port>,
    pub outputs: Vec<Port>,
    /// Each a name, and code unless every component must be given it.
    pub generics: Vec<(String, Option<String>)>,
    pub shown: Vec<Parameter>,
    pub uses: Vec<Use>,
    pub(crate) data: Arc<Data>,
    /// By phase. Only the confluent one may be absent.
    pub(crate) changes: [Option<abi::Change>; 4],
    pub(crate) output: Option<abi::Emit>,
    /// The plugin's own pointer, as an exposed address.
    pub(crate) user: usize,
}

#[derive(Debug)]
pub struct Port {
    pub name: String,
    pub carries: Carried,
    /// The values in one message.
    pub(crate) width: usize,
}

#[derive(Debug)]
pub enum Carried {
    Plain(Type),
    Record(Vec<Parameter>),
}

/// One of an atomic's functions.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Phase {
    Internal,
    External,
    Confluent,
    Start,
    Output,
}

impl Phase {
    pub const ALL: [Self; 5] =
        [Self::Internal, Self::External, Self::Confluent, Self::Start, Self::Output];
}

/// The simulator, as one call of an atomic sees it. Indices and widths have been checked, but
/// booleans and labels have not.
pub trait Component: Host {
    fn send(&mut self, output: usize, values: &[u64]) -> Result<(), HostFault>;

    /// The values of as many messages as the turn counts. They must stay until the call ends.
    fn receive(&mut self, input: usize) -> &[u64];
}

/// Where a component's state is in its [`Session`](crate::Session).
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct State(pub(crate) usize);

impl State {
    pub const NONE: Self = Self(0);

    #[inline(always)]
    pub fn address(self) -> *const u8 {
        ptr::without_provenance(self.0)
    }
}

/// What one call is given.
pub struct Turn {
    pub time: f64,
    pub elapsed: f64,
    /// One for each input, in an external or confluent transition. Each begins with its count.
    pub bags: *const [u32; 2],
    /// Room for each shown value.
    pub shown: *mut u64,
}

impl Atomic {
    /// A program's own. Its tables are never freed, so each is declared once. The error says what
    /// is wrong with it.
    pub fn hosted<A: devs::Atomic>(name: &str) -> Result<Arc<Self>, String> {
        type Known = BTreeMap<(TypeId, String), Result<Arc<Atomic>, String>>;
        static KNOWN: Mutex<Known> = Mutex::new(BTreeMap::new());
        let (key, known) = ((TypeId::of::<A>(), name.to_owned()), || {
            KNOWN.lock().unwrap_or_else(PoisonError::into_inner)
        });
        if let Some(atomic) = known().get(&key) {
            return atomic.clone();
        }
        if !crate::offer::is_name(name) {
            return Err(format!("`{name}` cannot name an atomic: use letters, digits and `_`"));
        }
        let table = devs::tables::<A>(PROGRAM, name);
        // SAFETY: the SDK has made the tables.
        let plugin = unsafe { tables::plugin(&table, Path::new(""), String::new()) };
        let plugin = plugin.map_err(|why| {
            format!("the atomic `{name}` is malformed: {}", why.trim_start_matches("atomic 1: "))
        });
        known().entry(key).or_insert(plugin.map(|mut it| it.atomics.remove(0))).clone()
    }

    /// As in "the plugin `roads`".
    pub fn author(&self) -> String {
        match self.plugin.as_str() {
            PROGRAM => "the program".into(),
            plugin => format!("the plugin `{plugin}`"),
        }
    }

    /// Gives the time advance, but for `Output`. The error has the atomic's own message, unless it
    /// was the host that met a fault.
    ///
    /// # Safety
    /// `state` is one of this atomic's, in a session that is not finished, and is in no other call.
    /// The turn's arrays have their lengths, and nothing else touches them until the call ends.
    #[inline(always)]
    pub unsafe fn call(
        &self,
        phase: Phase,
        State(state): State,
        Turn { time, elapsed, bags, shown }: Turn,
        host: &mut impl Component,
    ) -> Result<f64, Option<String>> {
        let (size, user) = (size_of::<abi::Turn>(), ptr::with_exposed_provenance(self.user));
        let turn = abi::Turn { size, user, time, elapsed, bags: bags.cast(), shown };
        let may_send = phase == Phase::Output;
        let mut frame = Frame::of_atomic(host, self, may_send);
        let (cx, state) = (frame.context(), ptr::with_exposed_provenance_mut(state));
        // SAFETY: the context and the turn are live; for the rest, the caller's promise.
        let advance = unsafe {
            match self.changes.get(phase as usize) {
                Some(Some(change)) => change(cx, state, &turn),
                Some(None) => self.do_both(cx, state, turn),
                None => {
                    self.output.inspect(|output| output(cx, state, &turn));
                    0.0
                }
            }
        };
        if frame.has_failed() { Err(frame.take_message()) } else { Ok(advance) }
    }

    /// The default confluent transition.
    ///
    /// # Safety
    /// The arguments are those of a call of this atomic.
    #[inline(never)]
    unsafe fn do_both(&self, cx: *mut abi::Context, state: *mut c_void, turn: abi::Turn) -> f64 {
        let [Some(internal), Some(external), ..] = self.changes else { return f64::NAN };
        // SAFETY: the caller's promise.
        unsafe {
            internal(cx, state, &turn);
            let turn = abi::Turn { elapsed: 0.0, ..turn };
            if (*cx).failed == 0 { external(cx, state, &turn) } else { f64::NAN }
        }
    }
}

impl fmt::Display for Carried {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Plain(ty) => ty.fmt(f),
            Self::Record(fields) => {
                let fields: Vec<_> = fields.iter().map(Parameter::to_string).collect();
                write!(f, "({})", fields.join(", "))
            }
        }
    }
}
