//! A checkpoint as a file: a signature, then checksummed blocks. docs/checkpoints.md has the layout.

use std::fs::File;
use std::io::{self, BufReader, BufWriter, Read, Seek, Write};
use std::ops::Range;
use std::path::{Path, PathBuf};

use intersite_monitors::StagedFile;
use intersite_templates::{Damaged, Parcel};

use crate::failure::Failure;

const SIGNATURE: &[u8; 24] = b"intersite checkpoint\r\n\x1a\n";
const FORMAT: u64 = 1;
/// Where the first block begins.
pub const START: u64 = SIGNATURE.len() as u64 + 8;
const HEADER_BYTES: usize = 48;
/// The most bytes in one block: a model with its inputs, or the state of one replicate.
const MAX_BYTES: u64 = 64 << 30;

#[derive(Clone, Debug, PartialEq)]
pub enum Block {
    /// The model, and how it is run.
    Head,
    /// Rows of consecutive replicates, of which the first so many have ended.
    Rows { replicates: Range<u64>, ended: u64 },
    /// A replicate's state, which follows its rows. A mark is one at a time that was asked for.
    State { replicate: u64, time: f64, is_mark: bool },
    /// The checksum of all earlier headers.
    End(u32),
}

pub struct Header {
    pub block: Block,
    length: u64,
    checksum: u32,
}

impl Header {
    pub fn of(block: Block, payload: &[u8]) -> Self {
        Self { block, length: payload.len() as u64, checksum: crc32fast::hash(payload) }
    }

    fn to_bytes(&self) -> Vec<u8> {
        let (kind, words) = match self.block {
            Block::Head => (b"head    ", [0; 3]),
            Block::Rows { ref replicates, ended } => {
                (b"rows    ", [replicates.start, replicates.end, ended])
            }
            Block::State { replicate, time, is_mark } => {
                (b"state   ", [replicate, time.to_bits(), is_mark.into()])
            }
            Block::End(chain) => (b"end     ", [chain.into(), 0, 0]),
        };
        let mut bytes = kind.to_vec();
        bytes.extend(words.into_iter().chain([self.length]).flat_map(u64::to_le_bytes));
        bytes.extend(self.checksum.to_le_bytes());
        bytes.extend(crc32fast::hash(&bytes).to_le_bytes());
        bytes
    }

    fn from_bytes(bytes: &[u8; HEADER_BYTES]) -> Option<Self> {
        let words = bytes.as_chunks().0;
        let [a, b, c, length, sums] = [1, 2, 3, 4, 5].map(|at| u64::from_le_bytes(words[at]));
        let block = match &words[0] {
            b"head    " => Block::Head,
            b"rows    " if 0 < a && a < b && c <= b - a => {
                Block::Rows { replicates: a..b, ended: c }
            }
            b"state   " => Block::State { replicate: a, time: f64::from_bits(b), is_mark: c != 0 },
            b"end     " => Block::End(a as u32),
            _ => return None,
        };
        let is_intact = crc32fast::hash(&bytes[..HEADER_BYTES - 4]) == (sums >> 32) as u32;
        (is_intact && length <= MAX_BYTES).then_some(Self { block, length, checksum: sums as u32 })
    }

    /// Gives the bytes that it has written.
    pub fn write(&self, payload: &[u8], out: &mut impl Write) -> io::Result<u64> {
        if self.length > MAX_BYTES {
            let limit = MAX_BYTES >> 30;
            return Err(io::Error::other(format!("a part of it passes the limit of {limit} GiB")));
        }
        out.write_all(&self.to_bytes())?;
        out.write_all(payload)?;
        Ok(HEADER_BYTES as u64 + self.length)
    }
}

pub fn damaged(how: impl ToString) -> io::Error {
    io::Error::new(io::ErrorKind::InvalidData, how.to_string())
}

pub fn unreadable(path: &Path, cause: &io::Error) -> Failure {
    let path = path.display();
    Failure::Usage(match cause.kind() {
        io::ErrorKind::InvalidData => format!("the checkpoint {path} is damaged: {cause}"),
        io::ErrorKind::UnexpectedEof => {
            format!("the checkpoint {path} is damaged: it is truncated")
        }
        _ => format!("cannot read the checkpoint {path}: {cause}"),
    })
}

pub fn parcel(payload: &[u8]) -> io::Result<Parcel> {
    Parcel::from_bytes(payload).map_err(|damage: Damaged| damaged(damage))
}

/// Reads one block after another. A payload that is not asked for is passed over.
pub struct Blocks<R> {
    source: BufReader<R>,
    /// The bytes that follow the payload of the latest header,
    left: u64,
    /// and those of that payload which have not been read.
    unread: u64,
    chain: crc32fast::Hasher,
}

impl<R: Read + Seek> Blocks<R> {
    pub fn at(mut source: R, start: u64) -> io::Result<Self> {
        let left = source.seek(io::SeekFrom::End(0))?.saturating_sub(start);
        source.seek(io::SeekFrom::Start(start))?;
        Ok(Self { source: BufReader::new(source), left, unread: 0, chain: Default::default() })
    }

