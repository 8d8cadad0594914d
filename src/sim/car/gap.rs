//! A gap that depends on the speeds, so that a campaign can keep it within reach.

use crate::expr::{self, Env, Expr, Scope, Term};
use crate::yaml::{Node, Reader};

/// The names that it may use, in the order of their values.
struct Names<'a>(&'a [&'a str]);

impl Scope for Names<'_> {
    fn name(&mut self, name: &str) -> Result<Term, String> {
        let index = self.0.iter().position(|known| *known == name);
        let unknown = || format!("`gap` can use only `{}`", self.0.join("` and `"));
        index.map(|index| Term::Number(Expr::Var(index))).ok_or_else(unknown)
    }
}

fn parse(reader: &mut Reader<'_>, node: &Node, names: &[&str]) -> Option<Expr> {
    let parsed = expr::number(&reader.text(node)?, &mut Names(names));
    let report = |errors: Vec<expr::Error>| {
        errors.into_iter().for_each(|e| reader.error_in(node, e.span, e.message))
    };
    parsed.map_err(report).ok()
}

fn need_room(reader: &mut Reader<'_>, node: &Node, gap: f64) {
    if !(gap > 0.0 && gap.is_finite()) {
        reader.error(node, format!("`gap` must be above 0, not {gap}"));
    }
}

/// The gap at the start, by `v` and `vl`.
pub(super) fn first(reader: &mut Reader<'_>, node: &Node, speeds: [f64; 2]) -> Option<f64> {
    let gap = parse(reader, node, &["v", "vl"])?.value(&Env::of(&speeds));
    need_room(reader, node, gap);
    Some(gap)
}

/// The gap to a new lead, by `v`, its own speed `vl`, and the gap `d` to the old one.
pub(super) fn later(reader: &mut Reader<'_>, node: &Node) -> Option<Expr> {
    let gap = parse(reader, node, &["v", "vl", "d"])?;
    if let Expr::Const(gap) = gap {
        need_room(reader, node, gap);
    }
    Some(gap)
}
