//! The demo as a host: a few customers, each a managed child.

use crate::{
    model::{Cap, Limits, Plan, Role},
    records::{ServiceKind, TokenHolder},
    service::{
        Caller, Error, Service,
        auth::NewToken,
        tenants::{ChildTerms, NewChild},
        usage::{Charge, Credits, Label},
    },
};

/// A name, the first Admin's name, a plan and a monthly ceiling. The last is suspended.
const CUSTOMERS: [(&str, &str, Plan, u64); 3] = [
    ("Contoso", "Ada", Plan::Enterprise, 50_000),
    ("Fabrikam", "Ravi", Plan::Pro, 5_000),
    ("Tailspin", "Mei", Plan::Pro, 5_000),
];
const TEMPLATE: &str = "support";

/// Returns a `host` token.
pub async fn add(service: &Service, operator: &Caller) -> Result<String, Error> {
    service.entries.edit(operator, TEMPLATE, |role: &Role| Ok(Role { template: true, ..role.clone() })).await?;
    let holder = TokenHolder::Service(ServiceKind::Host);
    let new = NewToken { name: "Demo platform", holder, gateway_only: false, apps: None, expires_at: None };
    let token = service.auth.create_token(operator, new).await?.1;
    let host = service.core.context_by_token(&token, None, None).await?;
    for (number, (name, admin, plan, ceiling)) in (1..).zip(CUSTOMERS) {
        let email = format!("{admin}@{name}.example").to_lowercase();
        let new = NewChild {
            name: name.to_owned(),
            admin_email: email.clone(),
            admin_name: admin.to_owned(),
            managed: Some(true),
            plan: Some(plan),
            limits: Limits { monthly_credits: Some(Cap::Limited(ceiling)), ..Limits::default() },
            ..NewChild::default()
        };
        let (child, _) = service.tenants.create_child(&host.caller, &new).await?;
        let child = service.core.context_by_token(&token, Some(&child.settings.id), None).await?;
        for (label, share) in [("Chat", 7), ("Workflows", 12)] {
            let charge = Charge {
                user: email.as_str().into(),
                credits: Credits(ceiling / share / number),
                label: Some(Label(label.to_owned())),
            };
            service.usage.charge(&child, charge, None).await?;
        }
        let suspended = number == CUSTOMERS.len() as u64;
        service.tenants.set_terms(&child.caller, |terms| Ok(ChildTerms { suspended, ..terms })).await?;
    }
    Ok(token)
}
