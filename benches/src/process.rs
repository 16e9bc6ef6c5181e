//! Runs a program to its end, and learns its peak memory from the operating system.

use std::io::{self, Read, Seek};
use std::os::unix::process::ExitStatusExt;
use std::process::{Command, ExitStatus, Stdio};

use anyhow::{Context, Result, ensure};

pub struct Finished {
    pub stdout: String,
    /// Peak resident memory. Linux starts a child's figure at its parent's, so this process must
    /// stay small: it simulates nothing itself and holds no table.
    pub peak_bytes: u64,
}

const BYTES_PER_MAXRSS: u64 = if cfg!(target_os = "macos") { 1 } else { 1024 };

pub fn finish(command: &mut Command) -> Result<Finished> {
    let mut stderr = tempfile::tempfile()?;
    let mut child = command
        .stdin(Stdio::null())
        .stdout(Stdio::piped())
        .stderr(stderr.try_clone()?)
        .spawn()
        .with_context(|| format!("cannot start {command:?}"))?;
    let stdout = io::read_to_string(child.stdout.take().context("no pipe from the child")?)?;

    let mut status = 0;
    // SAFETY: `rusage` holds only integers, for which all zeros is a value.
    let mut usage: libc::rusage = unsafe { std::mem::zeroed() };
    // SAFETY: both pointers are to live locals, and nothing else waits for this child.
    if unsafe { libc::wait4(child.id().try_into()?, &mut status, 0, &mut usage) } < 0 {
        return Err(io::Error::last_os_error().into());
    }

    let status = ExitStatus::from_raw(status);
    let mut complaint = String::new();
    stderr.rewind()?;
    stderr.read_to_string(&mut complaint)?;
    ensure!(status.success(), "{command:?}: {status}\n{complaint}");
    Ok(Finished { stdout, peak_bytes: u64::try_from(usage.ru_maxrss)? * BYTES_PER_MAXRSS })
}
