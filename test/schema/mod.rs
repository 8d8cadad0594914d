//! Keeps the JSON Schemas in `config/schema` in step with the loaders, by asking the loaders about
//! every key and choice of a file that uses them all.

use std::collections::BTreeSet;

use serde_json::{Value, json};

use crate::Spec;
use crate::gate::{Binding, Gate, Options};
use crate::wire::Library;

struct Comparison<'a> {
    schema: Value,
    sample: Value,
    /// Keys that cannot go with the rest of `sample`, and have a sample of their own.
    apart: &'a [&'a str],
    /// Gives the loader's complaints, or nothing.
    load: &'a dyn Fn(&str) -> String,
}

fn words(value: &Value) -> BTreeSet<String> {
    let words = value.as_array().into_iter().flatten();
    words.map(|word| word.as_str().unwrap().to_owned()).collect()
}

/// The list that follows `lead` in a complaint.
fn listed(complaints: &str, lead: &str) -> BTreeSet<String> {
    let (_, rest) =
        complaints.split_once(lead).unwrap_or_else(|| panic!("no {lead:?} in {complaints:?}"));
    let items = rest.lines().next().unwrap().split(", ");
    items.take_while(|item| !item.starts_with("found ")).map(str::to_owned).collect()
}

impl Comparison<'_> {
    fn complaints(&self, path: &str, change: impl FnOnce(&mut Value)) -> String {
        let mut sample = self.sample.clone();
        change(sample.pointer_mut(path).unwrap());
        (self.load)(&sample.to_string())
    }

    fn run(&self) {
        assert_eq!(self.complaints("", |_| {}), "");
        self.compare(&self.schema, "");
    }

    /// The first entry of a list or of a map of names is the one that has every key.
    fn compare(&self, schema: &Value, path: &str) {
        if let Some(target) = schema["$ref"].as_str() {
            return self.compare(self.schema.pointer(&target[1..]).unwrap(), path);
        }
        let value = self.sample.pointer(path).unwrap_or_else(|| panic!("the sample lacks {path}"));
        if let Some(properties) = schema["properties"].as_object() {
            assert_eq!(schema["additionalProperties"], false, "{path}");
            let complaints = self.complaints(path, |map| map["zzzzzz"] = json!(1));
            assert_eq!(
                listed(&complaints, "the keys here are "),
                properties.keys().cloned().collect(),
                "{path}"
            );
            for (key, inner) in properties.iter().filter(|(key, _)| !self.apart.contains(&&key[..]))
            {
                assert!(
                    inner["description"].is_string() || inner["$ref"].is_string(),
                    "{path}/{key}"
                );
                let complaints =
                    self.complaints(path, |map| drop(map.as_object_mut().unwrap().remove(key)));
                let is_required = complaints.contains(&format!("`{key}` is missing"));
                assert_eq!(is_required, words(&schema["required"]).contains(key), "{path}/{key}");
                self.compare(inner, &format!("{path}/{key}"));
            }
        } else if schema["enum"].is_array() {
            let complaints = self.complaints(path, |choice| *choice = json!("zzzzzz"));
            assert_eq!(listed(&complaints, "one of "), words(&schema["enum"]), "{path}");
        } else if let Some(map) = value.as_object() {
            let first = map.keys().next().unwrap();
            self.compare(&schema["additionalProperties"], &format!("{path}/{first}"));
        } else if value.is_array() {
            self.compare(&schema["items"], &format!("{path}/0"));
        } else {
            let kind = if value.is_string() {
                "string"
            } else if value.is_boolean() {
                "boolean"
            } else {
                "number"
            };
            let mut kinds = words(&schema["type"]);
            kinds.extend(schema["type"].as_str().map(|only| only.replace("integer", "number")));
            assert!(kinds.contains(kind) || schema["const"] == *value, "{path}");
        }
    }
}

fn spec() -> Value {
    json!({
        "version": 1, "name": "all", "constants": {"c": 1}, "definitions": {"near": "x < 1"},
        "variables": {"x": {"init": 0, "range": [0, 9], "unit": "m", "noise": 0.1, "saturate": "low",
                            "readings": [-1, 9]}},
        "disturbances": {"w": {"range": [0, "c"]}},
        "actions": {"go": {"args": {"u": {"range": [0, 1], "edit_toward": 0}}, "insert": false, "edit": "least"}, "stop": {}},
        "safe": "x < 8", "flow": {"x": "w"}, "initial": "A",
        "locations": {"A": {"flow": {"x": 0}, "invariant": true}},
        "edges": [
            {"from": ["A"], "action": "go", "guard": true, "to": "A", "reset": {"x": "u"}},
            {"from": "*", "action": "stop", "to": "A"},
        ],
        "signals": {"s": "smooth(x, 1)"}, "comfort": {"u": "s"},
        "recovery": {"after": {"x": 1}, "start": "near", "limit": {"u": 0}, "until": "near"},
        "enforcement": {
            "tick": 1, "release": "asap", "delay_limit": 1, "hold": "c", "lookahead": 1, "latency": 0,
            "state_timeout": 1, "command_timeout": 1, "fallback": "stop", "on_violation": "resume",
        },
    })
}

