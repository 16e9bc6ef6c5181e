//! Opens one shared library, and asks it what it offers.

use std::collections::BTreeMap;
use std::error::Error;
use std::fs::File;
use std::io::{self, Read};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};

use intersite_sdk::abi;
use libloading::Library;
use sha2::{Digest, Sha256};

use crate::frame::Frame;
use crate::{ABI_VERSION, Plugin, PluginError, tables};

const ELF: &[u8] = b"\x7fELF";
const MACH_O: &[u8] = b"\xcf\xfa\xed\xfe";
const MACH_O_UNIVERSAL: &[u8] = b"\xca\xfe\xba\xbe";
const WINDOWS: &[u8] = b"MZ";

/// The hash of each library that this process holds. Asked for a path again, the system gives the
/// code that it has, whatever the file holds by now.
static LOADED: Mutex<BTreeMap<PathBuf, String>> = Mutex::new(BTreeMap::new());

pub(crate) fn open(given: &Path) -> Result<Plugin, PluginError> {
    let path = given.to_owned();
    let unreadable = |cause| PluginError::Unreadable { path: given.to_owned(), cause };
    let no_plugin = |reason: &str| PluginError::NotAPlugin {
        path: given.to_owned(),
        reason: reason.to_owned(),
    };
    let no_entry = || no_plugin(&format!("it does not export `{}`", abi::ENTRY));

    // Given a bare file name, the system would search its own folders instead.
    let absolute = given.canonicalize().map_err(unreadable)?;
    if absolute.is_dir() {
        return Err(no_plugin("it is a folder; name the shared library that was built from it"));
    }
    let bytes = library_bytes(&absolute).map_err(unreadable)?;
    let bytes = bytes.ok_or_else(|| no_plugin("it is not a shared library"))?;
    if bytes.starts_with(ELF) {
        // The system's loader maps a short file without looking, and then dies of SIGBUS.
        if elf_length(&bytes).is_none_or(|length| length > bytes.len() as u64) {
            return Err(no_plugin("the file is cut short"));
        }
        // Loading runs a library's constructors, so spare those that plainly are no plugin.
        if !bytes.windows(abi::ENTRY.len()).any(|window| window == abi::ENTRY.as_bytes()) {
            return Err(no_entry());
        }
    }
    let sha256 = hex::encode(Sha256::digest(&bytes));

    let library = link(&absolute).map_err(|error| PluginError::Unloadable {
        path: given.to_owned(),
        reason: error.source().unwrap_or(&error).to_string(),
    })?;
    // SAFETY: the header gives the entry this type.
    let entry = *unsafe { library.get::<abi::Entry>(abi::ENTRY) }.map_err(|_| no_entry())?;
    // Compiled models hold its addresses, and its thread-local destructors may run at any time.
    std::mem::forget(library);
    let mut loaded = LOADED.lock().unwrap_or_else(PoisonError::into_inner);
    let first = loaded.entry(absolute.clone()).or_insert(sha256.clone()).clone();
    drop(loaded);
    let is_outdated = first != sha256;

    let mut frame = Frame::bare();
    // SAFETY: the context is live for the call.
    let table = unsafe { entry(frame.context()) };
    if let Some(message) = frame.take_message() {
        return Err(PluginError::Refused { path, message });
    }
    if table.is_null() {
        return Err(PluginError::Malformed { path, reason: "its entry returned NULL".to_owned() });
    }
    // SAFETY: the entry returns a table.
    if let Some(needs) = unsafe { tables::needed_abi(table) }.filter(|&needs| needs > ABI_VERSION) {
        return Err(PluginError::NewerAbi { path, needs });
    }
    // SAFETY: the entry returns a table, of a version that we know.
    unsafe { tables::plugin(table, &absolute, first) }
        .map(|plugin| Plugin { is_outdated, ..plugin })
        .map_err(|reason| PluginError::Malformed { path, reason })
}

/// The whole file, if it begins like a shared library.
fn library_bytes(path: &Path) -> io::Result<Option<Vec<u8>>> {
    if !path.is_file() {
        return Ok(None);
    }
    let mut file = File::open(path)?;
    let mut bytes = Vec::new();
    file.by_ref().take(4).read_to_end(&mut bytes)?;
    if ![ELF, MACH_O, MACH_O_UNIVERSAL, WINDOWS].iter().any(|magic| bytes.starts_with(magic)) {
        return Ok(None);
    }
    file.read_to_end(&mut bytes)?;
    Ok(Some(bytes))
}

/// Where the last segment of a 64-bit little-endian ELF file ends (0 for other kinds), or
/// nothing if even its headers are incomplete.
fn elf_length(bytes: &[u8]) -> Option<u64> {
    let field = |at: u64, width: usize| {
        let field = bytes.get(usize::try_from(at).ok()?..)?.get(..width)?;
        Some(field.iter().rev().fold(0, |value, &byte| value << 8 | u64::from(byte)))
    };
    if bytes.get(4..6)? != [2, 1] {
        return Some(0);
    }
    let (headers, stride, count) = (field(32, 8)?, field(54, 2)?, field(56, 2)?);
    (0..count).try_fold(0, |length: u64, index| {
        let header = headers.checked_add(index * stride)?;
        let (offset, size) = (field(header.checked_add(8)?, 8)?, field(header + 32, 8)?);
        Some(length.max(offset.checked_add(size)?))
    })
}

/// Binds every symbol now, so that a missing one is an error here and not a crash in mid-run.
#[cfg(unix)]
fn link(path: &Path) -> Result<Library, libloading::Error> {
    use libloading::os::unix;
    // SAFETY: the user named this file or its folder, and so trusts its code.
    unsafe { unix::Library::open(Some(path), unix::RTLD_NOW | unix::RTLD_LOCAL) }.map(Library::from)
}

#[cfg(not(unix))]
fn link(path: &Path) -> Result<Library, libloading::Error> {
    // SAFETY: the user named this file or its folder, and so trusts its code.
    unsafe { Library::new(path) }
}
