//! Binding files as a user meets them. The gate's rules are tested in `src/gate/tests`.

#[path = "../replay/bags.rs"]
mod bags;
#[path = "../support/mod.rs"]
mod support;

mod pipe;

use std::fs;

use support::{Output, Scratch, cli, project};

fn replay_with(binding: &str) -> Output {
    let scratch = Scratch::new();
    let bag = bags::approach().mcap(&scratch.path("bag.mcap"));
    cli(&["replay", "mobile_robot", &bag, "--binding", binding, "--format", "csv"])
}

fn shipped() -> String {
    fs::read_to_string(project("config/bindings/twist_range.yaml")).unwrap()
}

#[test]
fn a_binding_gives_the_same_result_however_it_was_saved() {
    let (scratch, text) = (Scratch::new(), format!("# 30° ahead\n{}", shipped()));
    let expected = replay_with("twist_range").exits(0).stdout;
    let utf16 = format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect();
    let latin1 = text.chars().map(|c| c as u8).collect();
    for bytes in [
        format!("\u{feff}{text}").into_bytes(),
        text.replace('\n', "\r\n").into_bytes(),
        utf16,
        latin1,
    ] {
        assert_eq!(replay_with(&scratch.write("binding.yaml", bytes)).exits(0).stdout, expected);
    }
}

#[test]
fn a_wrong_path_names_its_line_and_the_fields_that_exist() {
    let scratch = Scratch::new();
    let binding =
        scratch.write("binding.yaml", shipped().replace("u: linear.x", "u: twist.linear.x"));
    replay_with(&binding)
        .exits(2)
        .says("binding.yaml:14:")
        .says("Twist has linear.x, linear.y, linear.z, angular.x");
}

#[test]
fn a_misspelt_name_lists_the_shipped_bindings() {
    replay_with("twist_rnage")
        .exits(2)
        .says("ackermann, autoware")
        .says("did you mean `twist_range`?");
}
