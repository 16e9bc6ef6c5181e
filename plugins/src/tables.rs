//! Reads a plugin's C tables, whatever their size, into checked descriptions.
//!
//! Every function here is unsafe for one reason: a pointer that is not null must lead to what
//! `intersite.h` says it does. All else about the tables is checked.

mod atomics;

use std::collections::BTreeSet;
use std::ffi::{CStr, c_char};
use std::mem::{MaybeUninit, offset_of};
use std::path::Path;
use std::sync::Arc;

use intersite_sdk::abi;

use crate::offer::is_name;
use crate::{Data, Function, Parameter, Plugin, Routine, Tracer, Type, Use, UseKind};

const MAX_TABLE_BYTES: usize = 4096;
const MAX_ENTRIES: usize = 65_536;
const MAX_DATA_BYTES: usize = 1 << 20;
const MAX_ALIGNMENT: usize = 4096;
const WORD: usize = size_of::<usize>();

/// The parameter of a write. Its prefix keeps it from hiding a name of the model's.
pub(crate) const WRITTEN: &str = "plugin_value";

/// The error says what is malformed.
type Checked<T> = Result<T, String>;

/// A C table that begins with its size, and for which all zeros is valid.
trait Table {
    /// The bytes that hold the fields with no default.
    const REQUIRED: usize;
}

