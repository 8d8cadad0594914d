//! Reports and plots, through the built tool and in a real browser.

#[path = "../support/mod.rs"]
mod support;

mod browser;
mod figure;
mod files;
mod page;
mod room;

use std::fmt::Write;

use serde_json::Value;
use support::{Scratch, cli};

/// The paper's run, as the README gives it.
const PAPER: [&str; 5] = ["run", "acc_paper", "config/traces/paper.csv", "--until", "15"];

/// Runs the tool with `--report` and returns the page's path.
fn report(scratch: &Scratch, args: &[&str], status: i32) -> String {
    let page = scratch.path("page.html");
    cli(&[args, &["--report", &page]].concat()).exits(status);
    page
}

/// The data inside a page.
fn figure(page: &str) -> Value {
    let text = std::fs::read_to_string(page).unwrap();
    let (_, rest) = text.split_once(r#"<script id="figure" type="application/json">"#).unwrap();
    serde_json::from_str(rest.split_once("</script>").unwrap().0).unwrap()
}

/// The element of a list that has `name` under `key`.
#[track_caller]
fn named<'a>(list: &'a Value, key: &str, name: &str) -> &'a Value {
    let items = list.as_array().unwrap();
    let names = || items.iter().map(|item| &item[key]).collect::<Vec<_>>();
    let found = items.iter().find(|item| item[key] == name);
    found.unwrap_or_else(|| panic!("no {name} among {:?}", names()))
}

#[track_caller]
fn curve(figure: &Value, panel: &str, name: &str) -> Vec<(f64, f64)> {
    let curve = named(&named(&figure["panels"], "title", panel)["curves"], "name", name);
    let points = curve["points"].as_array().unwrap().iter();
    points
        .map(|point| (point[0].as_f64().unwrap(), point[1].as_f64().unwrap_or(f64::NAN)))
        .collect()
}

/// A log in CSV of `count` decisions at 100 Hz, each made by `row` from its number.
fn log(count: usize, row: impl Fn(usize) -> (&'static str, f64, String)) -> String {
    let mut text = "t,kind,action,input,from,to,x,reason\n".to_owned();
    for i in 0..count {
        let (kind, x, reason) = row(i);
        writeln!(text, "{}.{:02},{kind},go,go,On,On,{x},{reason}", i / 100, i % 100).unwrap();
    }
    text
}
