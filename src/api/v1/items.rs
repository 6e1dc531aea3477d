//! `/v1/items`

use super::{
    Routes, entries, handlers,
    paging::{List, Paging},
    request::{Answer, ApiRequest},
};
use crate::{
    model::{Item, Kind},
    service::people,
};

pub fn routes() -> Routes {
    Routes::new().routes(handlers!(list_items, register_item)).routes(handlers!(read_item, patch_item, delete_item))
}

/// List the items that you may view
#[utoipa::path(get, path = "/items", params(Paging), responses((status = OK, body = List<Item>)))]
async fn list_items(request: ApiRequest) -> Answer {
    request.list(people::visible_items(&request.context)?, |item| [item.id.to_string(), item.name.clone()], |item| item)
}

/// Register an item of the host product
#[utoipa::path(post, path = "/items", request_body = Item, responses((status = CREATED, body = Item)))]
async fn register_item(request: ApiRequest) -> Answer {
    entries::create(&request, Kind::Item).await
}

/// Read an item
#[utoipa::path(get, path = "/items/{id}", responses((status = OK, body = Item)))]
async fn read_item(request: ApiRequest) -> Answer {
    entries::read(&request, Kind::Item, request.id())
}

/// Rename, share or transfer an item
///
/// `shares`, `team` and `general` need the action `share`. Only its owner or an Admin changes `owner`.
#[utoipa::path(patch, path = "/items/{id}", request_body = Item, responses((status = OK, body = Item)))]
async fn patch_item(request: ApiRequest) -> Answer {
    entries::patch::<Item>(&request, request.id()).await
}

/// Delete an item
#[utoipa::path(delete, path = "/items/{id}", responses((status = NO_CONTENT)))]
async fn delete_item(request: ApiRequest) -> Answer {
    entries::delete(&request, Kind::Item, request.id()).await
}
