//! Blocks that are not in a checkpoint yet, and how a checkpoint is made of them.
//!
//! Workers add blocks in any order, but for each replicate in the order of its own time.

use std::collections::{BTreeMap, BTreeSet};
use std::fs::File;
use std::io::{self, Read, Seek};
use std::path::Path;

use tempfile::SpooledTempFile;

use super::file::{Block, Blocks, Header, START, Writer};

/// More than this goes to a file with no name, which the system removes however the run ends.
const MEMORY_BYTES: usize = 1 << 20;

pub fn spool(folder: &Path) -> SpooledTempFile {
    tempfile::spooled_tempfile_in(MEMORY_BYTES, folder)
}

pub trait Source: Read + Seek + Send {}

impl<T: Read + Seek + Send> Source for T {}

/// All that has been noted, in parts: each with the place of its first block.
#[derive(Default)]
pub struct Journal(Vec<(Box<dyn Source>, u64)>);

impl Journal {
    pub fn add(&mut self, blocks: impl Source + 'static) {
        self.0.push((Box::new(blocks), 0));
    }

    /// A checkpoint holds all of the journal that still matters.
    pub fn replace_with(&mut self, checkpoint: File) {
        self.0 = vec![(Box::new(checkpoint), START)];
    }

    /// Shows each block of rows or state with its place among them, and copies those it wants.
    fn go_through(
        &mut self,
        mut writer: Option<&mut Writer>,
        mut wants: impl FnMut(usize, &Block) -> bool,
    ) -> io::Result<()> {
        let mut place = 0;
        for (source, start) in &mut self.0 {
            let mut blocks = Blocks::at(source, *start)?;
            while !blocks.is_exhausted() {
                let header: Header = blocks.header()?;
                place += 1;
                let is_body = matches!(header.block, Block::Rows { .. } | Block::State { .. });
                if let (true, Some(writer)) = (is_body && wants(place, &header.block), &mut writer)
                {
                    writer.put(&header, &blocks.payload(&header)?)?;
                }
            }
        }
        Ok(())
    }

    /// Copies all rows, the latest state of each replicate that has not ended, and the marks at
    /// the times that are still `awaited`.
    pub fn write_latest(&mut self, writer: &mut Writer, awaited: &[f64]) -> io::Result<()> {
        let mut latest = BTreeMap::new();
        self.go_through(None, |place, block| {
            match *block {
                Block::State { replicate, .. } => _ = latest.insert(replicate, place),
                Block::Rows { ref replicates, ended } => {
                    let ended = replicates.start..replicates.start + ended;
                    latest.extract_if(ended, |_, _| true).for_each(drop);
                }
                _ => {}
            }
            false
        })?;
        self.go_through(Some(writer), |place, block| match *block {
            Block::State { replicate, time, is_mark } => {
                latest.get(&replicate) == Some(&place) || is_mark && awaited.contains(&time)
            }
            _ => true,
        })
    }

    /// Copies each replicate as far as its mark at this time, or whole if it ended before then.
    /// The rows that follow a mark must not share a block with those of another replicate.
    pub fn write_at(&mut self, writer: &mut Writer, at: f64) -> io::Result<()> {
        let mut marked = BTreeSet::new();
        self.go_through(Some(writer), |_, block| match *block {
            Block::State { replicate, time, is_mark } => {
                is_mark && time == at && marked.insert(replicate)
            }
            Block::Rows { ref replicates, ended: 0 } => !marked.contains(&replicates.start),
            Block::Rows { ref replicates, .. } => !marked.remove(&replicates.start),
            _ => false,
        })
    }
}
