//! The list of teams.

mod page;

use leptos::prelude::*;
use serde_json::json;

pub use self::page::OneTeam;
use super::{
    components::*,
    errors::sentence,
    fields::Fields,
    layout::{Page, Section},
    screen::{Done, Form, Screen},
    visit::Visit,
};
use crate::{
    model::{text::grouped, validate::values, *},
    service::Error,
};

const PAGE_SIZE: usize = 50;

pub struct Teams;

impl Screen for Teams {
    const IS_REVIEWED: bool = false;

    async fn page(visit: &Visit, form: &Form) -> Result<Page, Error> {
        let (own, sizes) = (&visit.view.own_access()?.user().teams, visit.view.team_sizes()?);
        let search = Search::new(&visit.query, "q");
        let mut teams = visit.view.teams()?;
        teams.sort_by_cached_key(|team| text::sort_key(&team.name));
        let page = Paged::new(
            teams.into_iter().filter(|team| search.matches([&*team.name, &team.id])),
            PAGE_SIZE,
            &visit.query,
            "page",
        );
        let row = |team: &&Team| {
            let link = visit.view.team(&team.id).is_ok().then(|| visit.link("teams").to(&team.id));
            let yours = own.get(&team.id).map(|role| {
                badge(Tone::Accent, if *role == TeamRole::Admin { "You are an admin" } else { "You are a member" })
            });
            [
                heading_cell(&team.name, link, yours, &team.description),
                grouped(sizes.get(&team.id).unwrap_or(&0)).into_any(),
            ]
        };
        let rows = match page.total {
            0 if search.is_active() => search.nothing_found("teams"),
            0 => empty("No teams to show", "Create one, or ask a team's admin to add you."),
            _ => table([("Team", ""), ("Members", "number")], page.items.iter().map(row)),
        };
        let locked = visit.view.check_may_create(Kind::Team).err().map(|why| sentence(&why.to_string()));
        let lead = if locked.is_some() {
            "Groups of people that items can be shared with. Creating one needs the feature “Create a team”."
        } else {
            "Groups of people that items can be shared with."
        };
        let create = Opener::new(&visit.here, "Create team", "new", "").locked_by(locked).button("primary");
        let body = view! {
            {page_header("Teams", lead, create)}
            {searchable_card(&visit.here, search.input("Search teams"), view! { {rows}{page.links("teams", &visit.here)} })}
        };
        let dialog = (visit.dialog().0 == "new").then(|| {
            let fields = view! { {form.field("name", "Name").required().autofocus().hint("You become its admin.").input()}{form.field("description", "Description").textarea()} };
            form.dialog(visit, "Create a team", fields, ("primary", "Create team"))
        });
        Ok(Page::new(Section::Teams, body).dialog(dialog))
    }

    async fn act(visit: &Visit, posted: &Fields) -> Result<Done, Error> {
        visit.view.check_may_create(Kind::Team)?;
        Problems::of_fields([("name", values::required_label(posted.text("name")))])?;
        let written = json!({"name": posted.text("name"), "description": posted.text("description")});
        let team = visit.service().create(visit.caller(), Kind::Team, written).await?;
        Ok(Done::Said(
            visit.link("teams").to(&team.key().id),
            format!("Created the team {}. You are its admin.", team.heading().1),
        ))
    }
}
