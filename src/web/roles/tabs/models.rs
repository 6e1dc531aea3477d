//! Models: the language models that a role's holders may use, by provider.

use std::collections::HashSet;

use leptos::prelude::*;

use super::{
    app_notes,
    picker::{Choice, Mode, Picker, PickerModes, PickerScope},
    votes,
};
use crate::{
    model::{ResourceType, *},
    service::{Error, access::CatalogReader},
    web::{
        components::*,
        fields::Fields,
        request::PageRequest,
        roles::{
            editor::{Editing, Lockable, Next, RoleForm, TabForm},
            used_by::UsedBy,
        },
    },
};

const LIST: &str = "models";
const PAGE_SIZE: usize = 200;

pub struct Models;

impl TabForm for Models {
    fn render(&self, editing: &Editing<'_>) -> AnyView {
        let [draft, stored] = [editing.draft, editing.stored].map(|role| Choice::of_selection(role.models.as_ref()));
        let modes = [
            (Mode::Silent, "No opinion", format!("No opinion: {}.", votes::meaning_of_silence(editing.draft))),
            (Mode::All, "All", "Every model is allowed, including any added later.".to_owned()),
            (
                Mode::Only,
                "Only these",
                "The ticked models are allowed. The others, and any added later, are blocked.".to_owned(),
            ),
            (Mode::None, "None", "Every model is blocked, including any added later.".to_owned()),
        ];
        let size = editing.catalog.models.len();
        let picker = &Picker {
            list: LIST,
            label: "Models",
            modes: &modes,
            when_empty: Mode::None,
            draft: &draft,
            stored: &stored,
            size,
        };
        let search = &Search::new(&editing.request.query, "q");
        view! {
            <div class="lead-row">
                <p class="lead">{format!("The models that holders may use. {}", votes::how_it_combines(editing))}</p>
                <SearchBox search label="Search models" />
            </div>
            <SearchForm />
            <RoleForm editing>
                <Card>
                    <PickerScope picker>
                        <div class="card-body">
                            <Lockable locked=editing.is_locked>
                                <PickerModes picker />
                            </Lockable>
                        </div>
                        <Region id=LIST>{rows(editing, picker, search)}</Region>
                    </PickerScope>
                </Card>
            </RoleForm>
        }
        .into_any()
    }

    fn read(
        &self,
        posted: &Fields,
        _: &PageRequest,
        catalog: CatalogReader<'_>,
        role: &mut Role,
    ) -> Result<Next, Error> {
        let before = Choice::of_selection(role.models.as_ref());
        let choice = before.edited(posted, LIST, catalog.models.iter().map(|model| &model.id));
        choice.check_against(&before, "model")?;
        role.models = choice.into_selection();
        Ok(match (before.mode, &role.models) {
            (Mode::Only, Some(Selection::None)) => Next::SaveAndSay(
                "It now blocks every model. To remove the restriction instead, choose No opinion.".to_owned(),
            ),
            _ => Next::Save,
        })
    }
}

fn rows(editing: &Editing<'_>, picker: &Picker<'_>, search: &Search) -> AnyView {
    let mut models = editing.catalog.models_by_provider();
    let found =
        search.find(&models, |model| [&model.name, &model.id, &model.provider]).into_iter().map(|model| &model.id);
    let page = &Paged::new(found.cloned().collect::<Vec<_>>(), PAGE_SIZE, &editing.request.query, "page");
    let on_page: HashSet<&CatalogId> = page.items.iter().collect();
    models.retain(|model| on_page.contains(&model.id) || picker.is_touched(&model.id));
    if picker.size == 0 {
        let advice = "Your choice above covers any that are added later.";
        return view! { <EmptyState title="The catalog has no models" advice /> }.into_any();
    } else if models.is_empty() {
        return view! { <NoResults search plural="models" /> }.into_any();
    }
    let groups = models.chunk_by(|one, next| text::fold(&one.provider) == text::fold(&next.provider)).map(|group| {
        let provider = Some(&*group[0].provider).filter(|name| !name.is_empty()).unwrap_or("No provider");
        view! {
            <h2 class="provider">{provider}</h2>
            {group.iter().map(|model| row(editing, picker, model)).collect_view()}
        }
    });
    view! {
        <Lockable locked=editing.is_locked>
            <div class="rows">{groups.collect_view()}</div>
        </Lockable>
        <Pager page label="models" />
    }
    .into_any()
}

fn row(editing: &Editing<'_>, picker: &Picker<'_>, model: &Model) -> AnyView {
    let settings = &editing.catalog.settings;
    let base = app_notes::base_of(editing.draft, editing.roles.all, settings);
    let blocking =
        base.filter(|base| base.models.as_ref().is_some_and(|it| it.vote_on(&model.id, false) == Vote::Block));
    let is_blocked = settings.blocks_model(&model.id);
    let blocking =
        blocking.filter(|_| !is_blocked).map(|base| view! { <Badge text=format!("{} blocks it", base.name) /> });
    view! {
        <Checkbox name=LIST item=&model.id checked=picker.draft.is_ticked(&model.id) about=&model.description>
            <NameAndId name=&model.name id=&model.id />
            <Badge when=is_blocked tone=Tone::Danger text="Blocked for everyone" />
            <Badge when=settings.fallback_model.as_ref() == Some(&model.id) tone=Tone::Accent text="Fallback" />
            {blocking}
            <UsedBy kind=ResourceType::Model id=&model.id />
        </Checkbox>
    }
    .into_any()
}
