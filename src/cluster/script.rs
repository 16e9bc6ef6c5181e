//! The batch scripts, in which a path is only ever text.

use std::ffi::OsString;
use std::path::Path;

/// The script that becomes `command`, followed by the words of `rest`, which are the shell's own.
/// `log` is where its output goes, if Slurm cannot be told.
pub fn script(command: &[OsString], rest: &str, log: Option<&Path>) -> Vec<u8> {
    // The warning of the time limit would end a process that is not yet listening.
    let mut text = b"#!/bin/sh\ntrap '' USR1\nexec".to_vec();
    for word in command {
        text.push(b' ');
        text.extend(quoted(word.as_encoded_bytes()));
    }
    text.extend(format!(" {rest}").bytes());
    if let Some(folder) = log {
        text.extend(b" >");
        text.extend(quoted(folder.as_os_str().as_encoded_bytes()));
        text.extend(b"/\"$SLURM_JOB_ID.log\" 2>&1");
    }
    text.push(b'\n');
    text
}

fn quoted(word: &[u8]) -> Vec<u8> {
    // sbatch refuses a script with a DOS line end in it, so each carriage return ends a quotation.
    let escaped = word.iter().flat_map(|byte| match byte {
        b'\'' => b"'\\''",
        b'\r' => &b"\r''"[..],
        _ => std::slice::from_ref(byte),
    });
    b"'".iter().chain(escaped).chain(b"'").copied().collect()
}

/// As `--output` takes the file `pattern` in this folder. It has no way to spell a backslash.
pub fn log_pattern(folder: &Path, pattern: &str) -> Option<String> {
    let folder = folder.to_str().filter(|folder| !folder.contains('\\'))?;
    Some(format!("{}/{pattern}", folder.replace('%', "%%")))
}

#[cfg(all(test, unix))]
mod tests {
    use super::*;

    #[test]
    fn a_shell_gives_back_every_word_as_it_was() {
        let word = "a b 'c' \"d\" $HOME `e` $(f) \\ ; * \r\n#SBATCH é";
        let text = script(&["printf".into(), "%s|".into(), word.into()], "$((1 + 2))", None);
        let mut shell = std::process::Command::new("sh");
        let output = shell.arg("-c").arg(String::from_utf8(text).unwrap()).output().unwrap();
        assert_eq!(String::from_utf8(output.stdout).unwrap(), format!("{word}|3|"));
    }
}
