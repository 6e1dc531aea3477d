//! The one-time link that creates the first organization and its first Admin.

use std::net::IpAddr;

use jiff::SignedDuration;
use serde_json::json;

use super::{AuthService, credentials::SetPassword, hasher::check_password};
use crate::{
    clock,
    formats::seed,
    model::{
        file::{FORMAT, OrgFile},
        validate::values,
        *,
    },
    records::{AuditActor, SignedIn},
    secret,
    service::{
        core::{Error, Result},
        org_file::{self, PreparedFile},
    },
    store::{Lane, organizations, setup_links},
};

const LINK_LIFETIME: SignedDuration = SignedDuration::from_hours(24);

pub struct NewOrganization<'a> {
    pub name: &'a str,
    pub admin_name: &'a str,
    pub email: &'a str,
    pub password: &'a str,
    pub starter_catalog: bool,
    /// Otherwise everything is allowed until someone restricts it.
    pub starts_safe: bool,
}

impl AuthService {
    /// A new link, or `None` if the store already has an organization.
    pub async fn offer_setup(&self) -> Result<Option<String>> {
        if !self.core.two_organizations().await?.is_empty() {
            return Ok(None);
        }
        let link = secret::generate();
        self.core.store.add_setup_link(&secret::hash(&link), clock::now()).await?;
        Ok(Some(self.core.public_url.one_time_link("setup", &link)))
    }

    pub async fn check_setup_link(&self, link: &str) -> Result<()> {
        let is_live = self.core.store.has_setup_link(&secret::hash(link), clock::now() - LINK_LIFETIME).await?;
        if is_live && self.core.two_organizations().await?.is_empty() { Ok(()) } else { Err(spent_link()) }
    }

    pub async fn set_up(&self, link: &str, new: &NewOrganization<'_>, address: Option<IpAddr>) -> Result<SignedIn> {
        self.check_setup_link(link).await?;
        new.check()?;
        let org = org_file::id_for(new.name);
        let admin = SignedIn::by_password(&org.as_str().into(), &secret::random_id().as_str().into(), None);
        let mut file = json!({
            "format": FORMAT,
            "organization": {"id": org, "name": new.name},
            "catalog": if new.starter_catalog { seed::starter_catalog()? } else { json!({}) },
            "users": [{"id": admin.user, "email": new.email, "name": new.admin_name, "org_roles": ["admin"]}],
        });
        if new.starts_safe {
            seed::start_safe(&mut file);
        }
        let file = OrgFile::read(file)?;
        let password = SetPassword { user: admin.user.clone(), hash: self.hasher.hash_new(new.password).await? };

        let mut transaction = self.core.store.begin_write(Lane::Change(admin.org.clone())).await?;
        organizations::reserve(&mut transaction, &admin.org).await?;
        if !setup_links::take_all(&mut transaction).await?.contains(&secret::hash(link)) {
            return Err(spent_link());
        }
        let mut prepared = PreparedFile::new(&mut transaction, None, &file, false).await?;
        prepared.attribute_creation_to(AuditActor::user(&admin.user, new.admin_name, address));
        prepared.record(&mut transaction, &[Box::new(password)]).await?;
        transaction.commit().await?;
        Ok(admin)
    }
}

impl NewOrganization<'_> {
    fn check(&self) -> Result<(), Problems> {
        Problems::of_fields([
            ("organization", values::required_label(self.name)),
            ("name", values::required_label(self.admin_name)),
            ("email", values::email(self.email)),
            ("password", check_password(self.password)),
        ])
    }
}

fn spent_link() -> Error {
    Error::NotFound(
        "this setup link has been used, or has expired. On an empty store, `rolecall serve` prints a new one"
            .to_owned(),
    )
}
