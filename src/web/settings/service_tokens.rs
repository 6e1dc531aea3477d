//! Every token of the organization, and creating those for services.

use super::frame;
use crate::{
    service::Error,
    store::tokens::{ServiceKind, TokenHolder},
    web::{
        components::*,
        fields::Fields,
        layout::Page,
        request::PageRequest,
        screen::{Done, Form, Screen, unknown_action},
        tokens,
    },
};

pub struct Tokens;

impl Screen for Tokens {
    async fn page(request: &PageRequest, form: &Form) -> Result<Page, Error> {
        request.context.check_may_create_token(&TokenHolder::Service(ServiceKind::Decide))?;
        let all = request.service().tokens(&request.context).await?;
        let create = Opener::new(&request.here, "Create service token", tokens::NEW, "").button("primary");
        let about = "Service tokens, and everyone's personal ones. Secrets are stored hashed.";
        let content = card(
            "Tokens",
            about,
            create,
            tokens::list(request, &all, "Create a service token for the host product to ask for decisions with."),
        );
        Ok(frame(request, "tokens", content).dialog(tokens::dialog(request, form, &all, tokens::Sort::Service)))
    }

    async fn act(request: &PageRequest, posted: &Fields) -> Result<Done, Error> {
        match (request.dialog(), ServiceKind::parse(posted.text("service"))) {
            ((tokens::NEW, _), Some(kind)) => tokens::create(request, posted, TokenHolder::Service(kind)).await,
            ((tokens::REVOKE, id), _) => tokens::revoke(request, id).await,
            _ => Err(unknown_action()),
        }
    }
}
