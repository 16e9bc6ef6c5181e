//! A checkpoint whose rows are in order, as the observers saw them, so that they can be shown again.

use std::path::{Path, PathBuf};

use intersite_monitors::Schema;
use intersite_templates::Parcel;

use super::file::{self, Block, Blocks, Header, START, Writer};
use super::packing::{pack_rows, unpack_rows};
use crate::failure::Failure;
use crate::replicates::{Observer, Rows};

pub struct Transcript {
    path: PathBuf,
    writer: Writer,
    widths: Vec<usize>,
}

impl Transcript {
    /// Nothing has the name `path` before [`Self::publish`].
    pub fn create(path: &Path, head: &Parcel, monitors: &[Schema]) -> Result<Self, Failure> {
        let writer = Writer::create(path, head).map_err(|it| Failure::file("write", path, &it))?;
        Ok(Self { path: path.into(), writer, widths: monitors.iter().map(Schema::width).collect() })
    }

    pub fn publish(self) -> Result<(), Failure> {
        self.writer.publish().map_err(|cause| Failure::file("write", &self.path, &cause))
    }

    /// Shows one stretch after another.
    pub fn read(
        path: &Path,
        monitors: &[Schema],
        mut show: impl FnMut(&Rows) -> Result<(), Failure>,
    ) -> Result<(), Failure> {
        let widths: Vec<_> = monitors.iter().map(Schema::width).collect();
        let unreadable = |cause| file::unreadable(path, &cause);
        let mut blocks = Blocks::at(file::open(path)?.0, START).map_err(unreadable)?;
        loop {
            let header = blocks.header().map_err(unreadable)?;
            match header.block {
                Block::Rows { .. } => {
                    let payload = blocks.payload(&header).map_err(unreadable)?;
                    let rows = unpack_rows(&payload, &widths).map_err(file::damaged);
                    show(&rows.map_err(unreadable)?)?;
                }
                Block::End(_) => return Ok(()),
                _ => {}
            }
        }
    }
}

impl Observer for Transcript {
    fn observe(&mut self, rows: &Rows) -> Result<(), Failure> {
        let Some((block, payload)) = pack_rows(rows, &self.widths) else { return Ok(()) };
        let written = self.writer.put(&Header::of(block, &payload), &payload);
        written.map_err(|cause| Failure::file("write", &self.path, &cause))
    }
}
