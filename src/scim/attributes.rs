//! The attributes that are stored. Reading, filtering, patching and discovery all follow these tables.

pub const ENTERPRISE: &str = "urn:ietf:params:scim:schemas:extension:enterprise:2.0:User";
pub const MEMBERS: &str = "members";

#[derive(Clone, Copy)]
pub enum Type {
    Text,
    Flag,
    Time,
    /// Holds the type of resource that it may refer to.
    Reference(&'static str),
    Complex(&'static [Attribute]),
}

#[derive(Clone, Copy)]
pub struct Attribute {
    pub name: &'static str,
    pub of: Type,
    pub is_list: bool,
    pub is_read_only: bool,
    /// A required attribute is also the resource's name, and so is unique.
    pub is_required: bool,
    pub is_case_exact: bool,
}

impl Attribute {
    pub fn parts(&self) -> &'static [Attribute] {
        if let Type::Complex(parts) = self.of { parts } else { &[] }
    }

    pub fn part(&self, name: &str) -> Option<&'static Attribute> {
        find(self.parts(), name)
    }

    const fn list(self) -> Self {
        Self { is_list: true, ..self }
    }

    const fn read_only(self) -> Self {
        Self { is_read_only: true, ..self }
    }

    const fn required(self) -> Self {
        Self { is_required: true, ..self }
    }

    const fn case_exact(self) -> Self {
        Self { is_case_exact: true, ..self }
    }
}

pub fn find(attributes: &'static [Attribute], name: &str) -> Option<&'static Attribute> {
    attributes.iter().find(|attribute| attribute.name.eq_ignore_ascii_case(name))
}

pub struct Kind {
    pub name: &'static str,
    pub endpoint: &'static str,
    pub schema: &'static str,
    /// The three that every resource has come first. An extension is a complex attribute named by its URN.
    pub attributes: &'static [Attribute],
}

impl Kind {
    pub fn extension(&self) -> Option<&'static Attribute> {
        find(self.attributes, ENTERPRISE)
    }

    /// The attributes of its own schema, without the common ones and the extension.
    pub fn own_attributes(&self) -> impl Iterator<Item = &'static Attribute> + use<> {
        self.attributes.iter().skip(3).filter(|attribute| attribute.name != ENTERPRISE)
    }
}

const fn new(name: &'static str, of: Type) -> Attribute {
    Attribute { name, of, is_list: false, is_read_only: false, is_required: false, is_case_exact: false }
}

const fn text(name: &'static str) -> Attribute {
    new(name, Type::Text)
}

const fn complex(name: &'static str, parts: &'static [Attribute]) -> Attribute {
    new(name, Type::Complex(parts))
}

const ID: Attribute = text("id").case_exact().read_only();
const EXTERNAL_ID: Attribute = text("externalId").case_exact();
const PRIMARY: Attribute = new("primary", Type::Flag);
const META: Attribute = complex(
    "meta",
    &[text("resourceType"), new("created", Type::Time), new("lastModified", Type::Time), text("location")],
)
.read_only();
const LABELLED: &[Attribute] = &[text("value"), text("display"), text("type"), PRIMARY];
const TO_USER: Attribute = new("$ref", Type::Reference("User"));

pub static USER: Kind = Kind {
    name: "User",
    endpoint: "Users",
    schema: "urn:ietf:params:scim:schemas:core:2.0:User",
    attributes: &[
        ID,
        EXTERNAL_ID,
        META,
        text("userName").required(),
        complex(
            "name",
            &[
                text("formatted"),
                text("familyName"),
                text("givenName"),
                text("middleName"),
                text("honorificPrefix"),
                text("honorificSuffix"),
            ],
        ),
        text("displayName"),
        text("nickName"),
        new("profileUrl", Type::Reference("external")),
        text("title"),
        text("userType"),
        text("preferredLanguage"),
        text("locale"),
        text("timezone"),
        new("active", Type::Flag),
        complex("emails", LABELLED).list(),
        complex("phoneNumbers", LABELLED).list(),
        complex("ims", LABELLED).list(),
        complex("photos", &[new("value", Type::Reference("external")), text("display"), text("type"), PRIMARY]).list(),
        complex(
            "addresses",
            &[
                text("formatted"),
                text("streetAddress"),
                text("locality"),
                text("region"),
                text("postalCode"),
                text("country"),
                text("type"),
                PRIMARY,
            ],
        )
        .list(),
        complex("entitlements", LABELLED).list(),
        complex("roles", LABELLED).list(),
        complex(
            "groups",
            &[
                text("value").case_exact().read_only(),
                new("$ref", Type::Reference("Group")).read_only(),
                text("display").read_only(),
            ],
        )
        .list()
        .read_only(),
        complex(
            ENTERPRISE,
            &[
                text("employeeNumber"),
                text("costCenter"),
                text("organization"),
                text("division"),
                text("department"),
                complex("manager", &[text("value"), TO_USER, text("displayName")]),
            ],
        ),
    ],
};

pub static GROUP: Kind = Kind {
    name: "Group",
    endpoint: "Groups",
    schema: "urn:ietf:params:scim:schemas:core:2.0:Group",
    attributes: &[
        ID,
        EXTERNAL_ID,
        META,
        text("displayName").required(),
        complex(MEMBERS, &[text("value").case_exact(), TO_USER, text("type").read_only(), text("display").read_only()])
            .list(),
    ],
};

pub static KINDS: [&Kind; 2] = [&USER, &GROUP];
