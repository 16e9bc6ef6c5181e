//! Plain descriptions of what a plugin offers. Each can be cloned and shared between threads.

use std::fmt;
use std::path::PathBuf;
use std::sync::Arc;

use intersite_sdk::abi;

/// One loaded library.
#[derive(Clone, Debug)]
pub struct Plugin {
    pub name: String,
    /// The author's own; may be empty.
    pub version: String,
    pub doc: String,
    pub abi: usize,
    /// Absolute, with links followed.
    pub path: PathBuf,
    /// The SHA-256 of the file as it was loaded, in hexadecimal.
    pub sha256: String,
    /// Whether the file has changed since this process loaded it.
    pub is_outdated: bool,
    pub functions: Vec<Function>,
    pub atoms: Vec<Routine>,
    pub conditions: Vec<Routine>,
    pub data: Vec<Arc<Data>>,
    /// The text of a `Model(...)`, to treat as an import.
    pub templates: Option<String>,
    pub tracers: Vec<Tracer>,
    pub atomics: Vec<Arc<crate::Atomic>>,
}

/// A type of the model language.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Type {
    Number,
    Boolean,
    Label(String),
    Entity(String),
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Parameter {
    pub name: String,
    pub ty: Type,
}

/// A function for the language.
#[derive(Clone, Debug)]
pub struct Function {
    pub plugin: String,
    pub name: String,
    pub doc: String,
    pub parameters: Vec<Parameter>,
    pub result: Type,
    /// If not, it is pure: it may be used in rates, tabulated and folded.
    pub draws: bool,
    pub(crate) call: abi::Call,
    /// How many words `call` reads, whatever becomes of `parameters`.
    pub(crate) arity: usize,
}

impl Function {
    /// A function of numbers that no plugin has, and that the simulator must answer itself.
    /// It counts as drawing, so that it is called only where, and as often as, the code says.
    pub fn hosted(name: &str, parameters: &[&str]) -> Self {
        extern "C" fn never(_: *mut abi::Context, _: *const u64) -> u64 {
            f64::NAN.to_bits()
        }
        let number = |name: &&str| Parameter { name: (*name).into(), ty: Type::Number };
        Self {
            plugin: String::new(),
            name: name.into(),
            doc: String::new(),
            parameters: parameters.iter().map(number).collect(),
            result: Type::Number,
            draws: true,
            call: never,
            arity: parameters.len(),
        }
    }

    #[inline]
    pub fn is_hosted(&self) -> bool {
        self.plugin.is_empty()
    }

    /// Where compiled code can call a pure function: see [`PureContext`](crate::PureContext).
    pub fn pure_address(&self) -> Option<usize> {
        (!self.draws).then_some(self.call as usize)
    }
}

/// A native atom or condition.
#[derive(Clone, Debug)]
pub struct Routine {
    pub plugin: String,
    pub name: String,
    pub doc: String,
    /// The module, prototype or event where it replaces the scripted one of its name, or is added.
    pub target: String,
    pub before: Vec<String>,
    pub after: Vec<String>,
    /// All that it touches. [`Host::invoke`](crate::Host::invoke) gets an index into this.
    pub uses: Vec<Use>,
    /// Whether it draws by itself. The code of a [`UseKind::Do`] may draw as well.
    pub draws: bool,
    pub keeps_data: bool,
    pub(crate) run: abi::Run,
    /// The plugin's own pointer, as an exposed address.
    pub(crate) user: usize,
    pub(crate) data: Vec<Arc<Data>>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum UseKind {
    /// An expression, which must change nothing and draw nothing.
    Read,
    /// An assignment of the one parameter to an attribute.
    Write,
    /// Any code.
    Do,
}

/// One thing that a routine touches. Every kind compiles alike: `code` is the body of a function
/// of `parameters`, in the scope of the event.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Use {
    pub kind: UseKind,
    /// For a write, the whole assignment: `size = plugin_value`.
    pub code: String,
    pub parameters: Vec<Parameter>,
    pub result: Option<Type>,
}

/// One kind of private per-entity data.
#[derive(Debug)]
pub struct Data {
    pub plugin: String,
    pub name: String,
    pub doc: String,
    pub bytes: usize,
    pub alignment: usize,
    pub(crate) init: Option<abi::Hook>,
    pub(crate) drop: Option<abi::Hook>,
    /// Whether its bytes can be copied as they are.
    pub(crate) is_plain: bool,
    pub(crate) saving: Option<(abi::Save, abi::Restore)>,
}

impl Data {
    /// Fails unless a checkpoint can hold it.
    pub fn check_saving(&self) -> Result<(), crate::CallError> {
        let advice = "the plugin does not say how to save this private data; its author can \
                      declare it with `saved_data` in Rust, or INTERSITE_PLAIN or `save` in C";
        if self.is_plain || self.saving.is_some() { Ok(()) } else { Err(self.error(advice.into())) }
    }

    pub(crate) fn error(&self, message: String) -> crate::CallError {
        crate::CallError::Plugin { plugin: self.plugin.clone(), name: self.name.clone(), message }
    }
}

/// A format for `--trace`.
#[derive(Clone, Debug)]
pub struct Tracer {
    pub plugin: String,
    pub name: String,
    pub doc: String,
    pub(crate) record: abi::Trace,
    pub(crate) begin: Option<abi::Begin>,
    pub(crate) end: Option<abi::Hook>,
    /// The plugin's own pointer, as an exposed address.
    pub(crate) user: usize,
}

impl Plugin {
    /// Each name that nothing else may offer, in words. Two are equal exactly when they clash.
    pub(crate) fn claims(&self) -> Vec<String> {
        let functions = self.functions.iter();
        let mut claims: Vec<_> = functions.map(|f| format!("the function `{}`", f.name)).collect();
        for (kind, routines) in [("atom", &self.atoms), ("condition", &self.conditions)] {
            claims.extend(
                routines.iter().map(|r| format!("the {kind} `{}` of `{}`", r.name, r.target)),
            );
        }
        claims.extend(self.tracers.iter().map(|it| format!("the tracer `{}`", it.name)));
        claims.extend(self.atomics.iter().map(|it| format!("the atomic `{}`", it.name)));
        claims
    }
}

/// Whether model code could write this as a name. No such name is a path.
pub(crate) fn is_name(text: &str) -> bool {
    text.starts_with(|c: char| c.is_alphabetic() || c == '_')
        && text.chars().all(|c| c.is_alphanumeric() || c == '_')
}

impl fmt::Display for Type {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Number => f.write_str("number"),
            Self::Boolean => f.write_str("boolean"),
            Self::Label(set) => write!(f, "label {set}"),
            Self::Entity(template) => write!(f, "entity {template}"),
        }
    }
}

impl fmt::Display for Parameter {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{}: {}", self.name, self.ty)
    }
}

/// The signature: `name(a: number) -> number`.
impl fmt::Display for Function {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let parameters: Vec<_> = self.parameters.iter().map(Parameter::to_string).collect();
        write!(f, "{}({}) -> {}", self.name, parameters.join(", "), self.result)
    }
}
