//! SCIM's discovery endpoints: the configuration, the resource types and the schemas. `base` is the URL of `/scim/v2`.

use serde_json::{Value, json};

use super::attributes::{Attribute, ENTERPRISE, KINDS, Kind, Type, USER};

pub const MAX_PAGE: usize = 1_000;
const CORE: &str = "urn:ietf:params:scim:schemas:core:2.0";

pub fn configuration(base: &str) -> Value {
    json!({
        "schemas": [format!("{CORE}:ServiceProviderConfig")],
        "patch": {"supported": true},
        "bulk": {"supported": false, "maxOperations": 0, "maxPayloadSize": 0},
        "filter": {"supported": true, "maxResults": MAX_PAGE},
        "changePassword": {"supported": false},
        "sort": {"supported": false},
        "etag": {"supported": false},
        "authenticationSchemes": [{
            "type": "oauthbearertoken",
            "name": "Bearer token",
            "description": "A `scim` service token",
            "primary": true,
        }],
        "meta": {"resourceType": "ServiceProviderConfig", "location": format!("{base}/ServiceProviderConfig")},
    })
}

pub fn resource_types(base: &str) -> Vec<Value> {
    let describe = |kind: &&Kind| {
        let extensions = Vec::from_iter(kind.extension().map(|it| json!({"schema": it.name, "required": false})));
        json!({
            "schemas": [format!("{CORE}:ResourceType")],
            "id": kind.name,
            "name": kind.name,
            "endpoint": format!("/{}", kind.endpoint),
            "schema": kind.schema,
            "schemaExtensions": extensions,
            "meta": {"resourceType": "ResourceType", "location": format!("{base}/ResourceTypes/{}", kind.name)},
        })
    };
    KINDS.iter().map(describe).collect()
}

pub fn schemas(base: &str) -> Vec<Value> {
    let schema = |id: &str, name: &str, attributes: Value| {
        json!({
            "schemas": [format!("{CORE}:Schema")],
            "id": id,
            "name": name,
            "attributes": attributes,
            "meta": {"resourceType": "Schema", "location": format!("{base}/Schemas/{id}")},
        })
    };
    let own = KINDS.iter().map(|kind| schema(kind.schema, kind.name, kind.own_attributes().map(definition).collect()));
    let extension =
        USER.extension().map(|it| schema(ENTERPRISE, "EnterpriseUser", it.parts().iter().map(definition).collect()));
    own.chain(extension).collect()
}

fn definition(attribute: &Attribute) -> Value {
    let mut defined = json!({
        "name": attribute.name,
        "multiValued": attribute.is_list,
        "required": attribute.is_required,
        "caseExact": attribute.is_case_exact,
        "mutability": if attribute.is_read_only { "readOnly" } else { "readWrite" },
        "returned": "default",
        "uniqueness": if attribute.is_required { "server" } else { "none" },
    });
    let of = match attribute.of {
        Type::Text => "string",
        Type::Flag => "boolean",
        Type::Time => "dateTime",
        Type::Reference(target) => {
            defined["referenceTypes"] = json!([target]);
            "reference"
        }
        Type::Complex(parts) => {
            defined["subAttributes"] = parts.iter().map(definition).collect();
            "complex"
        }
    };
    defined["type"] = of.into();
    defined
}
