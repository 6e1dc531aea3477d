//! Reads a file, and previews or makes its import.

use serde::{Deserialize, Serialize};

use super::{
    ImportService,
    catalog::{CatalogOptions, catalog_import, stored_definitions},
    groups::group_import,
    new_teams::new_teams,
    progress::{Progress, Stage},
    report::ImportReport,
    users::{lifting_warnings, user_import},
};
use crate::{
    formats::{self, catalog::Listing, document, encoding, people, sheet::Sheet},
    model::{Capability, Kind, Problems},
    records::ToolDefinitions,
    secret,
    service::{
        access,
        core::{Caller, Change, Error, OrgContext, Preview, Result, allow_if, entity_tag},
    },
};

#[derive(Clone, Copy, PartialEq)]
pub enum ImportKind {
    Users,
    Groups,
    Catalog,
}

/// A file that has been read, down to what the import uses. Nothing in it is trusted: a page hands it back.
#[derive(Serialize, Deserialize)]
pub enum Import {
    /// New users' ids follow from `id_seed`, so that a preview and its import are about the same people.
    Users {
        sheet: Sheet,
        id_seed: String,
        #[serde(default)]
        create_teams: bool,
    },
    Groups(Sheet),
    Catalog {
        listing: Listing,
        options: CatalogOptions,
        warning: Option<String>,
    },
}

/// Each kind of import reads those that concern it.
#[derive(Default)]
pub struct ImportOptions {
    /// A label, such as `windows-1250`. Without one the encoding is detected.
    pub encoding: Option<String>,
    /// Create the teams that a sheet of users names and the organization lacks.
    pub create_teams: bool,
    pub catalog: CatalogOptions,
}

impl Import {
    pub fn read(kind: ImportKind, bytes: &[u8], options: ImportOptions) -> Result<Self, Problems> {
        let ImportOptions { encoding, create_teams, catalog: options } = options;
        let encoding = encoding.as_deref().map(encoding::named).transpose();
        Problems::of_fields([("encoding", encoding.clone().map(drop))])?;
        let encoding = encoding.unwrap_or_default();
        Ok(match kind {
            ImportKind::Users => Self::Users {
                sheet: Sheet::read(bytes, &people::USERS, encoding)?,
                id_seed: secret::generate(),
                create_teams,
            },
            ImportKind::Groups => Self::Groups(Sheet::read(bytes, &people::GROUPS, encoding)?),
            ImportKind::Catalog => {
                let document = document::parse_vendors(bytes, encoding)?;
                Self::Catalog { listing: formats::catalog::read(&document.value)?, options, warning: document.warning }
            }
        })
    }

    /// The teams that it would create if it were asked to, and the caller may create.
    pub fn teams_to_offer(&self, context: &OrgContext) -> Vec<String> {
        let Self::Users { sheet, create_teams: false, .. } = self else { return Vec::new() };
        new_teams(context, sheet).unwrap_or_default().into_iter().map(|team| team.name).collect()
    }

    pub fn kind(&self) -> ImportKind {
        match self {
            Self::Users { .. } => ImportKind::Users,
            Self::Groups(_) => ImportKind::Groups,
            Self::Catalog { .. } => ImportKind::Catalog,
        }
    }
}

/// Whether to read a file at all. Each of its rows then needs its own authority.
pub fn check_may_import(context: &OrgContext, kind: ImportKind) -> Result<()> {
    let authority = context.authority();
    match kind {
        ImportKind::Users => allow_if(
            authority.has(Capability::Members) || authority.has(Capability::CustomRoles) && authority.may_list_users(),
            || "users are imported by those who manage members, or who grant roles and may list users".to_owned(),
        ),
        ImportKind::Groups => authority.require(Capability::CustomRoles),
        ImportKind::Catalog => access::check_may_change_catalog(context, Kind::App),
    }
}

fn plan_import(
    context: &OrgContext,
    import: &Import,
    stored: &ToolDefinitions,
    progress: Progress<'_>,
) -> Result<(Change, ImportReport)> {
    check_may_import(context, import.kind())?;
    let ((change, mut report), warnings) = match import {
        Import::Users { sheet, id_seed, create_teams } => {
            let teams = if *create_teams { new_teams(context, sheet)? } else { Vec::new() };
            (user_import(context, sheet, (id_seed, &teams), progress)?, &*sheet.warnings)
        }
        Import::Groups(sheet) => (group_import(context, sheet, progress)?, &*sheet.warnings),
        Import::Catalog { listing, options, warning } => {
            (catalog_import(context, listing, options, stored)?, warning.as_slice())
        }
    };
    if let Import::Users { sheet, .. } | Import::Groups(sheet) = import {
        report.encoding.clone_from(&sheet.encoding);
    }
    report.warnings.splice(..0, warnings.iter().cloned());
    Ok((change, report))
}

impl ImportService {
    pub async fn preview(
        &self,
        context: &OrgContext,
        import: &Import,
        progress: Progress<'_>,
    ) -> Result<(ImportReport, Preview)> {
        let (change, report) = plan_import(context, import, &self.definitions_for(context, import).await?, progress)?;
        Ok((report, self.core.preview(context, &change).await?))
    }

    async fn definitions_for(&self, context: &OrgContext, import: &Import) -> Result<ToolDefinitions> {
        let Import::Catalog { listing, options, .. } = import else { return Ok(ToolDefinitions::new()) };
        check_may_import(context, import.kind())?;
        stored_definitions(&self.core, context, listing, options.app.as_deref()).await
    }

    /// All or nothing. With `previewed`, the [`entity_tag`] of a report, it fails with [`Error::Stale`] rather than do
    /// anything else than that report said.
    pub async fn import(
        &self,
        caller: &Caller,
        import: &Import,
        previewed: Option<&str>,
        progress: Progress<'_>,
    ) -> Result<ImportReport> {
        let dependents = self.core.dependents(&caller.org).await?;
        let stored = self.definitions_for(&self.core.context(caller.clone()).await?, import).await?;
        self.core
            .write(caller, |context| {
                let (change, mut report) = plan_import(context, import, &stored, progress)?;
                if previewed.is_some_and(|tag| tag != entity_tag(&report)) {
                    return Err(Error::Stale);
                }
                report.warnings.extend(lifting_warnings(context, &change.entries));
                report.warnings.extend(context.side_effects(&dependents, &change));
                progress(Stage::Writing { entries: change.entries.put.len() + change.entries.removed.len() });
                Ok((change, report))
            })
            .await
    }
}
