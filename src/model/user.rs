//! Users, their assignments and their teams.

use std::{
    collections::{BTreeMap, BTreeSet},
    fmt,
};

use jiff::Timestamp;
use serde::{Deserialize, Deserializer, Serialize, Serializer, de, ser::SerializeStruct};

use super::{Allowlist, OrgRole, RoleId, RoleMode, Settings, TeamId, UserId, keywords, text};

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(default, expecting = "an object with an `id` and an `email`")]
#[cfg_attr(feature = "server", derive(utoipa::ToSchema))]
pub struct User {
    pub id: UserId,
    /// It never changes.
    #[serde(skip_serializing_if = "UserKind::is_person")]
    pub kind: UserKind,
    /// A service account has none.
    #[serde(skip_serializing_if = "String::is_empty")]
    pub email: String,
    /// The person who answers for a service account.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub owner: Option<UserId>,
    pub name: String,
    #[serde(skip_serializing_if = "String::is_empty")]
    pub description: String,
    pub external_id: Option<String>,
    pub active: bool,
    /// From this instant the user is inactive.
    #[serde(skip_serializing_if = "Option::is_none", deserialize_with = "Expiry::optional")]
    #[cfg_attr(feature = "server", schema(value_type = Option<String>, format = DateTime))]
    pub expires_at: Option<Timestamp>,
    pub org_roles: BTreeSet<OrgRole>,
    /// In order of role id. The default role is held without an assignment.
    pub roles: Vec<Assignment>,
    pub personal: PersonalRole,
    pub teams: BTreeMap<TeamId, TeamRole>,
    #[serde(skip_serializing_if = "Synced::is_empty")]
    pub synced: Synced,
}

keywords! {
    UserKind {
        Person = "person",
        /// An unattended agent.
        Service = "service",
    }
}

impl UserKind {
    fn is_person(&self) -> bool {
        *self == Self::Person
    }
}

/// `.invalid` is reserved, so no mailbox is there.
const PLACEHOLDER_DOMAIN: &str = "@no-email.invalid";

impl Default for User {
    fn default() -> Self {
        Self {
            id: UserId::default(),
            kind: UserKind::Person,
            email: String::new(),
            owner: None,
            name: String::new(),
            description: String::new(),
            external_id: None,
            active: true,
            expires_at: None,
            org_roles: BTreeSet::new(),
            roles: Vec::new(),
            personal: PersonalRole::default(),
            teams: BTreeMap::new(),
            synced: Synced::default(),
        }
    }
}

impl User {
    /// The user's handles, by any of which they can be looked up, each with the name of its field.
    pub fn handles(&self) -> impl Iterator<Item = (&'static str, &str)> {
        let external = self.external_id.as_deref().map(|id| ("external_id", id));
        let email = Some(("email", &*self.email)).filter(|_| !self.email.is_empty());
        [("id", &*self.id)].into_iter().chain(email).chain(external)
    }

    pub fn is_service(&self) -> bool {
        self.kind == UserKind::Service
    }

    /// What names the user in a message: the email, or a service account's id.
    pub fn handle(&self) -> &str {
        if self.email.is_empty() { &self.id } else { &self.email }
    }

    pub fn is_active(&self, now: Timestamp) -> bool {
        self.active && self.expires_at.is_none_or(|end| now < end)
    }

    /// An address for a user whose directory entry has no usable email. Nobody can sign in with it.
    pub fn placeholder_email(mailbox: &str) -> String {
        format!("{mailbox}{PLACEHOLDER_DOMAIN}")
    }

    /// Also true of a service account. Such a user neither signs in nor gets mail.
    pub fn lacks_email(&self) -> bool {
        self.is_service() || text::handle_key(&self.email).ends_with(PLACEHOLDER_DOMAIN)
    }

    pub fn is_active_admin(&self, now: Timestamp) -> bool {
        self.is_active(now) && self.org_roles.contains(&OrgRole::Admin)
    }

    /// An active Admin whose account has no end.
    pub fn is_lasting_admin(&self) -> bool {
        self.is_active_admin(Timestamp::MAX) && self.expires_at.is_none()
    }

    pub fn live_assignments(&self, now: Timestamp) -> impl Iterator<Item = &Assignment> {
        self.roles.iter().filter(move |assignment| assignment.is_live(now))
    }

    /// When the user stops holding `role`: `None` if they do not hold it, and `Timestamp::MAX` if it has no end.
    pub fn holds_until(&self, role: &RoleId, settings: &Settings, now: Timestamp) -> Option<Timestamp> {
        let mut live = self.live_assignments(now);
        if *role == settings.default_role {
            let is_held = settings.role_mode == RoleMode::Multiple || live.all(|held| held.role == *role);
            return (is_held && !self.is_service()).then_some(Timestamp::MAX);
        }
        live.find(|held| held.role == *role).map(|held| held.expires_at.unwrap_or(Timestamp::MAX))
    }

    pub fn holds(&self, role: &RoleId, settings: &Settings, now: Timestamp) -> bool {
        self.holds_until(role, settings, now).is_some()
    }

    pub fn assign(&mut self, assignment: Assignment) {
        self.unassign(&assignment.role);
        let position = self.roles.partition_point(|held| held.role < assignment.role);
        // Growing by itself, each user's list would take room for four.
        self.roles.reserve_exact(1);
        self.roles.insert(position, assignment);
    }

