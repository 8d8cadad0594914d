//! Reads SpaceEx's expressions by respelling them for our own parser.

use super::config::Setting;
use super::limits::MOST_OPERATIONS;
use super::place::{Place, Result};
use super::term::{BINARY, Clause, Term};
use crate::expr::{self, FUNCTIONS, Form, Syntax};

/// Stands for a prime, as the end of a name that our parser takes whole.
const PRIME: &str = "[]";

/// Gives names their meaning. An `Err` is the message.
pub(super) trait Scope {
    fn name(&self, name: &str) -> std::result::Result<usize, String>;

    fn location(&self, _instance: &str, _name: &str) -> std::result::Result<Term, String> {
        Err("`loc` can be used only in `initially` and `forbidden`".to_owned())
    }
}

/// The conjuncts of a text, with chains of comparisons taken apart.
pub(super) fn parse(setting: &Setting, scope: &dyn Scope) -> Result<Vec<Clause>> {
    let text = respelt(&setting.text);
    let (mut clauses, mut lines, mut size) = (Vec::new(), 0, 0);
    for part in conjuncts(&text) {
        let start = setting.place.below(lines);
        lines += part.matches('\n').count();
        if part.trim().is_empty() {
            continue;
        }
        let reader = Reader { text: part, start, scope };
        let syntax = expr::parse(part).or_else(|error| {
            let written = part.split_whitespace().collect::<Vec<_>>().join(" ").replace(PRIME, "'");
            let written: String = written.chars().take(80).collect();
            reader.place(error.span.start).refuse(format!("in `{written}`: {}", error.message))
        })?;
        let place = reader.place(syntax.span.start);
        let whole = reader.term(&syntax)?;
        size += whole.size();
        if size > MOST_OPERATIONS {
            return place.refuse(format!("the system has over {MOST_OPERATIONS} operations"));
        }
        let mut pending = vec![whole];
        while let Some(term) = pending.pop() {
            match term {
                Term::Apply("and", parts) => pending.extend(parts.into_iter().rev()),
                Term::Bool(true) => {}
                term => clauses.push(Clause { term, place: place.clone() }),
            }
        }
    }
    Ok(clauses)
}

/// Keeps every line break, so that lines can still be counted.
fn respelt(text: &str) -> String {
    const KEPT: [&str; 6] = ["&&", "||", "==", "<=", ">=", "!="];
    const CHANGED: [(&str, &str); 7] =
        [(":=", "=="), ("=<", "<="), ("=", "=="), ("&", "&&"), ("|", "||"), ("**", "^"), ("'", "")];
    let (mut out, mut rest) = (String::new(), text);
    while let Some(c) = rest.chars().next() {
        let spellings = KEPT.into_iter().map(|same| (same, same)).chain(CHANGED);
        let other = &rest[..c.len_utf8()];
        let found = spellings.into_iter().find(|(theirs, _)| rest.starts_with(theirs));
        let (theirs, ours) = found.unwrap_or((other, other));
        if [":=", "'"].contains(&theirs) && !out.trim_end().ends_with(PRIME) {
            out.insert_str(out.trim_end().len(), PRIME);
        }
        out.push_str(ours);
        rest = &rest[theirs.len()..];
    }
    out
}

/// Splits at the outermost `&&`, so that our limit on an expression holds for each part alone.
fn conjuncts(text: &str) -> Vec<&str> {
    let (mut parts, mut start, mut depth) = (Vec::new(), 0, 0);
    for (at, c) in text.char_indices() {
        match c {
            '(' => depth += 1,
            ')' => depth -= 1,
            '|' if depth == 0 => return vec![text],
            'o' if depth == 0 && is_or(text, at) => return vec![text],
            '&' if depth == 0 && at >= start && text[at..].starts_with("&&") => {
                parts.push(&text[start..at]);
                start = at + 2;
            }
            _ => {}
        }
    }
    parts.push(&text[start..]);
    parts
}

fn is_or(text: &str, at: usize) -> bool {
    let in_name = |c: char| c.is_alphanumeric() || "_.".contains(c);
    !text[..at].ends_with(in_name)
        && text[at..].strip_prefix("or").is_some_and(|rest| !rest.starts_with(in_name))
}

struct Reader<'a> {
    text: &'a str,
    start: Place,
    scope: &'a dyn Scope,
}

impl Reader<'_> {
    fn place(&self, offset: usize) -> Place {
        self.start.below(self.text.get(..offset).unwrap_or_default().matches('\n').count())
    }

    fn terms<'s>(&self, parts: impl IntoIterator<Item = &'s Syntax>) -> Result<Vec<Term>> {
        parts.into_iter().map(|part| self.term(part)).collect()
    }

    fn term(&self, syntax: &Syntax) -> Result<Term> {
        let refuse = |message| self.place(syntax.span.start).refuse(message);
        Ok(match &syntax.form {
            Form::Number(value) => Term::Number(*value),
            Form::Bool(value) => Term::Bool(*value),
            Form::Name(name) => {
                let found = match name.strip_suffix(PRIME) {
                    Some(name) => self.scope.name(name).map(Term::Primed),
                    None => self.scope.name(name).map(Term::Name),
                };
                return found.or_else(refuse);
            }
            Form::Neg(a) => match self.term(a)? {
                Term::Number(value) => Term::Number(-value),
                other => Term::Apply("-", vec![other]),
            },
            Form::Not(a) => Term::Apply("not", self.terms([&**a])?),
            Form::Binary(op, a, b) => {
                let spelling = BINARY.iter().find(|(_, known)| known == op).map(|(name, _)| *name);
                Term::Apply(spelling.unwrap_or_default(), self.terms([&**a, &**b])?)
            }
            Form::Power(a, b) => Term::Apply("^", self.terms([&**a, &**b])?),
            Form::And(parts) => Term::Apply("and", self.terms(parts)?),
            Form::Or(parts) => Term::Apply("or", self.terms(parts)?),
            Form::Compare(operands, operators) => {
                if let Some(at) = self.location(operands, operators) {
                    return at.or_else(refuse);
                }
                let terms = self.terms(operands)?;
                // A chain holds its inner operands twice, so chains in chains would keep doubling.
                if terms.iter().any(Term::has_condition) {
                    return refuse("only numbers can be compared, not conditions".to_owned());
                }
                let links = operators.iter().zip(terms.windows(2));
                let mut links: Vec<_> =
                    links.map(|(op, ab)| Term::Apply(op, ab.to_vec())).collect();
                if links.len() == 1 { links.remove(0) } else { Term::Apply("and", links) }
            }
            Form::Call(name, args) => {
                let args = self.terms(args)?;
                match (name.as_str(), FUNCTIONS.iter().find(|known| *known == name)) {
                    (_, Some(known)) => Term::Apply(known, args),
                    ("pow", _) if args.len() == 2 => Term::Apply("^", args),
                    _ => return refuse(format!("a spec has no function `{name}`")),
                }
            }
        })
    }

    /// `loc(instance) == name`, or the same with `!=`.
    fn location(
        &self,
        operands: &[Syntax],
        operators: &[&str],
    ) -> Option<std::result::Result<Term, String>> {
        let ([call, name], [op @ ("==" | "!=")]) = (operands, operators) else { return None };
        let Form::Call(function, args) = &call.form else { return None };
        let written = |syntax: &Syntax| self.text[syntax.span.clone()].trim();
        (function == "loc" && args.len() < 2).then(|| {
            let at = self.scope.location(args.first().map_or("", written), written(name))?;
            Ok(if *op == "==" { at } else { Term::Apply("not", vec![at]) })
        })
    }
}
