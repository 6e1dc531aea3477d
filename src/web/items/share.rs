//! The share dialog: people, teams and general access.

use leptos::prelude::*;

use crate::{
    model::{text::quoted, *},
    service::{
        Error, OrgContext,
        people::{self, ItemReader},
    },
    web::{components::*, fields::Fields, form_state::edited, members::pasted_people, request::use_request},
};

fn levels() -> impl Iterator<Item = (&'static str, &'static str)> {
    Level::ALL.iter().map(|level| (level.as_str(), level.label()))
}

/// The field of an existing share's level.
fn field_of(share: &Share) -> String {
    match (&share.user, &share.team) {
        (Some(user), _) => format!("user:{user}"),
        (_, team) => format!("team:{}", team.as_deref().unwrap_or_default()),
    }
}

#[component]
pub fn ShareFields<'a>(reader: ItemReader<'a>, item: &'a Item) -> Option<AnyView> {
    let request = use_request()?;
    let authority = request.context.authority();
    let may_share_with_teams = authority.has_permission("teams.share");
    let teams = reader.teams_to_share_with();
    let teams = [("", "No team")].into_iter().chain(teams.map(|team| (&*team.id, &*team.name)));
    let team_hint = if may_share_with_teams { "" } else { "You lack the permission to share with teams." };

    let existing = item.shares.iter().map(|share| {
        let user = share.user.as_ref().and_then(|id| reader.user(id)).map(super::name_and_state);
        let name =
            user.or_else(|| Some(format!("Team {}", reader.team(share.team.as_ref()?)?.name))).unwrap_or_default();
        view! {
            <SelectField
                name=field_of(share)
                label=name
                stored=share.level.as_str()
                options=levels().chain([("", "Remove")])
            />
        }
    });
    let existing = (!item.shares.is_empty()).then(|| {
        view! {
            <fieldset class="field">
                <legend>"Shared with"</legend>
                <div class="inline-fields">{existing.collect_view()}</div>
            </fieldset>
        }
    });

    let audience = item.general.map(|general| general.audience);
    let may_publish = authority.may("publish", ResourceType::Item, &item.id);
    let mut audiences =
        vec![("", "Only those above"), (Audience::Organization.as_str(), "Everyone in the organization")];
    audiences.extend(
        (may_publish || audience == Some(Audience::Anyone))
            .then_some((Audience::Anyone.as_str(), "Anyone, with no sign-in")),
    );
    let audience_hint = if may_publish { "" } else { "Opening it to anyone needs the feature “Share publicly”." };
    let general_level = item.general.map(|general| general.level).unwrap_or_default();
    let fields = view! {
        <TextField name="people" label="Add people" placeholder="Emails" autofocus=true />
        <div class="field-pair">
            <SelectField name="team" label="Add a team" options=teams hint=team_hint />
            <SelectField name="level" label="Level for those added" options=levels() />
        </div>
        {existing}
        <div class="field-pair">
            <SelectField
                name="audience"
                label="General access"
                stored=audience.map_or("", Audience::as_str)
                options=audiences
                hint=audience_hint
            />
            <SelectField name="general_level" label="General level" stored=general_level.as_str() options=levels() />
        </div>
    };
    Some(fields.into_any())
}

/// Changes only what was touched, so that a share made meanwhile is kept.
pub fn read(posted: &Fields, context: &OrgContext, item: &Item) -> Result<Item, Error> {
    let mut shares = Vec::new();
    for share in &item.shares {
        let level = edited(posted, &field_of(share), share.level.as_str())?.map_or(Some(share.level), Level::parse);
        shares.extend(level.map(|level| Share { level, ..share.clone() }));
    }
    let level = Level::parse(posted.text("level")).unwrap_or_default();
    let mut added = Vec::new();
    for handle in pasted_people(posted.raw("people")) {
        let user = people::user_to_share_with(context, item, handle).map_err(|error| match error {
            Error::NotFound(_) => Error::bad_field("people", format!("no member has the email {}", quoted(handle))),
            other => other,
        })?;
        added.push(Share { user: Some(user), team: None, level });
    }
    added.extend(posted.get("team").filter(|team| !team.is_empty()).map(|team| Share {
        user: None,
        team: Some(team.into()),
        level,
    }));
    for share in added {
        shares.retain(|earlier| field_of(earlier) != field_of(&share));
        shares.push(share);
    }

    let (audience, level) =
        (item.general.map(|general| general.audience), item.general.map(|general| general.level).unwrap_or_default());
    let audience = edited(posted, "audience", audience.map_or("", Audience::as_str))?.map_or(audience, Audience::parse);
    let level = edited(posted, "general_level", level.as_str())?.and_then(Level::parse).unwrap_or(level);
    Ok(Item { shares, general: audience.map(|audience| GeneralAccess { audience, level }), ..item.clone() })
}
