//! Helpers for tests that drive the built tool. Include them with
//! `#[path = "../support/mod.rs"] mod support;`.
#![allow(dead_code, reason = "each test binary uses its own part")]

use std::ffi::OsStr;
use std::fs;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use serde_json::Value;

/// A path in the checkout.
pub fn project(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

/// A path in the public test data beside the checkout. If it is absent, says that the test skips.
pub fn data(path: &str) -> Option<String> {
    let path = project("../shared/data").join(path);
    if !path.exists() {
        skip(&format!("{} is absent", path.display()));
        return None;
    }
    Some(path.display().to_string())
}

/// Says that the running test skips, and why, past the test runner's capture.
pub fn skip(why: &str) {
    let thread = std::thread::current();
    let line = format!("SKIPPED {}: {why}\n", thread.name().unwrap_or("a test"));
    std::io::stderr().write_all(line.as_bytes()).unwrap();
}

/// The tool, to be started in the checkout.
pub fn tool() -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_hybrid_enforcer"));
    command.current_dir(project(""));
    command
}

/// Runs the tool in the checkout, with nothing on standard input.
pub fn cli(args: &[impl AsRef<OsStr>]) -> Output {
    cli_with_input(args, "")
}

/// Runs the tool in the checkout, with `input` on standard input.
pub fn cli_with_input(args: &[impl AsRef<OsStr>], input: impl AsRef<[u8]>) -> Output {
    finish(tool().args(args), input)
}

/// Runs any command to its end. A panic or a signal fails the test.
pub fn finish(command: &mut Command, input: impl AsRef<[u8]>) -> Output {
    command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
    let mut child = command.spawn().unwrap();
    let (mut stdin, input) = (child.stdin.take().unwrap(), input.as_ref());
    let output = std::thread::scope(|scope| {
        // The tool may rightly stop before it has read everything.
        scope.spawn(move || stdin.write_all(input).ok());
        child.wait_with_output().unwrap()
    });
    let stderr = String::from_utf8_lossy(&output.stderr).into_owned();
    assert!(!stderr.contains("panicked at"), "{command:?} panicked:\n{stderr}");
    Output {
        status: output.status.code().unwrap_or_else(|| panic!("{command:?} was killed:\n{stderr}")),
        stdout: String::from_utf8_lossy(&output.stdout).into_owned(),
        stderr,
    }
}

/// What a finished command left.
#[derive(Debug)]
pub struct Output {
    pub status: i32,
    pub stdout: String,
    pub stderr: String,
}

impl Output {
    /// Asserts the exit status.
    #[track_caller]
    pub fn exits(self, status: i32) -> Self {
        assert_eq!(self.status, status, "stdout:\n{}\nstderr:\n{}", self.stdout, self.stderr);
        self
    }

    /// Asserts that standard output or standard error holds `text`.
    #[track_caller]
    pub fn says(self, text: &str) -> Self {
        let found = self.stdout.contains(text) || self.stderr.contains(text);
        assert!(found, "no {text:?} in\nstdout:\n{}\nstderr:\n{}", self.stdout, self.stderr);
        self
    }

    /// Standard output as JSON Lines.
    #[track_caller]
    pub fn jsonl(&self) -> Vec<Value> {
        let parse = |line| serde_json::from_str(line).unwrap_or_else(|e| panic!("{e}: {line}"));
        self.stdout.lines().map(parse).collect()
    }
}

/// A folder that is removed when the test ends.
pub struct Scratch(tempfile::TempDir);

impl Scratch {
    pub fn new() -> Scratch {
        Scratch(tempfile::tempdir().unwrap())
    }

    /// The path of `name` in the folder.
    pub fn path(&self, name: &str) -> String {
        self.0.path().join(name).display().to_string()
    }

    /// Writes a file and returns its path.
    pub fn write(&self, name: &str, contents: impl AsRef<[u8]>) -> String {
        fs::write(self.path(name), contents).unwrap();
        self.path(name)
    }

    pub fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }
}

/// The contents of every fenced block of one language in a Markdown page of the checkout.
pub fn doc_blocks(page: &str, language: &str) -> Vec<String> {
    let text = fs::read_to_string(project(page)).unwrap();
    let fenced = text.split("```").skip(1).step_by(2);
    let blocks = fenced.filter_map(|block| block.strip_prefix(language)?.strip_prefix('\n'));
    blocks.map(str::to_owned).collect()
}

/// Runs a shell script in `folder`, with the tool on `PATH`, stopping at the first failure.
pub fn shell(script: &str, folder: impl AsRef<Path>) -> Output {
    let bin = Path::new(env!("CARGO_BIN_EXE_hybrid_enforcer")).parent().unwrap();
    let path = format!("{}:{}", bin.display(), std::env::var("PATH").unwrap_or_default());
    finish(Command::new("bash").args(["-ec", script]).env("PATH", path).current_dir(folder), "")
}

/// The lines under "Examples:" in the help of a command.
pub fn help_examples(command: &[&str]) -> String {
    let help = cli(&[command, &["--help"]].concat()).exits(0).stdout;
    let examples =
        help.split_once("Examples:\n").unwrap_or_else(|| panic!("no examples in\n{help}")).1;
    let examples = examples.split("\n\n").next().unwrap();
    // Help is wrapped to the terminal, and a command that was wrapped cannot be pasted.
    assert!(examples.lines().all(|line| line.len() < 80), "too wide:\n{examples}");
    examples.to_owned()
}

/// Runs each `console` block of a page in the checkout. Lines that start with `$ ` are commands,
/// and the others are what they must print on standard output.
pub fn sessions_match(page: &str) {
    let sessions = doc_blocks(page, "console");
    assert!(!sessions.is_empty(), "{page} has no session");
    for session in sessions {
        let (commands, shown): (Vec<_>, Vec<_>) =
            session.lines().partition(|line| line.starts_with("$ "));
        let script: Vec<_> = commands.iter().map(|command| &command[2..]).collect();
        assert_eq!(
            shell(&script.join("\n"), project("")).stdout.trim_end(),
            shown.join("\n"),
            "{script:?}"
        );
    }
}
