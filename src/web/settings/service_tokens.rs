//! Every token of the organization, and creating those for services.

use super::frame;
use crate::{
    service::Error,
    store::tokens::{ServiceKind, TokenHolder},
    web::{
        components::*,
        fields::Fields,
        layout::Page,
        screen::{Done, Form, Screen, unknown_action},
        tokens,
        visit::Visit,
    },
};

pub struct Tokens;

impl Screen for Tokens {
    async fn page(visit: &Visit, form: &Form) -> Result<Page, Error> {
        visit.view.check_may_create_token(&TokenHolder::Service(ServiceKind::Decide))?;
        let all = visit.service().tokens(&visit.view).await?;
        let create = Opener::new(&visit.here, "Create service token", tokens::NEW, "").button("primary");
        let about = "Service tokens, and everyone's personal ones. Secrets are stored hashed.";
        let content = card(
            "Tokens",
            about,
            create,
            tokens::list(visit, &all, "Create a service token for the host product to ask for decisions with."),
        );
        Ok(frame(visit, "tokens", content).dialog(tokens::dialog(visit, form, &all, tokens::Sort::Service)))
    }

    async fn act(visit: &Visit, posted: &Fields) -> Result<Done, Error> {
        match (visit.dialog(), ServiceKind::parse(posted.text("service"))) {
            ((tokens::NEW, _), Some(kind)) => tokens::create(visit, posted, TokenHolder::Service(kind)).await,
            ((tokens::REVOKE, id), _) => tokens::revoke(visit, id).await,
            _ => Err(unknown_action()),
        }
    }
}
