//! A replicate's messages that are records. A message's value is its place here. None ever changes,
//! so any number of holders can share one; those that nobody holds are dropped between firings.

use super::Runtime;
use crate::tree::Type;

/// The most words in all messages together.
const MAX_WORDS: usize = 200_000_000;
/// Fewer words than this are never worth collecting.
const FEW: usize = 1 << 12;
/// In place of a width: the message has moved to the place in the other bits.
const MOVED: u64 = 1 << 63;

#[derive(Default)]
pub struct Messages {
    /// Each message's width, then its fields.
    pub words: Vec<u64>,
    collect_at: usize,
}

impl Messages {
    #[inline]
    pub fn begin(&mut self, width: usize, fields: [u64; 3]) -> Result<u64, String> {
        let at = self.words.len();
        if at > MAX_WORDS {
            return Err(format!("the messages have passed the limit of {MAX_WORDS} values in all"));
        }
        self.words.extend([width as u64, fields[0], fields[1], fields[2]]);
        self.words.truncate(at + 1 + width);
        Ok(at as u64)
    }

    pub fn adopt(&mut self, fields: &[u64]) -> Result<u64, String> {
        let message = self.begin(fields.len(), [0; 3])?;
        self.words.truncate(message as usize + 1);
        self.words.extend(fields);
        Ok(message)
    }

    #[inline]
    pub fn field(&self, message: u64, field: usize) -> u64 {
        self.words.get((message as usize).wrapping_add(1 + field)).copied().unwrap_or(0)
    }

    /// Copies a message out of `old`, unless that has been done.
    fn keep(&mut self, old: &mut [u64], message: u64) -> u64 {
        let at = message as usize;
        let Some(&width) = old.get(at) else { return 0 };
        if width & MOVED == 0 {
            old[at] = MOVED | self.words.len() as u64;
            self.words.push(width);
            self.words.extend(old[at + 1..].iter().take(width as usize));
        }
        old[at] & !MOVED
    }
}

impl Runtime<'_> {
    /// To be called between firings, or as a DEVS step begins.
    #[inline]
    pub fn tidy_messages(&mut self) {
        if self.messages.words.len() > self.messages.collect_at + FEW {
            self.collect_messages();
        }
    }

    #[cold]
    fn collect_messages(&mut self) {
        let (mut old, mut holders) = (std::mem::take(&mut self.messages.words), 0);
        self.messages.words.reserve(old.len());
        for (field, &word) in self.model.fields.iter().zip(&self.lowered.storage.fields) {
            let is_list = field.initial.ty.is_list();
            if !field.initial.ty.holds_messages() {
                continue;
            }
            for place in 0..self.kernel.entities.of(field.owner).members().len() {
                let row = self.kernel.entities.of(field.owner).members()[place];
                let records = self.kernel.entities.records_mut(field.owner);
                let value = records.get(row, word);
                holders += 1;
                if !is_list {
                    records.set(row, word, self.messages.keep(&mut old, value));
                    continue;
                }
                for offset in 0..self.lists.length(value) {
                    let kept = self.messages.keep(&mut old, self.lists.item(value, offset));
                    self.lists.set(value, offset, kept);
                    holders += 1;
                }
            }
        }
        if let (Some(devs), Some(state)) = (&self.model.devs, &mut self.devs) {
            let network = &mut state.network;
            for (port, value) in &mut network.injected {
                let (node, offset) = network.structure.owner(*port);
                if let Type::Message(_) =
                    devs.kind(&network.structure, node).ports[offset as usize].1
                {
                    *value = self.messages.keep(&mut old, *value);
                }
            }
        }
        self.messages.collect_at = 2 * self.messages.words.len() + 2 * holders;
    }
}
