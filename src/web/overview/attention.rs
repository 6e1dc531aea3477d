//! What needs attention: serious findings, failing MCP servers, stuck invitations and tokens that are about to end.

use jiff::SignedDuration;
use leptos::prelude::*;

use crate::{
    model::{text::count, *},
    service::{Error, access, gateway, people},
    web::{catalog, components::*, form_errors::sentence, layout::Section, link::Link, request::PageRequest},
};

const SOON: SignedDuration = SignedDuration::from_hours(14 * 24);
const SERVERS_SHOWN: usize = 5;

struct Concern {
    title: String,
    about: String,
    button: (String, Link),
}

pub async fn card(request: &PageRequest) -> Result<AnyView, Error> {
    let mut concerns = findings(request).await?;
    concerns.extend(servers(request).await?);
    concerns.extend(invitations(request).await?);
    concerns.extend(tokens(request).await?);
    let none = concerns.is_empty().then(|| view! { <EmptyState title="Nothing needs your attention" /> });
    let rows = concerns.into_iter().map(|Concern { title, about, button: (label, href) }| {
        view! {
            <SettingRow title about>
                <LinkButton class="small" href label />
            </SettingRow>
        }
    });
    Ok(view! { <Card title="Needs attention">{rows.collect_view()}{none}</Card> }.into_any())
}

async fn findings(request: &PageRequest) -> Result<Vec<Concern>, Error> {
    if !Section::Findings.is_open_to(request.context.authority()) {
        return Ok(Vec::new());
    }
    let all = request.service().access.findings(&request.context, None).await?;
    let serious = all.keys.chunk_by(|a, b| a.code == b.code).filter(|same| !same[0].code.is_minor());
    let concerns = serious.map(|same| Concern {
        title: same[0].code.title().to_owned(),
        about: match text::list(same.iter().filter_map(|key| key.role()).map(|role| &role.name)) {
            roles if roles.is_empty() => all.describe(same[0]).summary,
            roles => format!("{}: {roles}.", count(same.len(), "finding")),
        },
        button: ("See the findings".to_owned(), Section::Findings.link(request)),
    });
    Ok(concerns.collect())
}

async fn servers(request: &PageRequest) -> Result<Vec<Concern>, Error> {
    let (service, context) = (&request.service().gateway, &request.context);
    if gateway::check_manages_gateway(context).is_err() {
        return Ok(Vec::new());
    }
    let concern = |app: &App, title: String, about: String| Concern {
        title,
        about,
        button: (format!("Open {}", app.name), catalog::link(request, Kind::App).to(&app.id)),
    };
    let failing = service.failing_upstreams(context).await?.into_iter().take(SERVERS_SHOWN).map(|(app, failure)| {
        let title = format!("A request to {} failed on {}", app.name, moment(failure.at));
        concern(app, title, sentence(&failure.message))
    });
    let unsynced = service.unsynced_tools(context).await?.into_iter().take(SERVERS_SHOWN).map(|(app, tools)| {
        let title = format!("The catalog lacks {} of {}", count(tools.len(), "tool"), app.name);
        concern(app, title, "They are denied to everyone until a sync.".to_owned())
    });
    let apps = access::for_catalog(context)?.apps.iter();
    let empty = apps.filter(|app| app.upstream.is_some() && app.tools.is_empty()).take(SERVERS_SHOWN);
    let empty = empty
        .map(|app| concern(app, format!("{} has no tools", app.name), "Sync fills them from its server.".to_owned()));
    Ok(failing.chain(unsynced).chain(empty).collect())
}

async fn invitations(request: &PageRequest) -> Result<Option<Concern>, Error> {
    let context = &request.context;
    if people::check_may_invite(context).is_err() {
        return Ok(None);
    }
    let mut stuck = request.service().people.invitations(context).await?;
    stuck.retain(|it| it.expires_at <= context.now || it.mail_error.is_some() || !people::is_backed(context, it));
    Ok((!stuck.is_empty()).then(|| Concern {
        title: format!("{} expired, stopped working or did not arrive", count(stuck.len(), "invitation")),
        about: format!("{}.", text::list(stuck.iter().map(|invitation| &invitation.email))),
        button: ("See the invitations".to_owned(), Section::Invitations.link(request)),
    }))
}

async fn tokens(request: &PageRequest) -> Result<Option<Concern>, Error> {
    let context = &request.context;
    let mut ending = request.service().auth.tokens(context).await?;
    let is_soon = |end| (context.now..context.now + SOON).contains(&end);
    ending.retain(|listed| listed.token.service().is_some() && listed.token.expires_at.is_some_and(is_soon));
    Ok((!ending.is_empty() && context.authority().is_admin()).then(|| Concern {
        title: format!("{} will expire within two weeks", count(ending.len(), "service token")),
        about: format!("{}.", text::list(ending.iter().map(|listed| &listed.token.name))),
        button: ("See the tokens".to_owned(), request.link("settings").to("tokens")),
    }))
}
