//! The tables of `intersite.h`, field for field; the header states their rules. Internal.
//!
//! Every field of a table is one machine word or a pair of them, so that no padding can hide a
//! later field, and all zeros is a valid value of each.

use std::ffi::{c_char, c_void};

pub use crate::builtins::{Distribution, Maths};

pub const VERSION: usize = 1;
pub const ENTRY: &str = "intersite_plugin_v1";

pub const TYPE_NOTHING: usize = 0;
pub const TYPE_NUMBER: usize = 1;
pub const TYPE_BOOLEAN: usize = 2;
pub const TYPE_LABEL: usize = 3;
pub const TYPE_ENTITY: usize = 4;

pub const USE_READ: usize = 1;
pub const USE_WRITE: usize = 2;
pub const USE_DO: usize = 3;

pub const DRAWS: usize = 1;
pub const KEEPS_DATA: usize = 2;
pub const PLAIN: usize = 4;

pub type Entry = unsafe extern "C" fn(*mut Context) -> *const Plugin;
pub type Call = unsafe extern "C" fn(*mut Context, *const u64) -> u64;
pub type Run = unsafe extern "C" fn(*mut Context, *const c_void) -> u64;
pub type Hook = unsafe extern "C" fn(*mut Context, *mut c_void);
pub type Save = unsafe extern "C" fn(*mut Context, *const c_void, *mut c_void, usize) -> usize;
pub type Restore = unsafe extern "C" fn(*mut Context, *mut c_void, *const c_void, usize);
pub type Begin = unsafe extern "C" fn(*mut Context, *const c_void) -> *mut c_void;
pub type Trace = unsafe extern "C" fn(*mut Context, *mut c_void, *const Record);
pub type Change = unsafe extern "C" fn(*mut Context, *mut c_void, *const Turn) -> f64;
pub type Emit = unsafe extern "C" fn(*mut Context, *const c_void, *const Turn);

#[repr(C)]
pub struct Host {
    pub size: usize,
    pub abi: usize,
    pub fail: unsafe extern "C" fn(*mut Context, *const c_char),
    pub maths: unsafe extern "C" fn(*mut Context, usize, f64, f64) -> f64,
    pub draw: unsafe extern "C" fn(*mut Context, usize, *const f64, usize) -> f64,
    pub invoke: unsafe extern "C" fn(*mut Context, usize, *const u64, usize) -> u64,
    pub data: unsafe extern "C" fn(*mut Context, usize) -> *mut c_void,
    pub write: unsafe extern "C" fn(*mut Context, *const c_void, usize),
    pub send: unsafe extern "C" fn(*mut Context, usize, *const u64, usize),
    pub receive: unsafe extern "C" fn(*mut Context, usize, usize) -> *const u64,
}

#[repr(C)]
pub struct Context {
    pub failed: u64,
    pub host: &'static Host,
}

#[repr(C)]
#[derive(Clone, Copy)]
pub struct Type {
    pub kind: usize,
    pub name: *const c_char,
}

#[repr(C)]
#[derive(Clone, Copy)]
pub struct Parameter {
    pub size: usize,
    pub name: *const c_char,
    pub r#type: Type,
}

#[repr(C)]
pub struct Function {
    pub size: usize,
    pub name: *const c_char,
    pub call: Option<Call>,
    pub result: Type,
    pub parameters: *const Parameter,
    pub parameter_count: usize,
    pub flags: usize,
    pub doc: *const c_char,
}

#[repr(C)]
pub struct Use {
    pub size: usize,
    pub kind: usize,
    pub code: *const c_char,
    pub r#type: Type,
    pub parameters: *const Parameter,
    pub parameter_count: usize,
}

#[repr(C)]
pub struct Routine {
    pub size: usize,
    pub name: *const c_char,
    pub target: *const c_char,
    pub run: Option<Run>,
    pub user: *const c_void,
    pub uses: *const Use,
    pub use_count: usize,
    pub flags: usize,
    pub doc: *const c_char,
    pub before: *const *const c_char,
    pub before_count: usize,
    pub after: *const *const c_char,
    pub after_count: usize,
}

#[repr(C)]
pub struct Data {
    pub size: usize,
    pub name: *const c_char,
    pub bytes: usize,
    pub alignment: usize,
    pub init: Option<Hook>,
    pub drop: Option<Hook>,
    pub doc: *const c_char,
    pub flags: usize,
    pub save: Option<Save>,
    pub restore: Option<Restore>,
}

#[repr(C)]
pub struct Record {
    pub size: usize,
    pub replicate: u64,
    pub time: f64,
    pub kind: *const c_char,
    pub event: *const c_char,
    pub entity: *const c_char,
    pub id: *const c_char,
    pub json: *const c_char,
}

#[repr(C)]
pub struct Tracer {
    pub size: usize,
    pub name: *const c_char,
    pub record: Option<Trace>,
    pub begin: Option<Begin>,
    pub end: Option<Hook>,
    pub user: *const c_void,
    pub doc: *const c_char,
}

#[repr(C)]
pub struct Port {
    pub size: usize,
    pub name: *const c_char,
    pub r#type: Type,
    pub fields: *const Parameter,
    pub field_count: usize,
}

#[repr(C)]
pub struct Generic {
    pub size: usize,
    pub name: *const c_char,
    pub value: *const c_char,
}

#[repr(C)]
pub struct Bag {
    pub count: u32,
    pub reserved: u32,
}

#[repr(C)]
pub struct Turn {
    pub size: usize,
    pub user: *const c_void,
    pub time: f64,
    pub elapsed: f64,
    pub bags: *const Bag,
    pub shown: *mut u64,
}

#[repr(C)]
pub struct Atomic {
    pub size: usize,
    pub name: *const c_char,
    pub data: usize,
    pub start: Option<Change>,
    pub internal: Option<Change>,
    pub external: Option<Change>,
    pub confluent: Option<Change>,
    pub output: Option<Emit>,
    pub user: *const c_void,
    pub doc: *const c_char,
    pub inputs: *const Port,
    pub input_count: usize,
    pub outputs: *const Port,
    pub output_count: usize,
    pub generics: *const Generic,
    pub generic_count: usize,
    pub shown: *const Parameter,
    pub shown_count: usize,
    pub uses: *const Use,
    pub use_count: usize,
}

#[repr(C)]
pub struct Plugin {
    pub size: usize,
    pub abi: usize,
    pub name: *const c_char,
    pub version: *const c_char,
    pub doc: *const c_char,
    pub functions: *const Function,
    pub function_count: usize,
    pub atoms: *const Routine,
    pub atom_count: usize,
    pub conditions: *const Routine,
    pub condition_count: usize,
    pub data: *const Data,
    pub data_count: usize,
    pub templates: *const c_char,
    pub tracers: *const Tracer,
    pub tracer_count: usize,
    pub atomics: *const Atomic,
    pub atomic_count: usize,
}
