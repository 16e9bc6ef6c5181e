//! References to entities.

/// Where an entity's record stands among those of its template. Rows are reused.
pub type Row = u32;

/// One entity for all time: its serial number within its template, and its row.
///
/// Serial numbers count from 1 and are never reused, so handles sort in order of creation, a
/// stale handle never matches its row's next tenant, and the id of a removed entity is still known.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Handle(pub u64);

impl Handle {
    /// No entity.
    pub const NONE: Handle = Handle(0);
    /// The low bits that hold the row.
    pub const ROW_BITS: u32 = 27;
    /// The most entities of one template alive at once.
    pub const MAX_ROWS: u64 = 1 << Self::ROW_BITS;
    /// The most entities of one template created in one replicate.
    pub const MAX_SERIAL: u64 = (1 << (63 - Self::ROW_BITS)) - 1;
    /// Set in a record's own handle once its entity is removed.
    pub const REMOVED: u64 = 1 << 63;

    pub fn new(serial: u64, row: Row) -> Self {
        Handle(serial << Self::ROW_BITS | u64::from(row))
    }

    pub fn row(self) -> Row {
        (self.0 & (Self::MAX_ROWS - 1)) as Row
    }

    pub fn serial(self) -> u64 {
        (self.0 & !Self::REMOVED) >> Self::ROW_BITS
    }
}
