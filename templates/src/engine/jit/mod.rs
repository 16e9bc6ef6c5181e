//! Compiles lowered functions to machine code with Cranelift.
//!
//! Compiled code reads records and arrays by address, with no bounds checks. That is sound because
//! lowering makes rows only from the kernel's lists and from handles that the kernel gave out, and
//! records are never freed. The interpreter runs the same instructions with the checks.

mod translate;

use cranelift_codegen::settings::{self, Configurable};
use cranelift_frontend::FunctionBuilderContext;
use cranelift_jit::{JITBuilder, JITModule};
use cranelift_module::{Module, default_libcall_names};
use intersite_core::{Population, Row};

use crate::lower::Lowered;
use crate::runtime::Runtime;
use crate::tree::Checked;

/// Longer functions would take Cranelift seconds, and are left to the interpreter.
const MAX_INSTRUCTIONS: usize = 200_000;

type Code = for<'r, 'p> unsafe extern "C" fn(&'r mut Runtime<'p>, *const Population, u64) -> u64;

#[derive(Clone, Copy)]
pub struct Entry(Code);

impl Entry {
    #[inline]
    pub fn call(self, runtime: &mut Runtime, row: Row) -> u64 {
        let populations = runtime.kernel.entities.address();
        // SAFETY: an entry comes from the runtime's own program, which outlives it, and was
        // compiled for that program's layout. The row is one that the kernel gave.
        unsafe { (self.0)(runtime, populations, row.into()) }
    }
}

/// A program's machine code. The default has none.
#[derive(Default)]
pub struct Machine {
    entries: Vec<Option<Entry>>,
    module: Option<JITModule>,
}

// SAFETY: once built, the module is touched only by `drop`, and its code is never written.
unsafe impl Sync for Machine {}
// SAFETY: as above; its memory may be freed from any thread.
unsafe impl Send for Machine {}

impl Drop for Machine {
    fn drop(&mut self) {
        if let Some(module) = self.module.take() {
            // SAFETY: runtimes borrow the program that owns this, so none is running.
            unsafe { module.free_memory() };
        }
    }
}

impl Machine {
    /// `None` where Cranelift has no back end for this processor.
    pub fn compile(model: &Checked, lowered: &Lowered) -> Result<Option<Self>, String> {
        let Ok(processor) = cranelift_native::builder() else { return Ok(None) };
        let mut flags = settings::builder();
        let verifier = if cfg!(debug_assertions) { "true" } else { "false" };
        for (name, value) in [
            ("opt_level", "speed"),
            ("enable_verifier", verifier),
            ("unwind_info", "false"),
            // Without probes, a frame larger than a page could step over the stack's guard.
            ("enable_probestack", "true"),
            ("probestack_strategy", "inline"),
        ] {
            flags.set(name, value).map_err(|error| error.to_string())?;
        }
        let isa =
            processor.finish(settings::Flags::new(flags)).map_err(|error| error.to_string())?;
        let mut module = JITModule::new(JITBuilder::with_isa(isa, default_libcall_names()));
        let (mut context, mut scratch, mut ids) =
            (module.make_context(), FunctionBuilderContext::new(), Vec::new());
        for part in &lowered.parts {
            if part.is_rare || part.function.code.len() > MAX_INSTRUCTIONS {
                ids.push(None);
                continue;
            }
            let target = module.target_config();
            translate::translate(
                &part.function,
                model,
                lowered,
                target,
                &mut context.func,
                &mut scratch,
            );
            let id = module
                .declare_anonymous_function(&context.func.signature)
                .map_err(|error| error.to_string())?;
            module.define_function(id, &mut context).map_err(|error| format!("{error:?}"))?;
            module.clear_context(&mut context);
            ids.push(Some(id));
        }
        module.finalize_definitions().map_err(|error| error.to_string())?;
        let entry = |id| {
            // SAFETY: `translate` gives every function the signature of `Code`.
            Entry(unsafe {
                std::mem::transmute::<*const u8, Code>(module.get_finalized_function(id))
            })
        };
        let entries = ids.into_iter().map(|id| id.map(entry)).collect();
        Ok(Some(Self { entries, module: Some(module) }))
    }

    #[inline]
    pub fn entry(&self, part: usize) -> Option<Entry> {
        *self.entries.get(part)?
    }
}
