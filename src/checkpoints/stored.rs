//! A checkpoint that is opened: what of it a run can use, and that part ready for the workers.

use std::collections::BTreeMap;
use std::fs::File;
use std::io::{self, BufWriter, Read, Seek, SeekFrom};
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError};

use intersite_monitors::{Schema, Translation};
use intersite_templates::{Parcel, Snapshot};

use super::file::{self, Block, Blocks, Header, START, damaged};
use super::packing::{pack_rows, select, unpack_rows};
use crate::failure::Failure;
use crate::replicates::{Outcome, Rows};

pub struct Stored {
    pub path: PathBuf,
    pub head: Parcel,
    file: File,
}

/// Replicates' numbers, as the starts and ends of runs of consecutive ones.
#[derive(Default)]
struct Numbers(BTreeMap<u64, u64>);

impl Numbers {
    fn insert(&mut self, number: u64) {
        let end = self.0.remove(&(number + 1)).unwrap_or(number + 1);
        match self.0.range_mut(..number).next_back() {
            Some((_, before)) if *before == number => *before = end,
            _ => _ = self.0.insert(number, end),
        }
    }

    /// The first number from this one on that is not among them.
    fn gap_from(&self, number: u64) -> u64 {
        self.0.range(..=number).next_back().map_or(number, |(_, &end)| end.max(number))
    }
}

/// What a checkpoint has of each replicate. One that has neither ended nor a state begins anew.
#[derive(Default)]
pub struct Survey {
    ended: Numbers,
    /// For those that have not ended: the place of the latest state among the blocks, and its time.
    states: BTreeMap<u64, (usize, f64)>,
    /// Whether some replicate had ended, but not for good, and has no state to go on from.
    pub has_lost_ends: bool,
}

impl Survey {
    pub fn ended(&self) -> u64 {
        self.ended.0.iter().map(|(start, end)| end - start).sum()
    }

    /// The times of the replicates that are under way.
    pub fn times(&self) -> impl ExactSizeIterator<Item = f64> {
        self.states.values().map(|state| state.1)
    }
}

fn snapshot(payload: &[u8]) -> io::Result<Snapshot> {
    Snapshot::from_parcel(file::parcel(payload)?).map_err(damaged)
}

impl Stored {
    /// Reads the head alone. Each of the other methods checks all the rest.
    pub fn open(path: &Path) -> Result<Self, Failure> {
        let (file, head) = file::open(path)?;
        Ok(Self { path: path.into(), head, file })
    }

    pub fn damaged(&self, how: impl ToString) -> Failure {
        file::unreadable(&self.path, &damaged(how))
    }

    pub fn is_from_another_version(&self) -> bool {
        self.head.text("version") != Ok(env!("CARGO_PKG_VERSION"))
    }

    fn each_block(
        &self,
        mut see: impl FnMut(usize, Block, &[u8]) -> io::Result<()>,
    ) -> io::Result<()> {
        let mut blocks = Blocks::at(&self.file, START)?;
        for place in 0.. {
            let header = blocks.header()?;
            match header.block {
                Block::Head => {}
                Block::End(_) => break,
                _ => see(place, header.block.clone(), &blocks.payload(&header)?)?,
            }
        }
        Ok(())
    }

    pub fn each_state(&self, mut see: impl FnMut(Snapshot)) -> Result<(), Failure> {
        let read = self.each_block(|_, block, payload| match block {
            Block::State { .. } => snapshot(payload).map(&mut see),
            _ => Ok(()),
        });
        read.map_err(|cause| file::unreadable(&self.path, &cause))
    }

