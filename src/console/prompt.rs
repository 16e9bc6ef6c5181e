//! The prompt on a terminal, with its history and completion.

use std::path::PathBuf;

use rustyline::completion::{Completer, FilenameCompleter, Pair};
use rustyline::error::ReadlineError;
use rustyline::history::FileHistory;
use rustyline::validate::{ValidationContext, ValidationResult, Validator};
use rustyline::{CompletionType, Config, Context, Editor};

use super::help;
use crate::failure::Failure;
use crate::simulation::{Simulation, first_word};
use crate::terminal;

const HISTORY_LINES: usize = 1000;

pub struct Prompt {
    editor: Editor<Words, FileHistory>,
    history: Option<PathBuf>,
}

/// What can be completed.
#[derive(Default)]
struct Words {
    code: Vec<String>,
    events: Vec<String>,
    points: Vec<String>,
}

impl Words {
    /// Where the word at the end of the text begins, and what it may become.
    fn complete_name(&self, text: &str) -> (usize, Vec<String>) {
        let (command, rest) = first_word(text);
        let is_first = rest.is_empty() && !text.ends_with(' ');
        let is_event = command == "inject" && !is_first && !text.contains(" on ");
        let is_part = |c: char| c.is_alphanumeric() || c == '_' || c == '.' && is_event;
        let start = text.trim_end_matches(is_part).len();
        let mut all = match command {
            _ if is_first => {
                help::words().map(|it| format!("{it} ")).chain(self.code.clone()).collect()
            }
            _ if is_event => self.events.clone(),
            "rewind" => self.points.clone(),
            "run" if !text.contains("until ") => vec!["until ".into(), "for ".into()],
            _ => self.code.clone(),
        };
        all.retain(|word| word.starts_with(&text[start..]));
        all.dedup();
        (start, all)
    }
}

impl Completer for Words {
    type Candidate = Pair;

    fn complete(
        &self,
        line: &str,
        at: usize,
        _: &Context,
    ) -> rustyline::Result<(usize, Vec<Pair>)> {
        let command = line[..at].trim_start().split_once(' ').map(|it| it.0);
        if let Some("reload" | "export" | "checkpoint" | "log") = command {
            return FilenameCompleter::new().complete_path(line, at);
        }
        let (start, words) = self.complete_name(&line[..at]);
        let pair = |word: String| Pair { display: word.clone(), replacement: word };
        Ok((start, words.into_iter().map(pair).collect()))
    }
}

impl rustyline::hint::Hinter for Words {
    type Hint = String;
}
impl rustyline::highlight::Highlighter for Words {}
impl Validator for Words {
    fn validate(&self, typed: &mut ValidationContext) -> rustyline::Result<ValidationResult> {
        // An empty line gives up, and shows what is wrong.
        let goes_on = super::script::left_open(typed.input()) > 0 && !typed.input().ends_with('\n');
        Ok(if goes_on { ValidationResult::Incomplete } else { ValidationResult::Valid(None) })
    }
}
impl rustyline::Helper for Words {}

/// A file that is kept between sessions.
pub fn state_file(name: &str) -> Option<PathBuf> {
    let state = std::env::var_os("XDG_STATE_HOME").filter(|it| !it.is_empty()).map(PathBuf::from);
    let folder =
        state.or_else(|| Some(std::env::home_dir()?.join(".local/state")))?.join("intersite");
    std::fs::create_dir_all(&folder).ok().map(|()| folder.join(name))
}

fn unusable(cause: ReadlineError) -> Failure {
    Failure::System(format!("cannot use the terminal: {cause}"))
}

impl Prompt {
    pub fn new() -> Result<Self, Failure> {
        let config = Config::builder().max_history_size(HISTORY_LINES).map_err(unusable)?;
        let config = config.auto_add_history(true).completion_type(CompletionType::List).build();
        let (mut editor, history) =
            (Editor::with_config(config).map_err(unusable)?, state_file("history"));
        // A history that cannot be read or written is only not kept.
        history.iter().for_each(|file| _ = editor.load_history(file));
        Ok(Self { editor, history })
    }

    /// `None` at Ctrl-D.
    pub fn read<'n>(
        &mut self,
        simulation: &Simulation,
        points: impl Iterator<Item = &'n String>,
    ) -> Result<Option<String>, Failure> {
        self.editor.set_helper(Some(Words {
            code: simulation.model().words(),
            events: simulation.model().event_names().map(String::from).collect(),
            points: points.cloned().collect(),
        }));
        let line = self.editor.readline(&format!("{}> ", terminal::rounded(simulation.time())));
        self.history.iter().for_each(|file| _ = self.editor.append_history(file));
        match line {
            Ok(line) => Ok(Some(line)),
            Err(ReadlineError::Interrupted) => Ok(Some(String::new())),
            Err(ReadlineError::Eof) => Ok(None),
            Err(ReadlineError::Io(cause)) if cause.kind() == std::io::ErrorKind::InvalidData => {
                terminal::remark("error: that line is not UTF-8");
                Ok(Some(String::new()))
            }
            Err(cause) => Err(unusable(cause)),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::Words;

    #[test]
    fn completion_offers_what_fits_the_place() {
        let names = |all: &[&str]| all.iter().map(|it| it.to_string()).collect();
        let code = names(&["Vole", "mass", "rate", "remove("]);
        let words = Words { code, events: names(&["Vole.Die"]), points: names(&["start"]) };
        assert_eq!(words.complete_name("rem"), (0, names(&["remove ", "remove("])));
        assert_eq!(words.complete_name("sum(Vole, v => v.ma"), (17, names(&["mass"])));
        assert_eq!(words.complete_name("inject Vole.D"), (7, names(&["Vole.Die"])));
        assert_eq!(words.complete_name("inject Vole.Die on pick(V"), (24, names(&["Vole"])));
        assert_eq!(words.complete_name("rewind "), (7, names(&["start"])));
    }
}
