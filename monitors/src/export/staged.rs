//! A file that is written under a temporary name, and takes its real one only when complete.

use std::ffi::OsString;
use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicU64, Ordering};

pub struct StagedFile {
    file: File,
    temporary: PathBuf,
}

impl StagedFile {
    /// Opens a hidden file beside `path`: a rename cannot cross file systems.
    pub fn create(path: &Path) -> io::Result<Self> {
        static SERIAL: AtomicU64 = AtomicU64::new(0);
        if path.is_dir() {
            return Err(io::ErrorKind::IsADirectory.into());
        }
        let serial = SERIAL.fetch_add(1, Ordering::Relaxed);
        let mut name = OsString::from(".");
        name.push(path.file_name().ok_or(io::ErrorKind::InvalidFilename)?);
        name.push(format!(".{}-{serial}.partial", std::process::id()));
        let temporary = path.with_file_name(name);
        let file = File::create(&temporary)?;
        Ok(Self { file, temporary })
    }

    pub fn handle(&self) -> io::Result<File> {
        self.file.try_clone()
    }

    pub fn publish(self, path: &Path) -> io::Result<()> {
        // Network file systems report a full disk or quota only when the data is synced.
        match self.file.sync_data() {
            Err(error) if error.kind() != io::ErrorKind::Unsupported => Err(error),
            _ => fs::rename(&self.temporary, path),
        }
    }
}

impl Drop for StagedFile {
    fn drop(&mut self) {
        // Once the file is published there is nothing under this name to remove.
        let _ = fs::remove_file(&self.temporary);
    }
}
