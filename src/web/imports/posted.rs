//! What an import's forms post: a file, or what an earlier page read from one.

use axum::{
    body::{Body, Bytes},
    extract::{FromRequest, Multipart, Request},
};
use leptos::prelude::*;

use crate::{
    http::{Fields, upload},
    service::{
        Error,
        imports::{CatalogOptions, Import, ImportKind, ImportOptions},
    },
    web::components::Hidden,
};

pub const FILE: &str = "file";
pub const APP: &str = "app";
pub const PRUNE: &str = "prune";
pub const ENCODING: &str = "encoding";
pub const CREATE_TEAMS: &str = "create_teams";
const FILE_NAME: &str = "file_name";
const CARRIED: &str = "import";
/// The preview's form carries the import as JSON, which can be larger than the file.
const MAX_FORM_BYTES: usize = 3 * upload::MAX_BYTES;

#[derive(Default)]
pub struct Posted {
    pub fields: Fields,
    pub file_name: String,
    pub import: Option<Import>,
}

impl Posted {
    /// Fills in `self` as it reads, so that a rejected form still has what was typed.
    pub async fn read(&mut self, kind: ImportKind, request: Request) -> Result<(), Error> {
        let (parts, body) = request.into_parts();
        let body = upload::read(&parts.headers, body, MAX_FORM_BYTES).await?;
        let file = self.read_parts(Request::from_parts(parts, Body::from(body))).await;
        let file = file.ok_or_else(|| Error::bad_field(FILE, "the form is incomplete: choose the file again"))?;

        let app = Some(self.fields.text(APP)).filter(|app| !app.is_empty()).map(str::to_owned);
        let prune = match self.fields.intent() {
            (PRUNE, wanted) => wanted == "yes",
            _ => self.fields.has(PRUNE),
        };
        let wanted = ImportOptions {
            encoding: Some(self.fields.text(ENCODING)).filter(|label| !label.is_empty()).map(str::to_owned),
            create_teams: self.fields.intent().0 == CREATE_TEAMS,
            catalog: CatalogOptions { app, prune },
        };
        self.import = match file {
            Some(bytes) if bytes.len() > upload::MAX_BYTES => return Err(upload::too_large()),
            Some(bytes) => Some(Import::read(kind, &bytes, wanted)?),
            None => {
                self.file_name = self.fields.raw(FILE_NAME).to_owned();
                let mut carried = serde_json::from_str::<Import>(self.fields.raw(CARRIED)).ok();
                match &mut carried {
                    Some(Import::Catalog { options, .. }) => *options = wanted.catalog,
                    Some(Import::Users { create_teams, .. }) => *create_teams |= wanted.create_teams,
                    Some(Import::Groups(_)) | None => {}
                }
                carried.filter(|import| import.kind() == kind)
            }
        };
        Ok(())
    }

    /// The file, if one was chosen. `None` for a form that cannot be read.
    async fn read_parts(&mut self, request: Request) -> Option<Option<Bytes>> {
        let (mut parts, mut file) = (Multipart::from_request(request, &()).await.ok()?, None);
        while let Some(part) = parts.next_field().await.ok()? {
            match (part.name()?.to_owned(), part.file_name().unwrap_or_default()) {
                (name, "") => self.fields.add(&name, &part.text().await.ok()?),
                (_, file_name) => {
                    self.file_name = file_name.to_owned();
                    file = Some(part.bytes().await.ok()?);
                }
            }
        }
        Some(file)
    }

    /// The hidden fields that stand in for the file in the next form.
    pub fn carried(&self) -> Result<AnyView, Error> {
        let import = serde_json::to_string(&self.import)?;
        Ok(view! {
            <Hidden name=CARRIED value=import />
            <Hidden name=FILE_NAME value=&self.file_name />
        }
        .into_any())
    }
}
