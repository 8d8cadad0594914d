//! Text to a syntax tree. Names are not looked up here.

use std::ops::Range;

use super::Binary;
use crate::limits::{EXPRESSION_DEPTH, EXPRESSION_SIZE};

/// A mistake in an expression, at a range of bytes of its text.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Error {
    pub span: Range<usize>,
    pub message: String,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Syntax {
    pub span: Range<usize>,
    pub form: Form,
    depth: usize,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Form {
    Number(f64),
    Bool(bool),
    /// A whole path, such as `v`, `twist.linear.x` or `points[2].x`.
    Name(String),
    Call(String, Vec<Syntax>),
    Neg(Box<Syntax>),
    Not(Box<Syntax>),
    Binary(Binary, Box<Syntax>, Box<Syntax>),
    Power(Box<Syntax>, Box<Syntax>),
    /// A chain, with one more operand than it has operators.
    Compare(Vec<Syntax>, Vec<&'static str>),
    And(Vec<Syntax>),
    Or(Vec<Syntax>),
}

const KEYWORDS: [&str; 5] = ["and", "or", "not", "true", "false"];
const COMPARISONS: [&str; 6] = ["<=", ">=", "==", "!=", "<", ">"];

fn is_word_char(c: char) -> bool {
    c.is_alphanumeric() || c == '_'
}

/// Whether an expression could refer to something called `text`.
pub(crate) fn is_name(text: &str) -> bool {
    text.starts_with(|c: char| c.is_alphabetic() || c == '_')
        && text.chars().all(is_word_char)
        && !KEYWORDS.contains(&text)
}

pub(crate) fn parse(text: &str) -> Result<Syntax, Error> {
    let mut parser = Parser { text, at: 0, nesting: 0, size: 0 };
    let syntax = parser.or()?;
    match parser.rest().chars().next() {
        None => Ok(syntax),
        Some('=') => Err(parser.error("`=` is not a comparison; write `==`, `<=` or `>=`")),
        Some('&' | '|') => Err(parser.error("write `and` or `&&`, `or` or `||`")),
        Some(')') => Err(parser.error("this `)` closes nothing")),
        Some(',') => Err(parser
            .error("unexpected `,`; decimals take a point, and conditions are joined by `and`")),
        Some(_) => Err(parser.error("expected an operator here")),
    }
}

pub(super) fn within_limits(size: usize, depth: usize) -> Result<(), String> {
    if size > EXPRESSION_SIZE {
        Err(format!("the expression is too large: it has over {EXPRESSION_SIZE} operations"))
    } else if depth > EXPRESSION_DEPTH {
        Err("the expression is nested too deeply".to_owned())
    } else {
        Ok(())
    }
}

struct Parser<'a> {
    text: &'a str,
    at: usize,
    nesting: usize,
    size: usize,
}

type Parsed = Result<Syntax, Error>;

impl<'a> Parser<'a> {
    /// What is left, after skipping spaces.
    fn rest(&mut self) -> &'a str {
        let rest = self.text[self.at..].trim_start();
        self.at = self.text.len() - rest.len();
        rest
    }

    fn error(&mut self, message: &str) -> Error {
        let width = self.rest().chars().next().map_or(0, char::len_utf8);
        Error { span: self.at..self.at + width, message: message.to_owned() }
    }

    fn eat(&mut self, token: &str) -> bool {
        let Some(after) = self.rest().strip_prefix(token) else { return false };
        if token.starts_with(is_word_char) && after.starts_with(is_word_char) {
            return false;
        }
        self.at += token.len();
        true
    }

    fn node(&mut self, span: Range<usize>, form: Form) -> Parsed {
        let deepest = |parts: &[Syntax]| parts.iter().map(|part| part.depth).max().unwrap_or(0);
        let depth = 1 + match &form {
            Form::Number(_) | Form::Bool(_) | Form::Name(_) => 0,
            Form::Neg(a) | Form::Not(a) => a.depth,
            Form::Binary(_, a, b) | Form::Power(a, b) => a.depth.max(b.depth),
            Form::Call(_, parts) | Form::Compare(parts, _) | Form::And(parts) | Form::Or(parts) => {
                deepest(parts)
            }
        };
        self.size += 1;
        within_limits(self.size, depth).map_err(|message| Error { span: span.clone(), message })?;
        Ok(Syntax { span, form, depth })
    }

    /// Every recursion passes through here, which bounds the stack.
    fn nested(&mut self, rule: fn(&mut Self) -> Parsed) -> Parsed {
        self.nesting += 2;
        if let Err(message) = within_limits(0, self.nesting) {
            return Err(self.error(&message));
        }
        let parsed = rule(self);
        self.nesting -= 2;
        parsed
    }

    fn joined(
        &mut self,
        tokens: [&str; 2],
        part: fn(&mut Self) -> Parsed,
        form: fn(Vec<Syntax>) -> Form,
    ) -> Parsed {
        let first = part(self)?;
        let mut span = first.span.clone();
        let mut parts = vec![first];
        while tokens.iter().any(|token| self.eat(token)) {
            let next = part(self)?;
            span.end = next.span.end;
            parts.push(next);
        }
        if parts.len() == 1 { Ok(parts.remove(0)) } else { self.node(span, form(parts)) }
    }

    fn or(&mut self) -> Parsed {
        self.joined(["or", "||"], Self::and, Form::Or)
    }

    fn and(&mut self) -> Parsed {
        self.joined(["and", "&&"], Self::not, Form::And)
    }

    fn not(&mut self) -> Parsed {
        self.rest();
        let start = self.at;
        if self.eat("not") || self.eat("!") {
            let inner = self.nested(Self::not)?;
            return self.node(start..inner.span.end, Form::Not(Box::new(inner)));
        }
        let first = self.sum()?;
        let mut span = first.span.clone();
        let (mut operands, mut operators) = (vec![first], Vec::new());
        while let Some(operator) = COMPARISONS.into_iter().find(|token| self.eat(token)) {
            let next = self.sum()?;
            span.end = next.span.end;
            operators.push(operator);
            operands.push(next);
        }
        if operators.is_empty() {
            Ok(operands.remove(0))
        } else {
            self.node(span, Form::Compare(operands, operators))
        }
    }

    fn chain(
        &mut self,
        operators: [(&str, Binary); 2],
        operand: fn(&mut Self) -> Parsed,
    ) -> Parsed {
        let mut left = operand(self)?;
        while let Some((_, op)) = operators.into_iter().find(|(token, _)| self.eat(token)) {
            let right = operand(self)?;
            let span = left.span.start..right.span.end;
            left = self.node(span, Form::Binary(op, Box::new(left), Box::new(right)))?;
        }
        Ok(left)
    }

    fn sum(&mut self) -> Parsed {
        self.chain([("+", Binary::Add), ("-", Binary::Sub)], Self::product)
    }

    fn product(&mut self) -> Parsed {
        self.chain([("*", Binary::Mul), ("/", Binary::Div)], Self::signed)
    }

    /// `^` binds tighter than a sign and groups to the right, as in mathematics.
    fn signed(&mut self) -> Parsed {
        self.rest();
        let start = self.at;
        if self.eat("+") {
            return self.nested(Self::signed);
        }
        if self.eat("-") {
            let inner = self.nested(Self::signed)?;
            return self.node(start..inner.span.end, Form::Neg(Box::new(inner)));
        }
        let base = self.primary()?;
        if self.rest().starts_with("**") {
            return Err(self.error("write a power with `^`"));
        }
        if !self.eat("^") {
            return Ok(base);
        }
        let exponent = self.nested(Self::signed)?;
        self.node(start..exponent.span.end, Form::Power(Box::new(base), Box::new(exponent)))
    }

    fn primary(&mut self) -> Parsed {
        let rest = self.rest();
        let start = self.at;
        if self.eat("(") {
            let inner = self.nested(Self::or)?;
            self.close()?;
            Ok(Syntax { span: start..self.at, ..inner })
        } else if rest.starts_with(|c: char| c.is_ascii_digit() || c == '.') {
            self.number(rest)
        } else if rest.starts_with(|c: char| c.is_alphabetic() || c == '_') {
            self.name_or_call(rest)
        } else if rest.is_empty() {
            Err(self.error("the expression ends where a number or a name should follow"))
        } else {
            Err(self.error("expected a number, a name or `(` here"))
        }
    }

    fn close(&mut self) -> Result<(), Error> {
        if self.eat(")") { Ok(()) } else { Err(self.error("expected `)` here")) }
    }

    fn number(&mut self, rest: &str) -> Parsed {
        let digits =
            |text: &str| text.find(|c: char| !c.is_ascii_digit() && c != '.').unwrap_or(text.len());
        let mut end = digits(rest);
        if let Some(exponent) = rest[end..].strip_prefix(['e', 'E']) {
            let unsigned = exponent.strip_prefix(['+', '-']).unwrap_or(exponent);
            if digits(unsigned) > 0 {
                end = rest.len() - unsigned.len() + digits(unsigned);
            }
        }
        let span = self.at..self.at + end;
        self.at = span.end;
        match rest[..end].parse::<f64>() {
            Ok(value) if value.is_finite() => self.node(span, Form::Number(value)),
            _ => Err(Error { span, message: format!("`{}` is not a finite number", &rest[..end]) }),
        }
    }

    fn name_or_call(&mut self, rest: &str) -> Parsed {
        let end = rest.find(|c| !is_word_char(c) && !".[]".contains(c)).unwrap_or(rest.len());
        let (name, span) = (&rest[..end], self.at..self.at + end);
        self.at = span.end;
        match name {
            "true" | "false" => return self.node(span, Form::Bool(name == "true")),
            "and" | "or" | "not" => {
                return Err(Error {
                    span,
                    message: format!("expected a number or a name, not `{name}`"),
                });
            }
            _ if !self.eat("(") => return self.node(span, Form::Name(name.to_owned())),
            _ => {}
        }
        let mut args = Vec::new();
        while !self.rest().starts_with(')') && (args.is_empty() || self.eat(",")) {
            args.push(self.nested(Self::or)?);
        }
        self.close()?;
        self.node(span.start..self.at, Form::Call(name.to_owned(), args))
    }
}
