//! A JSON Schema of the organization file, from the same types as the OpenAPI document.

use serde_json::{Map, Value, json};
use utoipa::ToSchema;

use crate::model::*;

/// Draft 7, which editors support best.
pub fn file_schema() -> Value {
    let mut definitions = Map::new();
    let mut file = json!({
        "$schema": "http://json-schema.org/draft-07/schema#",
        "title": "Rolecall organization file",
        "type": "object",
        "required": ["format", "organization"],
        "properties": {
            "$schema": {"type": "string"},
            "format": {"const": file::FORMAT},
            "organization": define::<Settings>(&mut definitions),
            "catalog": {"type": "object", "properties": {}},
        },
    });
    for kind in Kind::ALL {
        let list = kind.list().split('.').fold(&mut file, |schema, field| &mut schema["properties"][field]);
        *list = json!({"type": "array", "items": definer_of(*kind)(&mut definitions)});
    }
    file["definitions"] = definitions.into();

    // These types have a default for every field, and validation asks for the rest.
    for (name, required) in
        [("Settings", json!(["id"])), ("Role", json!(["id"])), ("AppPolicy", json!(["id"])), ("User", json!(["id"]))]
    {
        file["definitions"][name]["required"] = required;
    }
    file["definitions"]["User"]["anyOf"] = json!([{"required": ["email"]}, {"required": ["kind", "owner"]}]);
    if let Some(fields) = file["definitions"]["Permission"]["properties"].as_object_mut() {
        // Only a built-in permission has it.
        fields.shift_remove("confers");
    }
    adapt(&mut file);
    file
}

fn definer_of(kind: Kind) -> fn(&mut Map<String, Value>) -> Value {
    match kind {
        Kind::App => define::<App>,
        Kind::Node => define::<Node>,
        Kind::Model => define::<Model>,
        Kind::System => define::<System>,
        Kind::SavedTool => define::<SavedTool>,
        Kind::Permission => define::<Permission>,
        Kind::Feature => define::<Feature>,
        Kind::Policy => define::<Policy>,
        Kind::Resource => define::<Resource>,
        Kind::Role => define::<Role>,
        Kind::Team => define::<Team>,
        Kind::User => define::<User>,
        Kind::Item => define::<Item>,
        Kind::AppPolicy => define::<AppPolicy>,
    }
}

/// Adds the type and those that it uses, and returns a reference to it.
fn define<T: ToSchema>(definitions: &mut Map<String, Value>) -> Value {
    let mut schemas = vec![(T::name().into_owned(), T::schema())];
    T::schemas(&mut schemas);
    definitions.extend(schemas.into_iter().map(|(name, schema)| (name, json!(schema))));
    json!({"$ref": format!("#/definitions/{}", T::name())})
}

/// From OpenAPI's dialect. An unknown field is an error, as it is for `apply`.
fn adapt(schema: &mut Value) {
    match schema {
        Value::Array(members) => members.iter_mut().for_each(adapt),
        Value::Object(fields) => {
            fields.values_mut().for_each(adapt);
            if let Some(Value::String(target)) = fields.get_mut("$ref") {
                *target = target.replace("#/components/schemas/", "#/definitions/");
            }
            if fields.get("type").is_some_and(|kind| kind == "integer" || kind[0] == "integer") {
                fields.shift_remove("format");
            }
            if fields.contains_key("properties") {
                fields.insert("additionalProperties".to_owned(), false.into());
            }
        }
        _ => {}
    }
}
