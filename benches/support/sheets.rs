//! A sheet of users, and its import.

use std::path::Path;

use serde_json::json;

use super::{Cost, Result, command, measured, rolecall};

pub fn users(count: usize) -> String {
    let row = |n: usize| format!("u{n}@example.com,User Number {n},{},emea\n", ["sales", "sales;support"][n % 2]);
    "email,name,roles,teams\n".to_owned() + &(0..count).map(row).collect::<String>()
}

/// Measures a whole run of the real program, importing a sheet of `count` users into a new organization.
pub fn import(url: &str, org: &str, sheet: &Path, count: usize) -> Result<Cost> {
    let organization = json!({
        "format": 1,
        "organization": {"id": org},
        "roles": [{"id": "sales", "add_on": true}, {"id": "support", "add_on": true}],
        "teams": [{"id": "emea"}],
        "users": [{"id": "root", "email": "root@example.com", "org_roles": ["admin"]}],
    });
    rolecall(url, &["apply", "-"], &organization.to_string())?;
    let (cost, code) = measured(command(url, &["import", "users", "--org", org]).arg(sheet))?;
    rolecall(url, &["check", &format!("u{}@example.com", count - 1), "view", "team", "emea", "--org", org], "")?;
    if code == Some(0) { Ok(cost) } else { Err("the import failed".into()) }
}
