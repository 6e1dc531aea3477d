//! Overview: an administrator's first page. Each part shows only what its reader may see or do.

mod attention;
mod checklist;

use leptos::prelude::*;

use super::{
    audit,
    components::*,
    layout::{Page, Section},
    page_error::Reply,
    request::PageRequest,
};
use crate::service::{Error, audit::check_may_read_audit};

const CHANGES_SHOWN: usize = 8;

pub async fn show(request: PageRequest) -> Reply {
    let context = &request.context;
    if !Section::Overview.is_open_to(context.authority()) {
        return Err(Error::Forbidden("this page is for those who manage roles, members or apps".to_owned()).into());
    }
    let (checklist, attention) = (checklist::card(&request).await?, attention::card(&request).await?);
    let changes = match check_may_read_audit(context) {
        Ok(()) => Some(request.service().audit.latest_changes(context, CHANGES_SHOWN).await?),
        Err(_) => None,
    };
    let log = Section::Audit.link(&request);
    let changes = changes.map(|entries| {
        let entries = &entries;
        view! {
            <Card title="Changed lately" class="flush">
                <Actions slot>
                    <LinkButton class="small" href=log label="Open the audit log" />
                </Actions>
                <audit::EntryTable entries />
            </Card>
        }
        .into_any()
    });
    let body = view! {
        <PageHeader title="Overview" lead=format!("Where {} stands.", context.settings().name) />
        <Stack>{checklist}{attention}{changes}</Stack>
    };
    Page::new(Section::Overview, body).show(&request).await
}