    pub fn unassign(&mut self, role: &RoleId) {
        self.roles.retain(|assignment| assignment.role != *role);
        self.synced.roles.remove(role);
    }
}

/// Those of a user's roles and teams that directory sync gave, and so may take away.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, expecting = "an object with `roles` and `teams`")]
#[cfg_attr(feature = "server", derive(utoipa::ToSchema))]
pub struct Synced {
    pub roles: BTreeSet<RoleId>,
    pub teams: BTreeSet<TeamId>,
}

impl Synced {
    pub fn is_empty(&self) -> bool {
        self.roles.is_empty() && self.teams.is_empty()
    }

    /// Those that `user` still has. Sync never makes a temporary grant, so a role with an end was granted by hand.
    pub fn held_by(&self, user: &User) -> Self {
        let is_held = |role: &&RoleId| user.roles.iter().any(|held| held.role == **role && held.expires_at.is_none());
        Self {
            roles: self.roles.iter().filter(is_held).cloned().collect(),
            teams: self.teams.iter().filter(|team| user.teams.contains_key(*team)).cloned().collect(),
        }
    }
}

/// What an invitation gives to whoever accepts it.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[cfg_attr(feature = "server", derive(utoipa::ToSchema))]
pub struct Offer {
    pub org_roles: BTreeSet<OrgRole>,
    pub roles: Vec<Assignment>,
    /// Always as a plain member.
    pub teams: BTreeSet<TeamId>,
    /// When the account ends.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[cfg_attr(feature = "server", schema(value_type = Option<String>, format = DateTime))]
    pub user_expires_at: Option<Timestamp>,
}

impl Offer {
    pub fn to_user(&self, id: UserId, email: &str, name: &str) -> User {
        let teams = self.teams.iter().map(|team| (team.clone(), TeamRole::Member)).collect();
        let (email, name, org_roles) = (email.to_owned(), name.to_owned(), self.org_roles.clone());
        // A duplicate role is kept, so that validation refuses it.
        let mut roles = self.roles.clone();
        roles.sort_by(|a, b| a.role.cmp(&b.role));
        User { id, email, name, org_roles, roles, teams, expires_at: self.user_expires_at, ..User::default() }
    }
}

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, expecting = "an object with `tools` and `systems`")]
#[cfg_attr(feature = "server", derive(utoipa::ToSchema))]
pub struct PersonalRole {
    pub tools: Allowlist,
    pub systems: Allowlist,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(expecting = "an object with an `id`")]
#[cfg_attr(feature = "server", derive(utoipa::ToSchema))]
pub struct Team {
    pub id: TeamId,
    #[serde(default)]
    pub name: String,
    #[serde(default, skip_serializing_if = "String::is_empty")]
    pub description: String,
}

keywords! {
    TeamRole {
        Member = "member",
        Admin = "admin",
    }
}

/// Written as the role's id alone, or as `{"id", "expires_at"}`.
#[derive(Debug, Clone, PartialEq)]
pub struct Assignment {
    pub role: RoleId,
    pub expires_at: Option<Timestamp>,
}

impl Assignment {
    pub fn lasting(role: RoleId) -> Self {
        Self { role, expires_at: None }
    }

    pub fn is_live(&self, now: Timestamp) -> bool {
        self.expires_at.is_none_or(|end| now < end)
    }
}

impl Serialize for Assignment {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let Some(end) = &self.expires_at else {
            return self.role.serialize(serializer);
        };
        let mut timed = serializer.serialize_struct("Assignment", 2)?;
        timed.serialize_field("id", &self.role)?;
        timed.serialize_field("expires_at", end)?;
        timed.end()
    }
}

impl<'de> Deserialize<'de> for Assignment {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_any(AssignmentVisitor)
    }
}

struct AssignmentVisitor;

impl<'de> de::Visitor<'de> for AssignmentVisitor {
    type Value = Assignment;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a role's id, or an object with `id` and `expires_at`")
    }

    fn visit_str<E: de::Error>(self, role: &str) -> Result<Assignment, E> {
        Ok(Assignment::lasting(role.into()))
    }

    fn visit_map<A: de::MapAccess<'de>>(self, fields: A) -> Result<Assignment, A::Error> {
        #[derive(Deserialize)]
        struct Timed {
            id: RoleId,
            expires_at: Option<Expiry>,
        }
        let timed = Timed::deserialize(de::value::MapAccessDeserializer::new(fields))?;
        Ok(Assignment { role: timed.id, expires_at: timed.expires_at.map(|end| end.0) })
    }
}

/// An RFC 3339 time, cut to the microseconds that the store keeps.
#[derive(Deserialize)]
#[serde(try_from = "String")]
#[cfg_attr(feature = "server", derive(utoipa::ToSchema), schema(value_type = String, format = DateTime))]
pub struct Expiry(pub Timestamp);

impl Expiry {
    fn optional<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Option<Timestamp>, D::Error> {
        Ok(Option::<Self>::deserialize(deserializer)?.map(|end| end.0))
    }
}

impl TryFrom<String> for Expiry {
    type Error = String;

    fn try_from(written: String) -> Result<Self, String> {
        written
            .parse::<Timestamp>()
            .and_then(|end| Timestamp::from_microsecond(end.as_microsecond()))
            .map(Self)
            .map_err(|_| {
                format!("{} is not a time with an offset, such as `2030-01-01T00:00:00Z`", text::quoted(&written))
            })
    }
}
