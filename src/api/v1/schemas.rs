//! Schemas for the types that are written in more than one way, which no derive can describe.

use serde_json::{Value, json};
use utoipa::{
    PartialSchema, ToSchema,
    openapi::{RefOr, Schema},
};

use crate::model::{Allowlist, Approvers, Assignment, Cap, PolicyTools, Selection};

macro_rules! one_of {
    ($($type:ty: $forms:tt;)+) => {$(
        impl PartialSchema for $type {
            fn schema() -> RefOr<Schema> {
                schema_of(json!({"oneOf": $forms}))
            }
        }

        impl ToSchema for $type {}
    )+};
}

one_of! {
    Cap: [{"type": "integer", "minimum": 0, "maximum": Cap::MAX}, {"type": "string", "enum": ["unlimited"]}];
    Selection: [{"type": "string", "enum": ["ALL", "NONE", "READ_ONLY"], "description": "`READ_ONLY` is only for `agent_tools`."}, {"type": "array", "items": {"type": "string"}, "minItems": 1}];
    Allowlist: [{"type": "string", "enum": ["ALL"]}, {"type": "array", "items": {"type": "string"}}, {"type": "null"}];
    PolicyTools: [{"type": "string", "enum": ["ALL", "WRITING", "DESTRUCTIVE"]}, {"type": "array", "items": {"type": "string"}, "minItems": 1}];
    Approvers: [{"type": "string", "enum": ["self"]}, {"type": "object", "required": ["role"], "properties": {"role": {"type": "string"}}}];
    Assignment: [
        {"type": "string"},
        {
            "type": "object",
            "required": ["id"],
            "properties": {"id": {"type": "string"}, "expires_at": {"type": "string", "format": "date-time"}},
        },
    ];
}

#[expect(clippy::expect_used, reason = "the schemas are constants, and every server builds them as it starts")]
fn schema_of(written: Value) -> RefOr<Schema> {
    serde_json::from_value(written).expect("the schema is valid")
}
