//! Saves who exists and where, and puts it back. Rows are kept, so references stay as they are.

use super::{Entities, Population};
use crate::handle::{Handle, Row};
use crate::layout::{HANDLE, PLACE_HALF};
use crate::parcel::{Damaged, Parcel};

impl Population {
    /// The rows alive, from the lowest. Every saved column is in this order.
    pub fn living(&self) -> Vec<Row> {
        (0..self.rows).filter(|&row| self.is_alive(row)).collect()
    }

    /// Whether some entity could have had this handle, or it is `none`.
    pub fn has_known(&self, handle: Handle) -> bool {
        // A row's latest tenant is younger than all its earlier ones.
        let is_possible = handle.row() < self.rows
            && (1..=self.handle(handle.row()).serial()).contains(&handle.serial())
            && handle.0 & Handle::REMOVED == 0;
        handle == Handle::NONE || is_possible
    }

    /// Gives a row that is still empty its handle.
    fn settle(&mut self, handle: Handle, marks: u64) -> Result<(), Damaged> {
        let is_sound = handle.row() < self.rows
            && (1..=self.created).contains(&handle.serial())
            && Handle(self.records.get(handle.row(), HANDLE)).serial() == 0
            && handle.0 & Handle::REMOVED == 0;
        Damaged::unless(is_sound, "handles")?;
        self.records.set(handle.row(), HANDLE, handle.0 | marks);
        Ok(())
    }
}

impl Entities {
    /// `living` is what [`Population::living`] gave. Not for the root.
    pub fn save(&self, template: usize, living: &[Row]) -> Parcel {
        let all = self.of(template);
        let handles = |rows: &[Row]| rows.iter().map(|&it| all.handle(it).0).collect::<Vec<_>>();
        let fresh = if all.freed_in == self.firing { all.fresh } else { 0 };
        let mut saved = Parcel::default()
            .with("created", all.created)
            .with("living", handles(living))
            .with("order", &all.members[..])
            .with("removed", handles(&all.free))
            .with("just removed", fresh as u64);
        if let Some(nesting) = all.nesting {
            let parents: Vec<u64> = living.iter().map(|&row| all.parent(row).into()).collect();
            saved.put("parents", parents);
            if nesting.is_listed {
                saved.put("order in parents", &all.children.concat()[..]);
            }
        }
        saved
    }

    /// Fills an empty template, after its parent's. Gives the rows alive, from the lowest.
    pub fn restore(&mut self, template: usize, saved: &Parcel) -> Result<Vec<Row>, Damaged> {
        let (handles, removed) = (saved.words("living")?, saved.words("removed")?);
        let all = &mut self.populations[template];
        let rows = (handles.len() + removed.len()) as u64;
        all.created = saved.word("created")?;
        let is_sound = rows <= all.created.min(Handle::MAX_ROWS);
        Damaged::unless(is_sound && all.created <= Handle::MAX_SERIAL, "created")?;
        all.rows = rows as u32;
        (0..all.rows).for_each(|row| all.records.reach(row));
        handles.iter().try_for_each(|&handle| all.settle(Handle(handle), 0))?;
        for &handle in removed {
            all.settle(Handle(handle), Handle::REMOVED)?;
            all.records.set_half(Handle(handle).row(), PLACE_HALF, u32::MAX);
            all.free.push(Handle(handle).row());
        }
        all.fresh = (saved.word("just removed")? as usize).min(all.free.len());
        all.freed_in = self.firing;
        let living: Vec<Row> = handles.iter().map(|&handle| Handle(handle).row()).collect();
        all.members = each_once(saved, "order", all, &living)?;
        for (place, &row) in (0..).zip(&all.members) {
            all.records.set_half(row, PLACE_HALF, place);
        }
        let total = (all.total, living.len());
        self.publish(total);
        self.alive += living.len() as u64;
        self.restore_parents(template, saved, &living)?;
        Ok(living)
    }

    fn restore_parents(
        &mut self,
        template: usize,
        saved: &Parcel,
        living: &[Row],
    ) -> Result<(), Damaged> {
        let Some(nesting) = self.of(template).nesting else { return Ok(()) };
        let outer = self.of(nesting.parent);
        let parents = saved.indices("parents", outer.rows)?;
        let is_sound = parents.iter().all(|&parent| outer.is_alive(parent));
        Damaged::unless(is_sound && parents.len() == living.len(), "parents")?;
        for (&row, parent) in living.iter().zip(parents) {
            self.populations[template].records.header(row).1[0] = parent;
            self.populations[nesting.parent].records.add(parent, nesting.count, 1.0);
        }
        match nesting.sibling_place {
            Some(place) if saved.has("order in parents") => {
                let all = &mut self.populations[template];
                all.nesting.iter_mut().for_each(|nesting| nesting.is_listed = true);
                for row in each_once(saved, "order in parents", all, living)? {
                    all.list_child(row, all.parent(row), place);
                }
            }
            Some(_) if nesting.is_listed => self.list_children(template),
            _ => {}
        }
        Ok(())
    }

    /// Whether parents list their entities of this template.
    pub(crate) fn is_listed(&self, template: usize) -> bool {
        self.of(template).nesting.is_some_and(|nesting| nesting.is_listed)
    }
}

/// The living rows, in a saved order.
fn each_once(
    saved: &Parcel,
    name: &str,
    all: &Population,
    living: &[Row],
) -> Result<Vec<Row>, Damaged> {
    let (order, mut awaited) = (saved.indices(name, all.rows)?, vec![false; all.rows as usize]);
    living.iter().for_each(|&row| awaited[row as usize] = true);
    let is_sound = order.iter().all(|&row| std::mem::take(&mut awaited[row as usize]));
    Damaged::unless(is_sound && order.len() == living.len(), name)?;
    Ok(order)
}
