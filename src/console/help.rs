//! The console's commands, in words.

use crate::failure::Failure;
use crate::terminal::{Align, columns};

/// How each is written, and what it does.
pub const COMMANDS: [[&str; 2]; 26] = [
    ["step [N]", "Fire the next event, or the next N"],
    ["run", "Run to the model's end; Ctrl-C pauses"],
    ["run TIME, run for SPAN", "Run to a time, with all events and samples at it"],
    ["run until CONDITION", "Run until the condition holds after an event"],
    ["print EXPRESSION", "Evaluate, and change nothing. `print` may be left out"],
    ["status", "The time, the entities and the parameters"],
    ["events [N]", "The pending events, and the rates"],
    ["list TEMPLATE [N]", "Entities, with their attributes"],
    ["table [MONITOR] [N]", "The last rows of a monitor"],
    ["set NAME = VALUE", "Set a parameter or an attribute"],
    ["spawn [N] TEMPLATE [in: P, a: V]", "Create entities"],
    ["remove ENTITY", "Remove one entity"],
    ["remove TEMPLATE, x => CONDITION", "Remove all that meet the condition"],
    ["inject EVENT [on ENTITY]", "Fire an event now"],
    ["send PORT VALUE", "Send a message to a DEVS input"],
    ["do CODE", "Run any code, as an action would. `do` may be left out"],
    ["reseed SEED", "Draw other random numbers from now on"],
    ["reload [FILE]", "Take the edited model into the run"],
    ["save [NAME]", "Keep this point, in memory"],
    ["rewind [NAME]", "Go back to a saved point, the latest, or `start`"],
    ["checkpoint FILE", "Write this point to a file"],
    ["export [DIR]", "Write the results so far, and the log"],
    ["log", "Print the script that does all this again"],
    ["log FILE", "Write that script"],
    ["help", "This list"],
    ["quit", "Leave; so does Ctrl-D"],
];

pub fn text() -> String {
    columns([Align::Left; 2], &COMMANDS.map(|row| row.map(String::from)))
}

pub fn words() -> impl Iterator<Item = &'static str> {
    COMMANDS.iter().filter_map(|row| row[0].split(' ').next())
}

/// A line that failed as code may have been meant as a command.
pub fn for_near_miss(word: &str, failure: Failure) -> Failure {
    let is_near = |command: &&str| {
        let shared = command.chars().filter(|&c| word.contains(c)).count();
        command.len().abs_diff(word.len()) <= 1
            && command.get(..1) == word.get(..1)
            && shared + 1 >= command.len().max(word.len()).max(4)
    };
    if let (Failure::Model(_), Some(command)) = (&failure, words().find(is_near)) {
        failure.print();
        return Failure::Usage(format!(
            "that is neither code nor a command; did you mean `{command}`?"
        ));
    }
    failure
}
