//! The value of a parameter.

use std::fmt;

use r2r::rcl_interfaces::msg::{ParameterType, ParameterValue};

const BOOL: u8 = ParameterType::PARAMETER_BOOL as u8;
const INTEGER: u8 = ParameterType::PARAMETER_INTEGER as u8;
const DOUBLE: u8 = ParameterType::PARAMETER_DOUBLE as u8;
const STRING: u8 = ParameterType::PARAMETER_STRING as u8;

#[derive(Clone, Debug, PartialEq)]
pub(super) enum Value {
    Flag(bool),
    Integer(i64),
    Number(f64),
    Text(String),
    /// None of our parameters is one, so its items are not kept.
    List,
}

/// The parameters that are given for the nodes of one name or pattern.
pub(super) struct Section {
    pub nodes: String,
    pub parameters: Vec<(String, Value)>,
}

impl Value {
    /// `None` for a parameter that is not set.
    pub(super) fn of(message: &ParameterValue) -> Option<Value> {
        match message.type_ {
            0 => None,
            BOOL => Some(Value::Flag(message.bool_value)),
            INTEGER => Some(Value::Integer(message.integer_value)),
            DOUBLE => Some(Value::Number(message.double_value)),
            STRING => Some(Value::Text(message.string_value.clone())),
            _ => Some(Value::List),
        }
    }

    pub(super) fn into_message(self) -> ParameterValue {
        let blank = ParameterValue::default();
        match self {
            Value::Flag(bool_value) => ParameterValue { type_: BOOL, bool_value, ..blank },
            Value::Integer(it) => ParameterValue { type_: INTEGER, integer_value: it, ..blank },
            Value::Number(it) => ParameterValue { type_: DOUBLE, double_value: it, ..blank },
            Value::Text(string_value) => ParameterValue { type_: STRING, string_value, ..blank },
            Value::List => blank,
        }
    }
}

impl fmt::Display for Value {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Value::Flag(flag) => flag.fmt(f),
            Value::Integer(integer) => integer.fmt(f),
            Value::Number(number) => write!(f, "{number:?}"),
            Value::Text(text) => write!(f, "{text:?}"),
            Value::List => f.write_str("a list"),
        }
    }
}