    /// The latest state of a replicate, or of the first that has one, with the rows that it had
    /// recorded by then. `widths` are by monitor.
    pub fn one(
        &self,
        replicate: Option<u64>,
        widths: &[usize],
    ) -> Result<(Snapshot, Vec<Vec<u64>>), Failure> {
        let states = self.survey(|_| false)?.states;
        let chosen = replicate.or(states.keys().next().copied());
        let Some((&number, &(last, _))) = chosen.and_then(|it| states.get_key_value(&it)) else {
            let held: Vec<_> = states.keys().take(10).map(u64::to_string).collect();
            return Err(Failure::Usage(format!(
                "{} holds {}",
                self.path.display(),
                match replicate.filter(|_| !held.is_empty()) {
                    Some(it) => format!("no state of replicate {it}; try {}", held.join(", ")),
                    None => "no replicate that is under way".into(),
                }
            )));
        };
        let (mut state, mut tables) = (None, vec![Vec::new(); widths.len()]);
        let read = self.each_block(|place, block, payload| {
            match block {
                Block::Rows { replicates, .. } if place < last && replicates.contains(&number) => {
                    let rows = unpack_rows(payload, widths).map_err(damaged)?;
                    let own = select(&rows, widths, &(number..number + 1)).monitors;
                    tables.iter_mut().zip(own).for_each(|(table, more)| table.extend(more));
                }
                _ if place == last => state = Some(snapshot(payload)?),
                _ => {}
            }
            Ok(())
        });
        read.map_err(|cause| file::unreadable(&self.path, &cause))?;
        Ok((state.ok_or_else(|| self.damaged("it has changed"))?, tables))
    }

    /// `stands` says whether a replicate that has ended would end so in the run to come.
    pub fn survey(&self, mut stands: impl FnMut(&Outcome) -> bool) -> Result<Survey, Failure> {
        let mut survey = Survey::default();
        let read = self.each_block(|place, block, payload| {
            if let Block::State { replicate, time, .. } = block {
                survey.states.insert(replicate, (place, time));
                return Ok(());
            }
            for outcome in unpack_rows(payload, &[]).map_err(damaged)?.ended {
                if stands(&outcome) {
                    survey.states.remove(&outcome.replicate);
                    survey.ended.insert(outcome.replicate);
                } else {
                    survey.has_lost_ends |= !survey.states.contains_key(&outcome.replicate);
                }
            }
            Ok(())
        });
        read.map(|()| survey).map_err(|cause| file::unreadable(&self.path, &cause))
    }

    /// Copies what the survey has found to a file with no name in `folder`. The rows were recorded
    /// under the `old` columns, and are put under the `new` ones of the monitor of the same name.
    pub fn take_in(
        &self,
        survey: Survey,
        folder: &Path,
        [old, new]: [&[Schema]; 2],
    ) -> Result<Resumed, Failure> {
        let [old_widths, widths] =
            [old, new].map(|all| Vec::from_iter(all.iter().map(Schema::width)));
        let source = |schema: &Schema| {
            let at = old.iter().position(|it| it.name == schema.name)?;
            Some((at, Translation::new(&old[at], schema)))
        };
        let sources: Vec<_> = new.iter().map(source).collect();
        let copy = || {
            let mut out = BufWriter::new(tempfile::tempfile_in(folder)?);
            let (mut stretches, mut states, mut end) = (Vec::new(), BTreeMap::new(), 0);
            let mut put = |block: Block, payload: &[u8]| {
                match block {
                    Block::Rows { ref replicates, .. } => stretches.push((replicates.clone(), end)),
                    Block::State { replicate, .. } => _ = states.insert(replicate, end),
                    _ => {}
                }
                Header::of(block, payload).write(payload, &mut out).map(|bytes| end += bytes)
            };
            self.each_block(|place, block, payload| {
                let Block::Rows { replicates, .. } = block else { return put(block, payload) };
                let rows = unpack_rows(payload, &old_widths).map_err(damaged)?;
                for part in survey.usable(replicates, place) {
                    let mut rows = select(&rows, &old_widths, &part);
                    let translate =
                        |(at, how): &(usize, Translation)| how.apply(&rows.monitors[*at]);
                    rows.monitors = sources
                        .iter()
                        .map(|it| it.as_ref().map_or(Vec::new(), translate))
                        .collect();
                    pack_rows(&rows, &widths)
                        .map_or(Ok(()), |(block, payload)| put(block, &payload))?;
                }
                Ok(())
            })?;
            stretches.sort_by_key(|(replicates, _)| replicates.start);
            Ok((out.into_inner()?, stretches, states))
        };
        let (file, stretches, states) =
            copy().map_err(|cause| Failure::file("copy the checkpoint to", folder, &cause))?;
        let (file, folder) = (Arc::new(Mutex::new(file)), folder.into());
        Ok(Resumed { file, folder, widths, ended: survey.ended, stretches, states })
    }
}

