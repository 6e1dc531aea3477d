//! The form that takes a file, beside what the file may hold. A rejected file's problems are listed above it.

use leptos::prelude::*;

use super::{
    about, link,
    posted::{APP, CREATE_TEAMS, ENCODING, FILE, Posted},
};
use crate::{
    formats::encoding,
    http::{self, upload},
    model::{Origin, Place, Problem, text},
    service::{
        Error,
        imports::{self, ImportKind},
    },
    web::{
        components::*, fields::Fields, form_errors::sentence, form_state::FormState, page_error::PageError,
        request::PageRequest,
    },
};

const MAX_PROBLEMS_SHOWN: usize = 100;
const TABS: [(&str, ImportKind); 3] =
    [("Users", ImportKind::Users), ("Permission groups", ImportKind::Groups), ("Catalog", ImportKind::Catalog)];

pub fn form(
    request: &PageRequest,
    kind: ImportKind,
    posted: &Posted,
    error: Option<Error>,
) -> Result<AnyView, PageError> {
    let problems = match error {
        Some(error) if is_about_the_app(&error) => {
            FormState::rejected(Fields::default(), error)?.provide();
            None
        }
        error => error.map(|error| view! { <FileProblems file_name=&posted.file_name error=&error /> }),
    };
    let offer = problems.is_some().then(|| teams_offer(request, posted)).transpose()?.flatten();
    // The file was good, so it need not be chosen again.
    let kept = posted.import.as_ref().filter(|_| problems.is_none()).map(|_| posted.carried()).transpose()?;
    let is_catalog = kind == ImportKind::Catalog;
    let hint = match &kept {
        Some(_) => format!("“{}” has been read. Choose a file only to replace it.", posted.file_name),
        None => format!(
            "{}, up to {} MiB.",
            if is_catalog { "JSON or YAML" } else { "CSV or .xlsx" },
            upload::MAX_BYTES >> 20
        ),
    };
    let app = is_catalog.then(|| {
        let hint = "MCP tools need one. Scopes go to the app that the file names, unless you name another. A new id makes a new app.";
        view! { <TextField name=APP label="App id" value=posted.fields.raw(APP) placeholder="github" hint /> }
    });
    let open = TABS.into_iter().filter(|(_, kind)| imports::check_may_import(&request.context, *kind).is_ok());
    let (title, _, section) = about(kind);
    let tabs = open.map(|(title, tab)| view! { <TabLink title href=link(request, tab) current=tab == kind /> });
    let body = view! {
        <PageHeader
            title
            lead="You see what a file would change before anything is written. It is imported whole or not at all."
        />
        <Tabs label="Import">{tabs.collect_view()}</Tabs>
        <Stack>
            {problems} {offer} <div class="halves">
                <Form method=FormMethod::Upload class="card" attr:data-upload="Reading the file">
                    <div class="card-body stack">
                        <div class="field">
                            <label for="field-file">"File"</label>
                            <input
                                id="field-file"
                                type="file"
                                name=FILE
                                required=kept.is_none()
                                data-limit=upload::MAX_BYTES
                                aria-describedby="field-file-hint"
                            />
                            <p class="hint" id="field-file-hint">
                                {hint}
                            </p>
                        </div>
                        {kept.is_none().then(|| view! { <EncodingField chosen=posted.fields.raw(ENCODING) /> })}
                        {app}
                        {kept}
                    </div>
                    <div class="card-footer">
                        <LinkButton href=section.link(request) label="Cancel" />
                        <Button class="primary" label="Preview" />
                    </div>
                </Form>
                <FormatGuide kind />
            </div>
        </Stack>
    };
    Ok(body.into_any())
}

#[component]
fn EncodingField<'a>(chosen: &'a str) -> AnyView {
    let usual = encoding::USUAL.into_iter().filter_map(|(label, languages)| {
        Some((label, format!("{} ({languages})", encoding::name_of(encoding::named(label).ok()?))))
    });
    let options = [("", "Detect it".to_owned())].into_iter().chain(usual);
    let hint = "Choose one if a preview shows garbled names.";
    view! { <SelectField name=ENCODING label="Encoding" options value=chosen hint /> }.into_any()
}