impl Table for abi::Plugin {
    const REQUIRED: usize = offset_of!(Self, version);
}
impl Table for abi::Function {
    const REQUIRED: usize = offset_of!(Self, parameters);
}
impl Table for abi::Parameter {
    const REQUIRED: usize = offset_of!(Self, r#type) + size_of::<abi::Type>();
}
impl Table for abi::Routine {
    const REQUIRED: usize = offset_of!(Self, user);
}
impl Table for abi::Use {
    const REQUIRED: usize = offset_of!(Self, r#type);
}
impl Table for abi::Data {
    const REQUIRED: usize = offset_of!(Self, init);
}
impl Table for abi::Tracer {
    const REQUIRED: usize = offset_of!(Self, begin);
}

fn require(holds: bool, otherwise: &str) -> Checked<()> {
    if holds { Ok(()) } else { Err(otherwise.to_owned()) }
}

/// Copies the fields that both sides know, and gives the table's own size too.
unsafe fn table<T: Table>(address: *const T) -> Checked<(T, usize)> {
    // SAFETY: a table begins with its size.
    let size = unsafe { address.cast::<usize>().read_unaligned() };
    if !(T::REQUIRED..=MAX_TABLE_BYTES).contains(&size) || !size.is_multiple_of(WORD) {
        return Err(format!("its table's `size` is {size}; set it to the table's sizeof"));
    }
    let mut copy = MaybeUninit::<T>::zeroed();
    // SAFETY: the table has `size` bytes. Whole words are copied, and zeros are valid for the rest.
    unsafe {
        let known = size.min(size_of::<T>());
        address.cast::<u8>().copy_to_nonoverlapping(copy.as_mut_ptr().cast(), known);
        Ok((copy.assume_init(), size))
    }
}

fn check_count<T>(what: &str, first: *const T, count: usize) -> Checked<()> {
    if count > MAX_ENTRIES {
        Err(format!("the {what} count is {count}, and the limit is {MAX_ENTRIES}"))
    } else if count > 0 && first.is_null() {
        Err(format!("the {what} count is {count}, but the array is NULL"))
    } else {
        Ok(())
    }
}

/// Reads an array, whose stride is the size that its first table states.
unsafe fn array<T: Table, U>(
    what: &str,
    first: *const T,
    count: usize,
    read: impl Fn(T) -> Checked<U>,
) -> Checked<Vec<U>> {
    check_count(what, first, count)?;
    let mut stride = 0;
    let mut entry = |index: usize| {
        // SAFETY: the array has `count` tables, and all before this one had the same size.
        let (table, size) = unsafe { table(first.byte_add(index * stride)) }?;
        require(index == 0 || size == stride, "its table's `size` differs from the first one's")?;
        stride = size;
        read(table)
    };
    (0..count)
        .map(|index| entry(index).map_err(|why| format!("{what} {}: {why}", index + 1)))
        .collect()
}

/// Null reads as empty.
unsafe fn text(what: &str, address: *const c_char) -> Checked<String> {
    if address.is_null() {
        return Ok(String::new());
    }
    // SAFETY: strings end in NUL.
    let text = unsafe { CStr::from_ptr(address) }.to_str();
    text.map(str::to_owned).map_err(|_| format!("its {what} is not UTF-8"))
}

unsafe fn phrase(what: &str, address: *const c_char) -> Checked<String> {
    // SAFETY: the caller's promise.
    let phrase = unsafe { text(what, address) }?;
    require(!phrase.trim().is_empty(), &format!("it has no {what}"))?;
    Ok(phrase)
}

unsafe fn name(what: &str, address: *const c_char) -> Checked<String> {
    // SAFETY: the caller's promise.
    let name = unsafe { phrase(what, address) }?;
    if !is_name(&name) {
        return Err(format!(
            "its {what} `{name}` must be a letter or `_`, then letters, digits or `_`"
        ));
    }
    Ok(name)
}

unsafe fn phrases(what: &str, first: *const *const c_char, count: usize) -> Checked<Vec<String>> {
    check_count(what, first, count)?;
    // SAFETY: the array has `count` strings.
    (0..count).map(|index| unsafe { phrase(what, first.add(index).read_unaligned()) }).collect()
}

fn distinct<'a>(
    mut names: impl Iterator<Item = &'a String>,
    twice: impl Fn(&str) -> String,
) -> Checked<()> {
    let mut seen = BTreeSet::new();
    names.find(|&name| !seen.insert(name)).map_or(Ok(()), |name| Err(twice(name)))
}

unsafe fn optional_type(table: &abi::Type) -> Checked<Option<Type>> {
    Ok(Some(match table.kind {
        abi::TYPE_NOTHING => return Ok(None),
        abi::TYPE_NUMBER => Type::Number,
        abi::TYPE_BOOLEAN => Type::Boolean,
        // SAFETY: the caller's promise.
        abi::TYPE_LABEL => Type::Label(unsafe { name("label set", table.name) }?),
        // SAFETY: the caller's promise.
        abi::TYPE_ENTITY => Type::Entity(unsafe { name("entity template", table.name) }?),
        kind => return Err(format!("its type has the unknown kind {kind}")),
    }))
}

unsafe fn parameters(first: *const abi::Parameter, count: usize) -> Checked<Vec<Parameter>> {
    // SAFETY: the caller's promise.
    let parameters = unsafe {
        array("parameter", first, count, |table| {
            Ok(Parameter {
                name: name("name", table.name)?,
                ty: optional_type(&table.r#type)?.ok_or("it has no type")?,
            })
        })
    }?;
    distinct(parameters.iter().map(|p| &p.name), |name| {
        format!("two parameters are named `{name}`")
    })?;
    Ok(parameters)
}

unsafe fn function(table: abi::Function, plugin: &str) -> Checked<Function> {
    require(table.flags & !abi::DRAWS == 0, "it has a flag that no function can have")?;
    // SAFETY: the caller's promise.
    unsafe {
        Ok(Function {
            plugin: plugin.to_owned(),
            name: name("name", table.name)?,
            doc: text("doc", table.doc)?,
            parameters: parameters(table.parameters, table.parameter_count)?,
            result: optional_type(&table.result)?.ok_or("it has no result type")?,
            draws: table.flags & abi::DRAWS != 0,
            call: table.call.ok_or("its `call` is NULL")?,
            arity: table.parameter_count,
        })
    }
}

unsafe fn one_use(table: abi::Use) -> Checked<Use> {
    // SAFETY: the caller's promise.
    let (code, result, parameters) = unsafe {
        (
            phrase("code", table.code)?,
            optional_type(&table.r#type)?,
            parameters(table.parameters, table.parameter_count)?,
        )
    };
    let kind = match table.kind {
        abi::USE_READ => UseKind::Read,
        abi::USE_WRITE => UseKind::Write,
        abi::USE_DO => {
            return Ok(Use { kind: UseKind::Do, code, parameters, result });
        }
        kind => return Err(format!("it has the unknown kind {kind}")),
    };
    require(parameters.is_empty(), "a read or a write takes no parameters")?;
    let ty = result.ok_or("a read or a write needs a type")?;
    if kind == UseKind::Read {
        return Ok(Use { kind, code, parameters, result: Some(ty) });
    }
    require(code.split('.').all(is_name), &format!("`{code}` is not an attribute to write"))?;
    Ok(Use {
        kind,
        code: format!("{code} = {WRITTEN}"),
        parameters: vec![Parameter { name: WRITTEN.to_owned(), ty }],
        result: None,
    })
}

unsafe fn routine(table: abi::Routine, plugin: &str, data: &[Arc<Data>]) -> Checked<Routine> {
    require(table.flags & !(abi::DRAWS | abi::KEEPS_DATA) == 0, "it has an unknown flag")?;
    // SAFETY: the caller's promise.
    unsafe {
        Ok(Routine {
            plugin: plugin.to_owned(),
            // These are keys of the model's maps, which need not be names that code could write.
            name: phrase("name", table.name)?,
            target: phrase("target", table.target)?,
            doc: text("doc", table.doc)?,
            before: phrases("`before` name", table.before, table.before_count)?,
            after: phrases("`after` name", table.after, table.after_count)?,
            uses: array("use", table.uses, table.use_count, |table| one_use(table))?,
            draws: table.flags & abi::DRAWS != 0,
            keeps_data: table.flags & abi::KEEPS_DATA != 0,
            run: table.run.ok_or("its `run` is NULL")?,
            user: table.user.expose_provenance(),
            data: data.to_vec(),
        })
    }
}

fn condition(routine: Routine) -> Checked<Routine> {
    let ordered = !routine.before.is_empty() || !routine.after.is_empty();
    require(!ordered, "only an atom can have `before` or `after`")?;
    let writes = routine.uses.iter().any(|declared| declared.kind == UseKind::Write);
    require(!writes, "only an atom can write")?;
    Ok(routine)
}

unsafe fn data(table: abi::Data, plugin: &str) -> Checked<Arc<Data>> {
    let abi::Data { bytes, alignment, init, drop, flags, save, restore, .. } = table;
    require(flags & !abi::PLAIN == 0, "it has a flag that no data can have")?;
    require(save.is_some() == restore.is_some(), "it needs both `save` and `restore`, or neither")?;
    let (is_plain, saving) = (flags == abi::PLAIN, save.zip(restore));
    if bytes > MAX_DATA_BYTES {
        return Err(format!("it takes {bytes} bytes, and the limit is {MAX_DATA_BYTES}"));
    }
    if !alignment.is_power_of_two() || alignment > MAX_ALIGNMENT {
        return Err(format!(
            "its alignment is {alignment}, not a power of two up to {MAX_ALIGNMENT}"
        ));
    }
    // SAFETY: the caller's promise.
    let (name, doc) = unsafe { (name("name", table.name)?, text("doc", table.doc)?) };
    Ok(Arc::new(Data {
        plugin: plugin.to_owned(),
        name,
        doc,
        bytes,
        alignment,
        init,
        drop,
        is_plain,
        saving,
    }))
}

unsafe fn tracer(table: abi::Tracer, plugin: &str) -> Checked<Tracer> {
    let abi::Tracer { record, begin, end, user, .. } = table;
    let (record, user) = (record.ok_or("its `record` is NULL")?, user.expose_provenance());
    // SAFETY: the caller's promise.
    let (name, doc) = unsafe { (name("name", table.name)?, text("doc", table.doc)?) };
    Ok(Tracer { plugin: plugin.to_owned(), name, doc, record, begin, end, user })
}

/// The ABI version that a plugin needs. In every version it is the table's second word.
pub(crate) unsafe fn needed_abi(address: *const abi::Plugin) -> Option<usize> {
    let words = address.cast::<usize>();
    // SAFETY: a table begins with its size, and has that many bytes.
    unsafe { (words.read_unaligned() >= 2 * WORD).then(|| words.add(1).read_unaligned()) }
}

pub(crate) unsafe fn plugin(
    address: *const abi::Plugin,
    path: &Path,
    sha256: String,
) -> Checked<Plugin> {
    // SAFETY: the caller's promise.
    let plugin = unsafe {
        let (table, _) = table(address)?;
        require(table.abi > 0, "its `abi` is 0; set it to INTERSITE_ABI")?;
        let name = name("name", table.name)?;
        let data = array("data", table.data, table.data_count, |t| data(t, &name))?;
        Plugin {
            version: text("version", table.version)?,
            doc: text("doc", table.doc)?,
            abi: table.abi,
            path: path.to_owned(),
            sha256,
            is_outdated: false,
            functions: array("function", table.functions, table.function_count, |t| {
                function(t, &name)
            })?,
            atoms: array("atom", table.atoms, table.atom_count, |t| routine(t, &name, &data))?,
            conditions: array("condition", table.conditions, table.condition_count, |t| {
                routine(t, &name, &data).and_then(condition)
            })?,
            templates: Some(text("text of templates", table.templates)?).filter(|t| !t.is_empty()),
            tracers: array("tracer", table.tracers, table.tracer_count, |t| tracer(t, &name))?,
            atomics: array("atomic", table.atomics, table.atomic_count, |t| {
                atomics::read(t, &name, &data)
            })?,
            data,
            name,
        }
    };
    distinct(plugin.claims().iter(), |claim| format!("it offers {claim} twice"))?;
    distinct(plugin.data.iter().map(|data| &data.name), |name| {
        format!("it has two kinds of data named `{name}`")
    })?;
    Ok(plugin)
}
