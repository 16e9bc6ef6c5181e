//! How a log spells its beginning, its commands and the files that it holds.

use std::fmt::Write;
use std::path::Path;

use intersite_templates::{Datum, Options, sha256};

use super::Compiled;

pub(super) const HEADING: &str = "# intersite steering log";
pub(super) const FORMAT: u32 = 1;
/// A larger file is known by its hash alone.
const LARGEST_FILE: usize = 1 << 20;

/// Whether this file begins as a log does.
pub fn is_log(path: &Path) -> bool {
    use std::io::Read;
    let mut start = Vec::new();
    path.is_file()
        && std::fs::File::open(path).and_then(|file| file.take(128).read_to_end(&mut start)).is_ok()
        && String::from_utf8_lossy(&start).replace('\0', "").contains(HEADING)
}

pub(super) fn start(compiled: &Compiled, seed: u64, replicate: u64) -> String {
    let text = format!("{HEADING}\nformat {FORMAT}\n");
    let plugins =
        compiled.model.plugins().iter().map(|it| format!("plugin={}={}", it.name, it.sha256));
    let which =
        [format!("seed={seed}"), format!("replicate={replicate}")].into_iter().chain(plugins);
    text + &files(compiled, None) + &opening("start", &compiled.path, which, &compiled.options)
}

/// The command that makes a simulation from a file.
pub(super) fn opening(
    verb: &str,
    path: &Path,
    which: impl IntoIterator<Item = String>,
    options: &Options,
) -> String {
    let mut words = vec![path.to_string_lossy().into_owned()];
    words.extend(which);
    words.extend(options.until.map(|until| format!("until={}", Datum::Number(until))));
    let inputs =
        options.inputs.iter().map(|(name, file)| format!("input={name}={}", file.display()));
    words.extend(inputs);
    for (key, pairs) in
        [("set", &options.sets), ("profile", &options.profiles), ("module", &options.modules)]
    {
        words.extend(pairs.iter().map(|(name, value)| format!("{key}={name}={value}")));
    }
    let words: Vec<_> = words.iter().map(|word| quoted(word)).collect();
    entry(&format!("{verb} {}", words.join(" ")))
}

/// A command as a line, or as a block if it has several.
pub(super) fn entry(command: &str) -> String {
    match command.contains(char::is_control) {
        true => format!("command\n{}", block(command.as_bytes())),
        false => format!("{command}\n"),
    }
}

pub(super) fn quoted(word: &str) -> String {
    match word.chars().all(|c| c.is_alphanumeric() || "=._-/+".contains(c)) {
        true => word.into(),
        false => shlex::try_quote(word).unwrap_or_default().into_owned(),
    }
}

/// Says what each of a model's files held.
pub(super) fn files(compiled: &Compiled, before: Option<&Compiled>) -> String {
    let mut text = String::new();
    for (path, bytes) in compiled.options.bundle.iter() {
        let name = quoted(&path.to_string_lossy());
        let is_same = |old: &Compiled| old.options.bundle.iter().any(|it| it == (path, bytes));
        let _ = match bytes.len() {
            _ if before.is_some_and(is_same) => writeln!(text, "file {name} unchanged"),
            ..=LARGEST_FILE => write!(text, "file {name}\n{}", block(bytes)),
            _ => writeln!(text, "file {name} {}", sha256(bytes)),
        };
    }
    for (path, first) in compiled.options.bundle.aliases() {
        let _ = writeln!(text, "file {} is {}", quoted(path), quoted(first));
    }
    text
}

/// Any bytes, as lines that begin with `|`, and then `end`. `\xNN` is a byte, `\\` a backslash, and
/// `\z` says that no line feed follows.
fn block(bytes: &[u8]) -> String {
    let mut text = String::new();
    for line in bytes.split_inclusive(|&byte| byte == b'\n') {
        text.push('|');
        for chunk in line.strip_suffix(b"\n").unwrap_or(line).utf8_chunks() {
            let escaped = |bytes: &[u8]| bytes.iter().map(|it| format!("\\x{it:02x}")).collect();
            text.extend(chunk.valid().chars().map(|c| match c {
                '\\' => "\\\\".into(),
                '\t' => c.into(),
                _ if c.is_control() || c == '\u{feff}' => escaped(c.to_string().as_bytes()),
                _ => String::from(c),
            }));
            text += &escaped(chunk.invalid());
        }
        text += if line.ends_with(b"\n") { "\n" } else { "\\z\n" };
    }
    text + "end\n"
}

/// Adds what one line of a [`block`] stands for.
pub(super) fn unescape(line: &str, bytes: &mut Vec<u8>) -> Option<()> {
    let mut rest = line.strip_prefix('|')?;
    while let Some((plain, escape)) = rest.split_once('\\') {
        bytes.extend(plain.as_bytes());
        let (byte, length) = match escape.as_bytes() {
            b"z" => return Some(()),
            [b'\\', ..] => (b'\\', 1),
            [b'x', ..] => (u8::from_str_radix(escape.get(1..3)?, 16).ok()?, 3),
            _ => return None,
        };
        bytes.push(byte);
        rest = &escape[length..];
    }
    bytes.extend(rest.as_bytes().iter().chain(b"\n"));
    Some(())
}

#[cfg(test)]
mod tests {
    use super::{block, unescape};

    #[test]
    fn any_bytes_come_back_from_a_block() {
        let every: Vec<u8> = (0..=255).collect();
        for bytes in [&every[..], b"", b"\n\n", b"end\n\\z", "\u{feff}Vårdö \r\n\\x41\t".as_bytes()]
        {
            let (text, mut back) = (block(bytes), Vec::new());
            let lines = text.lines().take_while(|line| *line != "end");
            lines.for_each(|line| unescape(line, &mut back).unwrap());
            assert_eq!(back, bytes);
        }
    }
}