#[test]
fn the_schema_of_a_spec_has_the_keys_and_choices_of_the_loader() {
    let schema =
        serde_json::from_str(include_str!("../../config/schema/spec.schema.json")).unwrap();
    let load =
        |text: &str| Spec::parse("spec", text).err().map(|e| e.to_string()).unwrap_or_default();
    Comparison { schema, sample: spec(), apart: &["space"], load: &load }.run();
}

#[test]
fn the_schema_of_a_binding_has_the_keys_and_choices_of_the_loader() {
    let schema =
        serde_json::from_str(include_str!("../../config/schema/binding.schema.json")).unwrap();
    let qos = json!({"reliability": "reliable", "durability": "volatile", "depth": 1});
    let (sensor, command) = ("sensor_msgs/msg/Range", "geometry_msgs/msg/TwistStamped");
    let sample = json!({
        "version": 1,
        "state": [
            {"topic": "a", "type": sensor, "set": {"x": "range"}, "timeout": 1, "stamp": "arrival", "qos": qos,
             "memory": 1, "nothing_hit": [0, "nan"]},
            {"topic": "b", "type": sensor, "set": {"x": "range"}},
            {"topic": "c", "type": "nav_msgs/msg/Odometry", "set": {"x": "pose.pose.position.x"}},
        ],
        "combine": {"x": "min"},
        "command": {
            "topic": "in", "type": command, "args": {"u": "twist.linear.x"}, "qos": qos,
            "verbatim": "twist.linear.y == 0", "stamp": "arrival",
            "action": {"field": "header.frame_id", "values": {"on": "go", "off": "stop"}},
        },
        "output": {
            "topic": "out", "type": command, "write": {"twist.linear.x": 0}, "qos": qos,
            "actions": {"go": {"twist.linear.x": "u"}}, "fallback": {"twist.angular.z": 0},
            "quiet_after": 1,
        },
    });
    let (spec, library) = (Spec::parse("spec", &spec().to_string()).unwrap(), Library::from_env());
    let load = |text: &str| {
        let binding = Binding::new("binding", Some(text.to_owned()));
        Gate::new(&spec, &binding, &library, Options::default())
            .err()
            .map(|e| e.to_string())
            .unwrap_or_default()
    };
    Comparison { schema, sample, apart: &["space", "objects"], load: &load }.run();
}

fn yaml(text: &str) -> Value {
    serde_yaml::from_str(text).unwrap()
}

#[test]
fn the_schema_of_a_specs_space_has_the_keys_of_the_loader() {
    let schema =
        serde_json::from_str(include_str!("../../config/schema/spec.schema.json")).unwrap();
    let mut sample = yaml(crate::spec::shipped("mobile_base").unwrap());
    (sample["space"]["forward"]["follows"], sample["space"]["turn"]["follows"]) =
        (json!(1), json!(1));
    let load =
        |text: &str| Spec::parse("spec", text).err().map(|e| e.to_string()).unwrap_or_default();
    let comparison = Comparison { schema, sample, apart: &[], load: &load };
    comparison.compare(&comparison.schema["properties"]["space"], "/space");
}

#[test]
fn the_schema_of_a_bindings_space_has_the_keys_of_the_loader() {
    let schema =
        serde_json::from_str(include_str!("../../config/schema/binding.schema.json")).unwrap();
    let mut sample = yaml(&Binding::load("nav2").unwrap().text.unwrap());
    let qos = json!({"reliability": "reliable", "durability": "volatile", "depth": 1});
    sample["space"] = json!({
        "sources": [{
            "topic": "a", "type": "sensor_msgs/msg/LaserScan", "timeout": 1, "stamp": "arrival", "qos": qos,
            "mount": {"x": 0, "y": 0, "z": 0, "roll": 0, "pitch": 0, "yaw": 0},
            "nothing_hit": [0], "min_range": 0.1, "heights": [0, 1], "clear_to": 3, "bearings": [-1, 1],
        }],
        "transforms": [{"topic": "b", "static": true, "qos": qos}],
        "footprint": [[1, 0], [0, 1], [0, 0]], "robot_radius": 1, "base_frame": "base",
    });
    let spec = Spec::parse("spec", crate::spec::shipped("mobile_base").unwrap()).unwrap();
    let load = |text: &str| {
        let binding = Binding::new("binding", Some(text.to_owned()));
        let gate = Gate::new(&spec, &binding, &Library::default(), Options::default());
        gate.err().map(|e| e.to_string()).unwrap_or_default()
    };
    let comparison = Comparison { schema, sample, apart: &[], load: &load };
    comparison.compare(&comparison.schema["properties"]["space"], "/space");
}

#[test]
fn the_schema_of_a_bindings_objects_has_the_keys_of_the_loader() {
    let schema =
        serde_json::from_str(include_str!("../../config/schema/binding.schema.json")).unwrap();
    let sample = yaml(&Binding::load("autoware_objects").unwrap().text.unwrap());
    let spec = Spec::parse("spec", crate::spec::shipped("acc_traffic").unwrap()).unwrap();
    let load = |text: &str| {
        let binding = Binding::new("binding", Some(text.to_owned()));
        let gate = Gate::new(&spec, &binding, &Library::default(), Options::default());
        gate.err().map(|e| e.to_string()).unwrap_or_default()
    };
    let comparison = Comparison { schema, sample, apart: &[], load: &load };
    let entry = &comparison.schema["properties"]["state"]["items"];
    comparison.compare(&entry["properties"]["objects"], "/state/1/objects");
}
