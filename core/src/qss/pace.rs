//! Tells when steps or crossings crowd so closely that time would never get past them.

/// Time has stalled if this many steps have advanced it by less than this share of itself.
const STEPS: f64 = 131_072.0;
const ADVANCE: f64 = 1e-5;
/// As a share of the time: a delay that is only some ten thousand roundings of it.
const MOMENT: f64 = 1e-11;

/// The steps that have been counted, and since when.
pub struct Pace(pub [f64; 2]);

impl Pace {
    /// Counts a step, and says whether time is still advancing.
    pub fn advances(&mut self, now: f64) -> bool {
        let [steps, since] = self.0;
        self.0 = if steps < STEPS { [steps + 1.0, since] } else { [0.0, now] };
        steps < STEPS || now - since > ADVANCE * now
    }

    /// The time after a delay, which is later than now.
    pub fn after(now: f64, delay: f64) -> f64 {
        (now + delay).max(now.next_up())
    }

    /// How long to wait where a series cannot be trusted at all, as at the root of 0.
    pub fn moment(now: f64) -> f64 {
        MOMENT * now.max(1e-12)
    }
}

/// The times of a condition's latest two turns to true, the earlier first.
pub struct Turns(pub [f64; 2]);

impl Turns {
    /// Notes one more, and says whether they pile up, as the impacts of a bouncing ball do.
    pub fn pile_up(&mut self, now: f64) -> bool {
        let [earlier, last] = self.0;
        self.0 = [last, now];
        now - last < MOMENT * now && last - earlier < 1e4 * MOMENT * now
    }
}
