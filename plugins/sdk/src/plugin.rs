//! Collects what a plugin offers, and hands it to the host through the entry symbol.

use std::ffi::{CString, c_char};
use std::sync::OnceLock;
use std::{panic, ptr};

use crate::{Context, abi, failure};

/// All that a plugin offers. The function given to [`export!`](crate::export) fills it in, once.
pub struct Plugin {
    doc: *const c_char,
    templates: *const c_char,
    pub(crate) functions: Vec<abi::Function>,
    pub(crate) atoms: Vec<abi::Routine>,
    pub(crate) conditions: Vec<abi::Routine>,
    pub(crate) data: Vec<abi::Data>,
    pub(crate) tracers: Vec<abi::Tracer>,
    pub(crate) atomics: Vec<abi::Atomic>,
    pub(crate) routines_begun: usize,
}

impl Plugin {
    /// What `intersite plugin inspect` says about the plugin.
    pub fn doc(&mut self, doc: &str) {
        self.doc = text(doc);
    }

    /// Offers prototypes, modules and profiles, as the text of one `Model(...)`.
    pub fn templates(&mut self, model: &str) {
        assert!(self.templates.is_null(), "a plugin has one text of templates");
        self.templates = text(model);
    }
}

/// Makes this library a plugin: `export!("name", describe)`, with `fn describe(&mut Plugin)`.
/// Its version is the package's.
#[macro_export]
macro_rules! export {
    ($name:expr, $describe:expr) => {
        const _: () = {
            #[cfg(panic = "abort")]
            compile_error!(
                "a plugin needs panic = \"unwind\", or a panic would lose the run's data"
            );

            const NAME: &str = $name;
            const DESCRIBE: fn(&mut $crate::Plugin) = $describe;

            #[unsafe(no_mangle)]
            unsafe extern "C" fn intersite_plugin_v1(
                cx: *mut $crate::abi::Context,
            ) -> *const $crate::abi::Plugin {
                let version = option_env!("CARGO_PKG_VERSION").unwrap_or_default();
                // SAFETY: the host passes a live context.
                unsafe { $crate::enter(cx, NAME, version, DESCRIBE) }
            }
        };
    };
}

struct Finished(abi::Plugin);

// SAFETY: the tables never change once finished, and the bodies that they point at are `Send`.
unsafe impl Send for Finished {}
// SAFETY: as above; the bodies are `Sync` too.
unsafe impl Sync for Finished {}

/// The body of the entry symbol.
///
/// # Safety
/// `cx` is the host's context for the call in progress.
pub unsafe fn enter(
    cx: *mut abi::Context,
    name: &str,
    version: &str,
    describe: fn(&mut Plugin),
) -> *const abi::Plugin {
    static TABLE: OnceLock<Result<Finished, String>> = OnceLock::new();
    let table = TABLE.get_or_init(|| {
        failure::quieten_panics();
        panic::catch_unwind(|| Finished(tables(name, version, describe)))
            .map_err(failure::panic_message)
    });
    match table {
        Ok(table) => &table.0,
        Err(message) => {
            // SAFETY: the caller's promise.
            unsafe { Context::new(cx, 0) }.fail(message);
            ptr::null()
        }
    }
}

pub(crate) fn tables(name: &str, version: &str, describe: impl FnOnce(&mut Plugin)) -> abi::Plugin {
    let mut plugin = Plugin {
        doc: ptr::null(),
        templates: ptr::null(),
        functions: Vec::new(),
        atoms: Vec::new(),
        conditions: Vec::new(),
        data: Vec::new(),
        tracers: Vec::new(),
        atomics: Vec::new(),
        routines_begun: 0,
    };
    describe(&mut plugin);
    assert!(
        plugin.routines_begun == plugin.atoms.len() + plugin.conditions.len(),
        "an atom or condition was begun, but `run` never gave it a body"
    );
    abi::Plugin {
        size: size_of::<abi::Plugin>(),
        abi: abi::VERSION,
        name: text(name),
        version: text(version),
        doc: plugin.doc,
        function_count: plugin.functions.len(),
        functions: plugin.functions.leak().as_ptr(),
        atom_count: plugin.atoms.len(),
        atoms: plugin.atoms.leak().as_ptr(),
        condition_count: plugin.conditions.len(),
        conditions: plugin.conditions.leak().as_ptr(),
        data_count: plugin.data.len(),
        data: plugin.data.leak().as_ptr(),
        templates: plugin.templates,
        tracer_count: plugin.tracers.len(),
        tracers: plugin.tracers.leak().as_ptr(),
        atomic_count: plugin.atomics.len(),
        atomics: plugin.atomics.leak().as_ptr(),
    }
}

/// A C string that lasts for the life of the process.
pub(crate) fn text(text: &str) -> *const c_char {
    CString::new(text).expect("text in a declaration may hold no NUL").into_raw()
}
