//! What is done to a simulation's DEVS components: messages from outside, and one component's state.

use std::fmt::Display;

use intersite_templates::Parcel;

use super::error::{Error, Result};
use super::{Order, Simulation};

impl Simulation {
    /// Sends a message to an input of the outermost DEVS model, or to one at the end of a path such
    /// as `server[2].job`. It joins the next step, at the present time.
    ///
    /// The value is a number, `true` or `false`, a label, or a record as `size: 2, sex: male`.
    pub fn send(&mut self, port: &str, value: impl Display) -> Result<()> {
        let (port, value) = (port.trim(), value.to_string().replace(['\n', '\r'], " "));
        let letter = self.steered.read_letter(port, value.trim()).map_err(Error::model)?;
        let order = Order::Send(port.split_whitespace().collect(), value.trim().into());
        self.without_undoing(|it| it.intervene(None, &order, |steered, _| steered.post(letter)))
    }

    /// The state of one DEVS component alone: for each atomic within it, its attributes, the time
    /// since its last transition and the time to its next. Later releases read these bytes.
    ///
    /// ```
    /// use intersite::{Options, Simulation};
    ///
    /// let model = r#"Model(
    ///     atomics: { "Counter": (specific: { "n": 0 }, time_advance: 1, internal: "n += 1") },
    ///     coupled: { "Pair": (components: { "left": "Counter", "right": "Counter" }) },
    ///     devs: (root: "Pair"),
    /// )"#;
    /// let mut pair = Simulation::from_text(model, &Options::new())?;
    /// pair.run_to(2.5)?;
    /// let saved = pair.save_component("left")?;
    /// pair.run_to(7.0)?;
    /// pair.restore_component("left", &saved)?;
    /// pair.run_to(7.5)?;
    /// assert_eq!(pair.evaluate("map(Counter, c => c.n)")?.to_string(), "[3, 7]");
    /// # Ok::<(), intersite::Error>(())
    /// ```
    pub fn save_component(&self, path: &str) -> Result<Vec<u8>> {
        self.check_sound()?;
        let mut bytes =
            self.steered.replicate().save_component(path).map_err(Error::model)?.to_bytes();
        bytes.extend(crc32fast::hash(&bytes).to_le_bytes());
        Ok(bytes)
    }

    /// Gives a component the state that [`save_component`](Self::save_component) gave, of itself or
    /// of another like it. Its clocks go on from the present time; nothing else is touched.
    pub fn restore_component(&mut self, path: &str, saved: &[u8]) -> Result<()> {
        let whole =
            saved.split_last_chunk().filter(|it| crc32fast::hash(it.0).to_le_bytes() == *it.1);
        let parcel = whole.and_then(|it| Parcel::from_bytes(it.0).ok());
        let parcel =
            parcel.ok_or_else(|| Error::usage("that is no saved component, or a damaged one"))?;
        let fitted =
            self.steered.with(|it| it.fit_component(path, &parcel)).map_err(Error::model)?;
        let order = Order::Restore(path.split_whitespace().collect(), saved.into());
        self.without_undoing(|it| {
            it.intervene(None, &order, |steered, _| steered.with(|it| it.restore_component(fitted)))
        })
    }
}
