//! Rows as bytes. A cell is mostly like the one above it, so only the bytes that differ are kept.

use std::ops::Range;

use intersite_templates::{Damaged, Parcel};

use super::file::Block;
use crate::replicates::{Outcome, Reason, Rows};

const OUTCOME_WIDTH: usize = 4;
/// The most bytes that a cell takes.
const CELL_BYTES: usize = 9;

/// Each cell is a byte that says which of its bytes differ, and then those differences.
fn pack(cells: &[u64], width: usize) -> Vec<u8> {
    let (mut bytes, mut end) = (vec![0; CELL_BYTES * cells.len()], 0);
    let mut put = |change: u64| {
        let skipped = change.trailing_zeros() / 8 % 8;
        let length = 8 - change.leading_zeros() / 8 - skipped;
        let room = &mut bytes[end..end + CELL_BYTES];
        room[0] = (length << 4 | skipped) as u8;
        room[1..].copy_from_slice(&(change >> (8 * skipped)).to_le_bytes());
        end += 1 + length as usize;
    };
    let (first, rest) = cells.split_at(width.min(cells.len()));
    first.iter().for_each(|&cell| put(cell));
    rest.iter().zip(cells).for_each(|(cell, above)| put(cell ^ above));
    bytes.truncate(end);
    bytes
}

fn unpack(mut bytes: &[u8], width: usize) -> Option<Vec<u64>> {
    let mut cells = Vec::new();
    while let Some(&form) = bytes.split_off_first() {
        let (length, skipped, mut change) =
            (usize::from(form >> 4), usize::from(form & 15), [0; 8]);
        change.get_mut(skipped..skipped + length)?.copy_from_slice(bytes.split_off(..length)?);
        let above = cells.len().checked_sub(width).map_or(0, |above| cells[above]);
        cells.push(u64::from_le_bytes(change) ^ above);
    }
    cells.len().is_multiple_of(width).then_some(cells)
}

/// `None` if there are no rows. `widths` are by monitor.
pub fn pack_rows(rows: &Rows, widths: &[usize]) -> Option<(Block, Vec<u8>)> {
    let tables = rows.monitors.iter().zip(widths).enumerate().filter(|it| !it.1.0.is_empty());
    let ends =
        tables.clone().flat_map(|(_, (cells, width))| [cells[0], cells[cells.len() - width]]);
    let ended = [rows.ended.first(), rows.ended.last()].into_iter().flatten();
    let numbers = ends.chain(ended.map(|outcome| outcome.replicate));
    let replicates = numbers.clone().min()?..numbers.max()? + 1;
    let outcome = |it: &Outcome| [it.replicate, it.time.to_bits(), it.reason as u64, it.events];
    let outcomes: Vec<_> = rows.ended.iter().flat_map(outcome).collect();
    let mut saved: Parcel = tables
        .map(|(monitor, (cells, &width))| (monitor.to_string(), pack(cells, width)))
        .collect();
    saved.put("ended", pack(&outcomes, OUTCOME_WIDTH));
    if !rows.faults.is_empty() {
        let (numbers, messages): (Vec<u64>, Vec<String>) = rows.faults.iter().cloned().unzip();
        saved = saved.with("faulty", numbers).with("faults", messages);
    }
    Some((Block::Rows { replicates, ended: rows.ended.len() as u64 }, saved.to_bytes()))
}

/// With no `widths`, only the outcomes.
pub fn unpack_rows(payload: &[u8], widths: &[usize]) -> Result<Rows, Damaged> {
    let saved = Parcel::from_bytes(payload)?;
    let table = |name: &str, width| {
        unpack(saved.bytes(name).unwrap_or_default(), width).ok_or_else(|| Damaged::at("rows"))
    };
    let outcome = |&[replicate, time, reason, events]: &[u64; OUTCOME_WIDTH]| {
        let reason = *Reason::ALL.get(reason as usize).ok_or_else(|| Damaged::at("ended"))?;
        Ok(Outcome { replicate, time: f64::from_bits(time), reason, events })
    };
    let monitors =
        widths.iter().enumerate().map(|(monitor, &width)| table(&monitor.to_string(), width));
    let ended = table("ended", OUTCOME_WIDTH)?;
    let numbers = saved.words("faulty").unwrap_or_default();
    let messages = saved.texts("faults").unwrap_or_default();
    Ok(Rows {
        faults: numbers.iter().copied().zip(messages.iter().cloned()).collect(),
        monitors: monitors.collect::<Result<_, _>>()?,
        ended: ended.as_chunks().0.iter().map(outcome).collect::<Result<_, _>>()?,
    })
}

/// The rows and outcomes of some of the replicates.
pub fn select(rows: &Rows, widths: &[usize], replicates: &Range<u64>) -> Rows {
    let table = |(cells, &width): (&Vec<u64>, &usize)| {
        let before = |number| cells.chunks(width).take_while(|row| row[0] < number).count() * width;
        cells[before(replicates.start)..before(replicates.end)].to_vec()
    };
    let ended = rows.ended.iter().filter(|outcome| replicates.contains(&outcome.replicate));
    Rows {
        monitors: rows.monitors.iter().zip(widths).map(table).collect(),
        ended: ended.copied().collect(),
        faults: rows.faults.iter().filter(|it| replicates.contains(&it.0)).cloned().collect(),
    }
}

#[cfg(test)]
mod tests {
    use super::{pack, unpack};

    #[test]
    fn cells_that_differ_in_any_bytes_come_back_as_they_were() {
        let masks = (0..64).flat_map(|low| (0..64).map(move |high| u64::MAX << low >> high));
        let cells: Vec<_> = masks.flat_map(|mask| [7, mask, !mask]).collect();
        assert_eq!(unpack(&pack(&cells, 3), 3), Some(cells));
        assert_eq!(pack(&[0x0500, 0x0500, 0x0600], 1), [0x11, 5, 0, 0x11, 3]);
    }
}
