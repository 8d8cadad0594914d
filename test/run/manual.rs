//! The examples in docs/cli.md and in `--help`, and the shell completions.

use crate::support::{
    Scratch, cli, cli_with_input, doc_blocks, help_examples, project, sessions_match, shell,
};

const COMMANDS: [&str; 10] =
    ["run", "sim", "replay", "gate", "report", "check", "curve", "draw", "import", "completions"];

#[test]
fn every_command_has_examples_in_its_help() {
    for command in COMMANDS {
        assert!(
            help_examples(&[command]).contains(&format!("hybrid_enforcer {command} ")),
            "{command}"
        );
    }
}

#[test]
fn the_examples_in_the_help_of_run_work() {
    shell(&help_examples(&["run"]), project("")).exits(0).says("inserted").says("deadline");
}

#[test]
fn the_sessions_in_the_manual_print_what_it_shows() {
    sessions_match("docs/cli.md");
}

#[test]
fn the_two_traces_in_the_manual_mean_the_same() {
    let run = |language| {
        cli_with_input(&["run", "acc"], &doc_blocks("docs/cli.md", language)[0]).exits(0).stdout
    };
    assert_eq!(run("csv"), run("jsonl"));
    assert!(run("csv").contains("forwarded"));
}

#[test]
fn bash_completes_commands_and_options() {
    let scratch = Scratch::new();
    scratch.write("completions", cli(&["completions", "bash"]).exits(0).stdout);
    let script = "source ./completions; COMP_WORDS=(hybrid_enforcer run --lo); COMP_CWORD=2
        _hybrid_enforcer hybrid_enforcer --lo run; echo ${COMPREPLY[@]}";
    assert_eq!(shell(script, scratch.path("")).exits(0).stdout, "--lockstep\n");
    for other in ["zsh", "fish"] {
        cli(&["completions", other]).exits(0).says("lockstep");
    }
}
