//! Copies rcl's table of parameters.

use r2r_rcl::*;

use super::call::{check, items, text};
use crate::node::value::{Section, Value};

pub(super) fn read(arguments: &rcl_arguments_t) -> anyhow::Result<Vec<Section>> {
    let mut table = std::ptr::null_mut();
    // SAFETY: rcl gives null or a copy of its table, whose arrays are as long as it says.
    unsafe {
        check(rcl_arguments_get_param_overrides(arguments, &mut table))?;
        let Some(all) = table.as_ref() else { return Ok(Vec::new()) };
        let names = items(all.node_names, all.num_nodes).iter();
        let sections = names.zip(items(all.params, all.num_nodes)).map(|(&nodes, section)| {
            let names = items(section.parameter_names, section.num_params).iter();
            let values = items(section.parameter_values, section.num_params).iter();
            let parameters = names.zip(values).map(|(&name, it)| (text(name), value(it)));
            Section { nodes: text(nodes), parameters: parameters.collect() }
        });
        let sections = sections.collect();
        rcl_yaml_node_struct_fini(table);
        Ok(sections)
    }
}

/// # Safety
///
/// Each pointer in `variant` is null or valid.
unsafe fn value(variant: &rcl_variant_t) -> Value {
    // SAFETY: as the caller promises.
    unsafe {
        let flag = variant.bool_value.as_ref().map(|&flag| Value::Flag(flag));
        let integer = variant.integer_value.as_ref().map(|&integer| Value::Integer(integer));
        let number = variant.double_value.as_ref().map(|&number| Value::Number(number));
        let string = variant.string_value;
        let string = (!string.is_null()).then(|| Value::Text(text(string)));
        flag.or(integer).or(number).or(string).unwrap_or(Value::List)
    }
}
