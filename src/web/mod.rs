use crate::http::App;
pub fn routes(_: &App) -> axum::Router<App> {
    axum::Router::new()
}
pub fn setup_path(link: &str) -> String {
    format!("/setup/{link}")
}
