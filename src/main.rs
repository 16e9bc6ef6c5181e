//! The `intersite` command. The library does its work.

fn main() -> std::process::ExitCode {
    intersite::command()
}
