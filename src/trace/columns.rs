//! What the columns of a CSV trace mean.

use std::io::BufRead;

use super::step::{Step, stamp};
use crate::spec::Automaton;
use crate::text::{Clock, Error, Heading, Table, excerpt, is_missing};
use crate::yaml::suggest;
use crate::{Reading, Spec};

#[derive(Clone, PartialEq)]
enum Role {
    Action,
    Stamp,
    Variable(usize),
    Argument(String),
}

pub(super) struct Columns {
    time: usize,
    /// Each with its column.
    roles: Vec<(usize, Role)>,
    /// Holds the unit of the stamps.
    stamps: Clock,
}

pub(super) fn is_header(row: &[Heading], spec: &Spec) -> bool {
    let Some(time) = time_column(row, spec) else { return false };
    let names = names(spec.automaton());
    let mut others = row.iter().enumerate().filter(|(i, h)| *i != time && !h.text.is_empty());
    let is_near = |heading: &Heading| {
        names.iter().any(|(name, _)| heading.is(name)) || !hint(heading, &names).is_empty()
    };
    others.clone().next().is_none() || others.any(|(_, heading)| is_near(heading))
}

/// A variable called `T` or `time` keeps its column as long as another can be the time.
fn time_column(row: &[Heading], spec: &Spec) -> Option<usize> {
    let is_free = |heading: &Heading| heading.is_time() && spec.variable(&heading.name).is_none();
    (row.iter().position(|heading| heading.name == "t" && is_free(heading)))
        .or_else(|| row.iter().position(is_free))
        .or_else(|| row.iter().position(|heading| heading.name == "t"))
}

/// Every heading that a trace for this spec may have.
fn names(automaton: &Automaton) -> Vec<(String, Role)> {
    let mut names = vec![("action".to_owned(), Role::Action)];
    for (index, variable) in automaton.variables.iter().enumerate() {
        let spellings = [variable.name.clone(), format!("state.{}", variable.name)];
        names.extend(spellings.map(|name| (name, Role::Variable(index))));
    }
    for argument in automaton.actions.iter().flat_map(|action| &action.args) {
        let role = Role::Argument(argument.name.clone());
        if !names.iter().any(|(_, known)| *known == role) {
            let spellings = [argument.name.clone(), format!("args.{}", argument.name)];
            names.extend(spellings.map(|name| (name, role.clone())));
        }
    }
    names
}

fn hint(heading: &Heading, names: &[(String, Role)]) -> String {
    suggest(&heading.name, names.iter().map(|(name, _)| name).filter(|name| !name.contains('.')))
}

fn role(heading: &Heading, names: &[(String, Role)]) -> Result<Option<Role>, String> {
    let exact = names.iter().any(|(name, _)| *name == heading.name);
    let mut found = names
        .iter()
        .filter(|(name, _)| if exact { *name == heading.name } else { heading.is(name) });
    let shown = excerpt(&heading.text, 40);
    match (found.next(), found.next()) {
        (Some((_, role)), None) | (Some((_, role @ Role::Action)), _) => Ok(Some(role.clone())),
        (Some(_), Some(_)) => Err(format!(
            "the column {shown} fits two names in the spec; write it as `state.NAME` or \
             `args.NAME`, in the spec's letter case"
        )),
        // Only a name that the spec leaves free, and never a hint: `step` is no misspelt stamp.
        (None, _) if heading.is("stamp") || heading.is("reading.stamp") => Ok(Some(Role::Stamp)),
        (None, _) => match hint(heading, names).as_str() {
            "" => Ok(None),
            hint => Err(format!("the spec has nothing called {shown}{hint}")),
        },
    }
}

/// Whether two units are spellings of one, as `degC` and `°C` or `m/s^2` and `m/s²` are.
fn same_unit(a: &str, b: &str) -> bool {
    let plain = |unit: &str| {
        let unit = unit.to_lowercase().replace("deg", "").replace('²', "2").replace("mps", "m/s");
        unit.replace(['°', '^', ' '], "")
    };
    plain(a) == plain(b)
}

