//! `report.html`: made during a run from the rows as they pass, or later from the results folder.

mod digest;
pub mod outline;
pub mod page;
mod stored;
mod views;

use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use serde_json::Value;

use crate::failure::Failure;
pub use digest::Digest;
pub use outline::Outline;

pub const REPORT: &str = "report.html";
pub const OUTLINE: &str = "outline.json";

/// Writes the report for what [`Digest::data`] gave.
pub fn write(folder: &Path, data: &Value) -> Result<(), Failure> {
    publish(folder, REPORT, |file| page::write(file, &page::embeddable(data)))
}

pub fn write_outline(folder: &Path, outline: &Outline) -> Result<(), Failure> {
    publish(folder, OUTLINE, |file| Ok(serde_json::to_writer(file, outline)?))
}

pub fn publish_text(folder: &Path, name: &str, text: &str) -> Result<(), Failure> {
    publish(folder, name, |file| file.write_all(text.as_bytes()))
}

/// Makes the report from the folder alone, and says where it is.
pub fn rebuild(folder: &Path) -> Result<PathBuf, Failure> {
    let (digest, run) = stored::read(folder)?;
    let path = folder.join(REPORT);
    if path.symlink_metadata().is_ok() && !page::is_ours(&path) {
        return Err(Failure::Usage(format!(
            "{} is not a report of intersite's; move it first",
            path.display()
        )));
    }
    write(folder, &digest.data(&run))?;
    Ok(path)
}

/// The file takes its name only once it is complete.
fn publish(
    folder: &Path,
    name: &str,
    fill: impl FnOnce(&mut BufWriter<File>) -> io::Result<()>,
) -> Result<(), Failure> {
    let (partial, path) = (folder.join(format!(".{name}.partial")), folder.join(name));
    let filled = File::create(&partial).map(BufWriter::new).and_then(|mut file| {
        fill(&mut file)?;
        file.flush()
    });
    filled.and_then(|()| fs::rename(&partial, &path)).map_err(|cause| {
        let _ = fs::remove_file(&partial);
        Failure::file("write", &path, &cause)
    })
}
