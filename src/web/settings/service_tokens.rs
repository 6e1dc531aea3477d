//! Every token of the organization, and creating those for services.

use leptos::prelude::*;

use super::frame;
use crate::{
    records::{ServiceKind, TokenHolder},
    service::{Error, auth},
    web::{
        components::*,
        fields::Fields,
        layout::Page,
        request::PageRequest,
        screen::{FormOutcome, Screen, unknown_action},
        tokens::{self, TokenTable},
    },
};

pub struct Tokens;

impl Screen for Tokens {
    async fn page(request: &PageRequest) -> Result<Page, Error> {
        auth::check_may_create_token(&request.context, &TokenHolder::Service(ServiceKind::Decide))?;
        let all = request.service().auth.tokens(&request.context).await?;
        let all = &all;
        let content = view! {
            <Card title="Tokens" lead="Service tokens, and everyone's personal ones. Secrets are stored hashed.">
                <Actions slot>
                    <DialogButton label="Create service token" dialog=tokens::NEW class="primary" />
                </Actions>
                <TokenTable
                    tokens=all
                    advice="Create a service token for the host product to ask for decisions with."
                />
            </Card>
        };
        Ok(frame(request, "tokens", content).dialog(tokens::dialog(request, all, tokens::Purpose::Service)))
    }

    async fn act(request: &PageRequest, posted: &Fields) -> Result<FormOutcome, Error> {
        match (request.dialog(), ServiceKind::parse(posted.text("service"))) {
            ((tokens::NEW, _), Some(kind)) => tokens::create(request, posted, TokenHolder::Service(kind)).await,
            ((tokens::REVOKE, id), _) => tokens::revoke(request, id).await,
            _ => Err(unknown_action()),
        }
    }
}