    pub fn is_exhausted(&self) -> bool {
        self.left == 0
    }

    pub fn header(&mut self) -> io::Result<Header> {
        self.source.seek_relative(std::mem::take(&mut self.unread) as i64)?;
        let mut bytes = [0; HEADER_BYTES];
        self.source.read_exact(&mut bytes)?;
        let header = Header::from_bytes(&bytes).ok_or_else(|| damaged("a checksum is wrong"))?;
        let left = self.left.checked_sub(HEADER_BYTES as u64 + header.length);
        (self.left, self.unread) = (left.ok_or(io::ErrorKind::UnexpectedEof)?, header.length);
        if let Block::End(chain) = header.block
            && (chain != self.chain.clone().finalize() || self.left + self.unread > 0)
        {
            return Err(damaged("something has been added, moved or taken out"));
        }
        self.chain.update(&bytes[..HEADER_BYTES - 4]);
        Ok(header)
    }

    /// That of the latest header.
    pub fn payload(&mut self, header: &Header) -> io::Result<Vec<u8>> {
        let mut payload = vec![0; std::mem::take(&mut self.unread) as usize];
        self.source.read_exact(&mut payload)?;
        match crc32fast::hash(&payload) == header.checksum {
            true => Ok(payload),
            false => Err(damaged("a checksum is wrong")),
        }
    }
}

/// Whether this file begins as a checkpoint does.
pub fn is_checkpoint(path: &Path) -> bool {
    let mut start = [0; SIGNATURE.len()];
    path.is_file()
        && File::open(path).and_then(|mut file| file.read_exact(&mut start)).is_ok()
        && start == *SIGNATURE
}

/// Tells one checkpoint from another by its last block, which has the checksum of all the rest.
pub fn fingerprint(path: &Path) -> Result<String, Failure> {
    let read = || {
        let (mut file, mut bytes) = (File::open(path)?, [0; HEADER_BYTES]);
        file.seek(io::SeekFrom::End(-(HEADER_BYTES as i64)))?;
        file.read_exact(&mut bytes)?;
        match Header::from_bytes(&bytes) {
            Some(Header { block: Block::End(chain), .. }) => Ok(format!("{chain:08x}")),
            _ => Err(damaged("it has no end")),
        }
    };
    read().map_err(|cause| unreadable(path, &cause))
}

/// Opens a checkpoint, and reads its head.
pub fn open(path: &Path) -> Result<(File, Parcel), Failure> {
    let unreadable = |cause| unreadable(path, &cause);
    let (mut file, mut start) = (File::open(path).map_err(unreadable)?, Vec::new());
    (&mut file).take(START).read_to_end(&mut start).map_err(unreadable)?;
    let (signature, format) = start.split_at(start.len().min(SIGNATURE.len()));
    if !SIGNATURE.starts_with(signature) {
        let path = path.display();
        return Err(Failure::Usage(format!("{path} is not a checkpoint, or is a damaged one")));
    }
    if let Ok(format) = format.try_into().map(u64::from_le_bytes)
        && format != FORMAT
    {
        return Err(Failure::Usage(format!(
            "the checkpoint {} has format {format}, and this version reads {FORMAT}; \
             it needs a newer intersite, or is damaged",
            path.display()
        )));
    }
    let head = Blocks::at(&file, START).and_then(|mut blocks| {
        let header = blocks.header()?;
        match header.block {
            Block::Head => parcel(&blocks.payload(&header)?),
            _ => Err(damaged("it has no head")),
        }
    });
    Ok((file, head.map_err(unreadable)?))
}

/// A checkpoint that has its name only once it is whole, and on the disk.
pub struct Writer {
    path: PathBuf,
    staged: StagedFile,
    out: BufWriter<File>,
    chain: crc32fast::Hasher,
}

impl Writer {
    pub fn create(path: &Path, head: &Parcel) -> io::Result<Self> {
        let staged = StagedFile::create(path)?;
        let mut out = BufWriter::with_capacity(1 << 18, staged.handle()?);
        out.write_all(SIGNATURE)?;
        out.write_all(&FORMAT.to_le_bytes())?;
        let mut writer = Self { path: path.into(), staged, out, chain: Default::default() };
        let head = head.to_bytes();
        writer.put(&Header::of(Block::Head, &head), &head)?;
        Ok(writer)
    }

    pub fn put(&mut self, header: &Header, payload: &[u8]) -> io::Result<()> {
        self.chain.update(&header.to_bytes()[..HEADER_BYTES - 4]);
        header.write(payload, &mut self.out).map(drop)
    }

    pub fn publish(mut self) -> io::Result<()> {
        self.put(&Header::of(Block::End(self.chain.clone().finalize()), &[]), &[])?;
        self.out.flush()?;
        self.staged.publish(&self.path)?;
        // The new name must outlast a power cut before an older checkpoint is removed. Not every
        // system can say when it will.
        let _ = self.path.parent().map(|folder| File::open(folder)?.sync_all());
        Ok(())
    }
}
