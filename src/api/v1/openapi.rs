//! Adds to the generated OpenAPI document what every route has in common, so that no handler repeats it.

use serde_json::{Value, json};
use utoipa::{PartialSchema, openapi::OpenApi};

use super::impact::{DryRun, is_previewed};
use crate::api::problem::{Document, FieldProblem};

pub fn finish(generated: &OpenApi) -> String {
    let mut document = json!(generated);
    document["info"] = json!({
        "title": "Rolecall API",
        "version": env!("CARGO_PKG_VERSION"),
        "license": {"name": env!("CARGO_PKG_LICENSE"), "identifier": env!("CARGO_PKG_LICENSE")},
    });
    document["security"] = json!([{"token": []}]);
    let components = &mut document["components"];
    components["securitySchemes"] = json!({"token": {"type": "http", "scheme": "bearer"}});
    components["schemas"]["Problem"] = json!(Document::schema());
    components["schemas"]["MergePatch"] = json!({"type": "object", "additionalProperties": true});
    components["schemas"]["DryRun"] = json!(DryRun::schema());
    components["schemas"]["FieldProblem"] = json!(FieldProblem::schema());

    for (path, methods) in document["paths"].as_object_mut().into_iter().flatten() {
        for (method, operation) in methods.as_object_mut().into_iter().flatten() {
            complete(path, method, operation);
        }
    }
    crate::api::authzen::add_to_openapi(&mut document, &organization_header());
    document.to_string()
}

fn organization_header() -> Value {
    let about = "For a `host` token: the id of the managed child to act in.";
    json!({"name": "Rolecall-Organization", "in": "header", "description": about, "schema": {"type": "string"}})
}

fn complete(path: &str, method: &str, operation: &mut Value) {
    let segments: Vec<&str> = path.split('/').skip(2).collect();
    let words: Vec<String> =
        segments.iter().map(|segment| segment.replace('{', "by_").replace(['-', '.'], "_").replace('}', "")).collect();
    operation["operationId"] = format!("{method}_{}", words.join("_")).into();
    operation["tags"] = json!([segments.first().map(|first| first.trim_end_matches(".csv"))]);

    let in_path = segments.iter().filter_map(|segment| segment.strip_prefix('{')?.strip_suffix('}'));
    let mut parameters: Vec<Value> = in_path
        .map(|name| json!({"name": name, "in": "path", "required": true, "schema": {"type": "string"}}))
        .collect();
    parameters.extend(operation["parameters"].as_array().into_iter().flatten().cloned());
    if segments.first() != Some(&"children") {
        parameters.push(organization_header());
    }
    if method == "patch" {
        let about = "The `ETag` of an earlier read. If it has changed since, the answer is 412.";
        parameters
            .push(json!({"name": "If-Match", "in": "header", "description": about, "schema": {"type": "string"}}));
        // Any field may be left out or null, so the entry's own schema does not describe a patch of it.
        let patched =
            operation["requestBody"]["content"]["application/json"]["schema"]["$ref"].as_str().unwrap_or_default();
        let about = format!("A JSON merge patch of `{}`.", patched.rsplit('/').next().unwrap_or_default());
        let patch = json!({"schema": {"$ref": "#/components/schemas/MergePatch"}});
        operation["requestBody"] = json!({"description": about, "required": true, "content": {"application/merge-patch+json": patch, "application/json": patch}});
    }
    // Generated clients send a file as bytes only with this format.
    if let Some(file) = operation.pointer_mut("/requestBody/content/application~1octet-stream/schema") {
        file["format"] = "binary".into();
    }
    if is_previewed(method, path) {
        let about = "Writes nothing, and answers 200 with who would gain and lose what.";
        parameters.push(json!({"name": "dry_run", "in": "query", "description": about, "schema": {"type": "boolean"}}));
        let about = "Why, for the audit log.";
        parameters.push(json!({"name": "reason", "in": "query", "description": about, "schema": {"type": "string"}}));
        let schema = &mut operation["responses"]["200"]["content"]["application/json"]["schema"];
        let dry_run = json!({"$ref": "#/components/schemas/DryRun"});
        // A publication's dry run has a shape of its own. It comes first, since clients take the first that fits.
        if path != "/v1/children/publish" {
            *schema = if schema.is_null() { dry_run } else { json!({"anyOf": [dry_run, schema]}) };
        }
    }
    operation["parameters"] = parameters.into();

    for (status, response) in operation["responses"].as_object_mut().into_iter().flatten() {
        let reason =
            axum::http::StatusCode::from_bytes(status.as_bytes()).ok().and_then(|status| status.canonical_reason());
        response["description"] = reason.into();
    }
    operation["responses"]["default"] = json!({
        "description": "A problem document, with a stable `code`",
        "content": {"application/problem+json": {"schema": {"$ref": "#/components/schemas/Problem"}}},
    });
}