impl Columns {
    /// Adds a note for the columns that will be passed over.
    pub(super) fn new(
        row: &[Heading],
        spec: &Spec,
        notes: &mut Vec<String>,
    ) -> Result<(Columns, Clock), String> {
        let automaton = spec.automaton();
        let names = names(automaton);
        let time = time_column(row, spec).ok_or("there is no column `t`")?;
        let (mut roles, mut ignored) = (Vec::<(usize, Role)>::new(), Vec::new());
        for (column, heading) in row.iter().enumerate().filter(|(column, _)| *column != time) {
            let shown = excerpt(&heading.text, 40);
            let role = role(heading, &names)?;
            if matches!(role, None | Some(Role::Stamp)) && heading.is(&row[time].name)
                || roles.iter().any(|(_, known)| Some(known) == role.as_ref())
            {
                return Err(format!("there are two columns for {shown}"));
            }
            if let (Some(Role::Variable(index)), Some(given)) = (&role, &heading.unit)
                && let Some(unit) = &automaton.variables[*index].unit
                && !same_unit(unit, given)
            {
                return Err(format!("the spec wants {shown} in {unit}; convert the column"));
            }
            match role {
                Some(role) => roles.push((column, role)),
                None if heading.text.is_empty() => {}
                None => ignored.push(heading.text.as_str()),
            }
        }
        if !ignored.is_empty() {
            let ignored = excerpt(&ignored.join(", "), 200);
            notes.push(format!("ignoring columns that the spec does not name: {ignored}"));
        }
        let stamp = roles.iter().find(|(_, role)| *role == Role::Stamp);
        let stamps = Clock::new(stamp.and_then(|(column, _)| row[*column].unit.as_deref()))?;
        Ok((Columns { time, roles, stamps }, Clock::new(row[time].unit.as_deref())?))
    }

    fn find(&self, wanted: impl Fn(&Role) -> bool) -> Option<usize> {
        self.roles.iter().find(|(_, role)| wanted(role)).map(|(column, _)| *column)
    }

    /// The table's current row.
    pub(super) fn step(
        &self,
        table: &Table<impl BufRead>,
        clock: &mut Clock,
        spec: &Spec,
    ) -> Result<Step, Error> {
        let t = table.time(self.time, clock)?;
        let action =
            self.find(|role| *role == Role::Action).map_or("", |column| table.cell(column));
        let automaton = spec.automaton();
        let known = automaton.action(action).map(|index| &automaton.actions[index]);
        let action = if known.is_none() && is_missing(action) { "" } else { action };
        let mut readings = Vec::new();
        for (column, role) in
            self.roles.iter().filter(|(column, _)| !table.cell(*column).is_empty())
        {
            match role {
                Role::Variable(index) => {
                    readings.push(Reading::new(*index, table.number(*column)?))
                }
                Role::Argument(_) if action.is_empty() && !table.number(*column)?.is_nan() => {
                    return Err(
                        table.cell_error(*column, "is an argument, but the row has no `action`")
                    );
                }
                _ => {}
            }
        }
        if let Some(column) = self.find(|role| *role == Role::Stamp) {
            stamp(&mut readings, || table.age(column, clock, &self.stamps))?;
        }
        if action.is_empty() {
            return Ok(Step { t, readings, command: None });
        }
        let args = known.iter().flat_map(|action| &action.args).map(|argument| {
            let name = &argument.name;
            match self.find(|role| matches!(role, Role::Argument(known) if known == name)) {
                Some(column) => table.number(column),
                None => {
                    Err(table.error(format!("`{action}` needs a column for its argument `{name}`")))
                }
            }
        });
        Ok(Step {
            t,
            readings,
            command: Some((action.to_owned(), args.collect::<Result<_, _>>()?)),
        })
    }
}