/// For a file that names teams which the organization lacks.
fn teams_offer(request: &PageRequest, posted: &Posted) -> Result<Option<AnyView>, Error> {
    let teams = posted.import.as_ref().map(|import| import.teams_to_offer(&request.context)).unwrap_or_default();
    if teams.is_empty() {
        return Ok(None);
    }
    let text = format!(
        "The import can create the {} that you lack: {}.",
        text::count(teams.len(), "team"),
        text::list(&teams)
    );
    let carried = posted.carried()?;
    let offer = view! {
        <Notice tone=Tone::Accent>
            <NoticeAction text>
                <Form method=FormMethod::Upload>
                    {carried} <Button intent=CREATE_TEAMS label="Preview with new teams" />
                </Form>
            </NoticeAction>
        </Notice>
    };
    Ok(Some(offer.into_any()))
}

fn is_about_the_app(error: &Error) -> bool {
    matches!(error, Error::Invalid(problems) if problems.0.iter().all(|it| it.place == Place::new(Origin::File).field(APP)))
}

#[component]
fn FileProblems<'a>(file_name: &'a str, error: &'a Error) -> AnyView {
    let (mut lines, total): (Vec<String>, _) = match error {
        Error::Invalid(problems) => {
            let line = |problem: &Problem| match problem.place.origin {
                _ if problem.place == Place::new(Origin::File).field(FILE) => problem.message.clone(),
                Origin::File if !problem.place.path.is_empty() => format!("at {problem}"),
                _ => problem.to_string(),
            };
            (problems.0.iter().take(MAX_PROBLEMS_SHOWN).map(line).collect(), problems.0.len())
        }
        _ => (http::public_message(error).lines().map(str::to_owned).collect(), 0),
    };
    lines.extend((total > lines.len()).then(|| format!("and {} more", text::grouped(total - lines.len()))));
    let title = if file_name.is_empty() { String::new() } else { format!(" from “{file_name}”") };
    let lines = lines.iter().map(|line| view! { <li>{sentence(line)}</li> }).collect_view();
    view! {
        <Notice tone=Tone::Danger title=format!("Nothing was imported{title}")>
            <ul class="problems">{lines}</ul>
        </Notice>
    }
    .into_any()
}

#[component]
fn FormatGuide(kind: ImportKind) -> AnyView {
    let (lead, entries): (&str, &[(&str, &str)]) = match kind {
        ImportKind::Users => (
            "An export from Google Workspace, Entra, Okta or Slack as it is, or a sheet with these columns. A column that is left out changes nothing.",
            &[
                ("email", "Required. It finds the user in any letter case, or makes a new one."),
                ("name", "An empty cell keeps the name."),
                (
                    "active",
                    "Yes or no, or a word such as Terminated. A column such as Blocked works too. An empty cell keeps the status.",
                ),
                (
                    "roles",
                    "All of the user's custom roles, by name or id, with semicolons between them. An empty cell takes them away.",
                ),
                ("org_roles", "The same for organization roles, such as manager."),
                ("teams", "The same for teams. Write emea:admin for a team's admin."),
            ],
        ),
        ImportKind::Groups => (
            "A sheet with these columns. Every member of a group gets every permission of it, and nobody's role is taken away.",
            &[
                ("group", "Becomes an add-on role of this name, or adds to the one that exists."),
                ("permission", "A permission's id, such as agents.view.org. It may be empty."),
                ("email", "A user who is here already. It may be empty."),
            ],
        ),
        ImportKind::Catalog => (
            "The format is recognised by its content. Import a newer file to see what is new and what has gone.",
            &[
                ("MCP", "A tools/list reply or a list of tools, with the read-only and destructive hints."),
                ("Google", "The scopes of a discovery document."),
                ("OpenAPI", "The OAuth scopes of an OpenAPI 3 or Swagger 2 document."),
                ("n8n", "The nodes in nodes.json, with their categories."),
            ],
        ),
    };
    let facts = entries.iter().map(|&(name, about)| view! { <Fact name>{about}</Fact> });
    view! {
        <Card title="What the file may hold" lead>
            <Facts>{facts.collect_view()}</Facts>
        </Card>
    }
    .into_any()
}
