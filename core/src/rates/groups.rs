//! The members of a pool that only some entities are in, listed by parent.

use super::sum_tree::SumTree;
use crate::entities::Population;
use crate::handle::{Handle, Row};
use crate::parcel::{Damaged, Parcel};
use crate::random::Stream;

#[derive(Default)]
struct Group {
    rows: Vec<Row>,
    /// By place in `rows`; unused where every member weighs 1.
    weights: SumTree,
}

#[derive(Clone, Copy)]
struct Seat {
    group: u32,
    place: u32,
}

pub(crate) struct Groups {
    weighted: bool,
    groups: Vec<Group>,
    /// By row; `ABSENT` for a row that is in no group.
    seats: Vec<Seat>,
}

const ABSENT: Seat = Seat { group: u32::MAX, place: 0 };

impl Groups {
    pub fn new(weighted: bool) -> Self {
        Self { weighted, groups: Vec::new(), seats: Vec::new() }
    }

    #[inline]
    pub fn total(&self, group: u32) -> f64 {
        match self.groups.get(group as usize) {
            Some(group) if self.weighted => group.weights.total(),
            Some(group) => f64::from(group.rows.len() as u32),
            None => 0.0,
        }
    }

    /// The row's weight, if it is in this group; else 0.
    pub fn weight(&self, row: Row, group: u32) -> f64 {
        match self.seats.get(row as usize).filter(|seat| seat.group == group) {
            Some(seat) if self.weighted => {
                self.groups[group as usize].weights.get(seat.place as usize)
            }
            Some(_) => 1.0,
            None => 0.0,
        }
    }

    /// Puts a row in a group, or in none for a weight of 0. `changed` hears of each group affected.
    #[inline]
    pub fn set(&mut self, row: Row, group: u32, weight: f64, mut changed: impl FnMut(u32)) {
        if self.seats.len() <= row as usize {
            self.seats.resize(row as usize + 1, ABSENT);
        }
        let seat = self.seats[row as usize];
        let target = if weight == 0.0 { ABSENT.group } else { group };
        if seat.group != target {
            if seat.group != ABSENT.group {
                self.leave(row, seat);
                changed(seat.group);
            }
            if target != ABSENT.group {
                self.join(row, group);
                changed(group);
            }
        }
        if self.weighted && target != ABSENT.group {
            let place = self.seats[row as usize].place;
            self.groups[group as usize].weights.set(place as usize, weight);
            changed(group);
        }
    }

    fn join(&mut self, row: Row, group: u32) {
        if self.groups.len() <= group as usize {
            self.groups.resize_with(group as usize + 1, Group::default);
        }
        let rows = &mut self.groups[group as usize].rows;
        self.seats[row as usize] = Seat { group, place: rows.len() as u32 };
        rows.push(row);
    }

    fn leave(&mut self, row: Row, seat: Seat) {
        let group = &mut self.groups[seat.group as usize];
        let last = group.rows.len() - 1;
        self.seats[group.rows[last] as usize] = seat;
        self.seats[row as usize] = ABSENT;
        group.rows.swap_remove(seat.place as usize);
        if self.weighted {
            group.weights.set(seat.place as usize, group.weights.get(last));
            group.weights.set(last, 0.0);
        }
    }

    /// A member of a group whose total is positive.
    #[inline]
    pub fn draw(&self, group: u32, stream: &mut Stream) -> Row {
        let group = &self.groups[group as usize];
        let place = if self.weighted {
            group.weights.find(stream.uniform())
        } else {
            stream.below(group.rows.len() as u32) as usize
        };
        group.rows[place]
    }

    pub fn save(&self) -> Parcel {
        let (mut sizes, mut rows, mut weights) = (Vec::new(), Vec::new(), Vec::new());
        for group in &self.groups {
            sizes.extend([group.rows.len() as u32, group.weights.len() as u32]);
            rows.extend_from_slice(&group.rows);
            weights.extend_from_slice(group.weights.weights());
        }
        Parcel::default()
            .with("sizes", &sizes[..])
            .with("rows", &rows[..])
            .with("weights", &weights[..])
    }

    pub fn restore(&mut self, saved: &Parcel, population: &Population) -> Result<(), Damaged> {
        let (rows, weights) =
            (saved.indices("rows", population.rows())?, saved.numbers("weights")?);
        let (mut rows, mut weights) = (&rows[..], &weights[..]);
        self.seats = vec![ABSENT; population.rows() as usize];
        let sizes = saved.indices("sizes", 2 * Handle::MAX_ROWS as u32)?;
        for (group, &[members, length]) in (0..).zip(sizes.as_chunks().0) {
            let own = rows.split_off(..members as usize).zip(weights.split_off(..length as usize));
            let (rows, weights) = own.ok_or_else(|| Damaged::at("sizes"))?;
            for (place, &row) in (0..).zip(rows) {
                self.seats[row as usize] = Seat { group, place };
            }
            self.groups.push(Group { rows: rows.into(), weights: SumTree::of(weights) });
        }
        Ok(())
    }
}