impl Survey {
    /// The runs of consecutive replicates whose rows in the block at this place will not be
    /// recorded again.
    fn usable(&self, replicates: Range<u64>, place: usize) -> Vec<Range<u64>> {
        let ended = self.ended.0.range(..replicates.end).rev().map(|(&start, &end)| start..end);
        let ended = ended.take_while(|run| run.end > replicates.start);
        let saved = self.states.range(replicates.clone()).filter(|it| place < it.1.0);
        let mut runs: Vec<_> = ended.chain(saved.map(|(&it, _)| it..it + 1)).collect();
        runs.sort_by_key(|run| run.start);
        let mut parts: Vec<Range<u64>> = Vec::new();
        for run in runs {
            let run = run.start.max(replicates.start)..run.end.min(replicates.end);
            match parts.last_mut() {
                Some(last) if last.end >= run.start => last.end = last.end.max(run.end),
                _ => parts.push(run),
            }
        }
        parts
    }
}

/// What a run had done when it was cut.
pub struct Resumed {
    file: Arc<Mutex<File>>,
    folder: PathBuf,
    widths: Vec<usize>,
    ended: Numbers,
    /// Where the blocks of rows are, in order of replicate and of time,
    stretches: Vec<(Range<u64>, u64)>,
    /// and each replicate's latest state.
    states: BTreeMap<u64, u64>,
}

impl Resumed {
    pub(super) fn blocks(&self) -> impl Read + Seek + Send + use<> {
        Cursor { file: Arc::clone(&self.file), at: 0 }
    }

    fn read<T>(&self, at: u64, make: impl FnOnce(&[u8]) -> io::Result<T>) -> Result<T, Failure> {
        let made = Blocks::at(self.blocks(), at).and_then(|mut blocks| {
            let header = blocks.header()?;
            make(&blocks.payload(&header)?)
        });
        made.map_err(|cause| {
            Failure::file("read the copy of the checkpoint in", &self.folder, &cause)
        })
    }

    /// The first replicate from this one on that has not ended.
    pub fn next_unfinished(&self, number: u64) -> u64 {
        self.ended.gap_from(number)
    }

    /// The rows and outcomes that these replicates have, in order.
    pub fn rows(&self, replicates: Range<u64>) -> impl Iterator<Item = Result<Rows, Failure>> {
        let first = self.stretches.partition_point(|it| it.0.end <= replicates.start);
        let own = self.stretches[first..].iter().take_while(move |it| it.0.start < replicates.end);
        own.map(move |&(_, at)| {
            let rows =
                self.read(at, |payload| unpack_rows(payload, &self.widths).map_err(damaged))?;
            Ok(select(&rows, &self.widths, &replicates))
        })
    }

    /// For a replicate that has not ended.
    pub fn state(&self, replicate: u64) -> Result<Option<Snapshot>, Failure> {
        self.states.get(&replicate).map(|&at| self.read(at, snapshot)).transpose()
    }
}

/// One reader's place in a file that several read.
struct Cursor {
    file: Arc<Mutex<File>>,
    at: u64,
}

impl Cursor {
    fn in_place<T>(&mut self, work: impl FnOnce(&mut File) -> io::Result<T>) -> io::Result<T> {
        let mut file = self.file.lock().unwrap_or_else(PoisonError::into_inner);
        file.seek(SeekFrom::Start(self.at))?;
        let result = work(&mut file)?;
        self.at = file.stream_position()?;
        Ok(result)
    }
}

impl Read for Cursor {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.in_place(|file| file.read(buffer))
    }
}

impl Seek for Cursor {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        self.in_place(|file| file.seek(to))
    }
}
