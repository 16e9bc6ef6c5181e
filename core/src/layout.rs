//! What the kernel must know of a model: where things stand in its records, and how its events
//! are timed. The model itself is the one entity of template [`ROOT`].

/// The index of a 64-bit word in a record.
pub type Word = u32;

/// The template of the model itself. Its one record holds all model-wide state.
pub const ROOT: usize = 0;
/// Every record's first word: its entity's handle.
pub const HANDLE: Word = 0;
/// The index, in 32-bit halves, of the parent's row.
pub const PARENT_HALF: u32 = 2;
/// The index, in 32-bit halves, of the entity's place in its template's member list.
pub(crate) const PLACE_HALF: u32 = 3;
/// The words that every record begins with.
pub const HEADER_WORDS: Word = 2;
/// The root record's word that holds the time.
pub const TIME: Word = HEADER_WORDS;

/// The most words in a record.
pub const MAX_WORDS: usize = 16384;
/// The most event templates, and so the most distinct priorities.
pub const MAX_EVENTS: usize = 4096;

#[derive(Clone, Debug, Default)]
pub struct Layout {
    pub templates: Vec<TemplateLayout>,
    pub events: Vec<EventLayout>,
    pub pools: Vec<PoolLayout>,
    /// Brought up to date in this order, so a pool's member watcher precedes its parent watcher.
    pub watchers: Vec<WatcherLayout>,
    /// How many sets of pairwise sums there are.
    pub pairs: usize,
}

#[derive(Clone, Debug, Default)]
pub struct TemplateLayout {
    /// The length of a record.
    pub words: usize,
    /// The root's word that holds the number alive, as an `f64`.
    pub total: Word,
    /// Absent for the root and for templates directly within it.
    pub nesting: Option<Nesting>,
}

#[derive(Clone, Copy, Debug)]
pub struct Nesting {
    pub parent: usize,
    /// The parent's word that holds the number within it, as an `f64`.
    pub count: Word,
    /// The word for an entity's place among its siblings, if parents may list their children.
    pub sibling_place: Option<Word>,
    /// Whether they do from the start. If not, a pool has them begin when it needs them to.
    pub is_listed: bool,
}

#[derive(Clone, Copy, Debug)]
pub struct EventLayout {
    pub template: usize,
    /// The rank of its priority among those in the model; lower goes first.
    pub rank: u16,
    /// For an event that is queued: the word with its pending instance's ticket, or 0 for none.
    pub ticket: Word,
}

/// A pool fires its event at the rate `shared factor × parent's factor × member's factor`.
#[derive(Clone, Copy, Debug)]
pub struct PoolLayout {
    pub event: usize,
    /// The root's word in which the model keeps the shared factor: not negative, or NaN.
    pub factor: Word,
    /// The root's word with the sum of the other factors. The kernel keeps it.
    pub weight: Word,
    pub members: Members,
    /// The watcher of the parents' factor, if there is one.
    pub by_parent: Option<usize>,
}

/// What a member's own factor can be.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Members {
    /// Always 1.
    Everyone,
    /// 0 or 1.
    Some,
    /// Any number.
    Weighted,
    /// Any number, times the member's value in these pairwise sums.
    Paired(usize),
}

/// A value per entity that the kernel asks for anew when the model marks it as changed.
#[derive(Clone, Copy, Debug)]
pub struct WatcherLayout {
    pub template: usize,
    pub purpose: Purpose,
}

#[derive(Clone, Copy, Debug)]
pub enum Purpose {
    MemberFactor {
        pool: usize,
    },
    ParentFactor {
        pool: usize,
    },
    /// A condition (0 or 1) that fires the event as it turns true. `held` is its last value.
    Condition {
        event: usize,
        held: Word,
    },
}
