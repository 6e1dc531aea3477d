//! Organization roles: the fixed roles that give authority over the organization itself.

use super::{Plan, keywords};

keywords! {
    OrgRole {
        Admin = "admin",
        Manager = "manager",
        Security = "security",
        Developer = "developer",
        Analytics = "analytics",
        Templates = "templates",
        /// Held by everyone, and never stored.
        Member = "member",
    }
}

keywords! {
    Capability {
        Billing = "billing",
        Sso = "sso",
        Members = "members",
        AuditLogs = "audit_logs",
        ModelAccess = "model_access",
        AppPolicies = "app_policies",
        CustomRoles = "custom_roles",
        OrgCredentials = "org_credentials",
        Analytics = "analytics",
        Templates = "templates",
        McpManagement = "mcp_management",
        TeamAccess = "team_access",
        CreateContent = "create_content",
        CreateTeams = "create_teams",
    }
}

impl OrgRole {
    pub fn label(self) -> &'static str {
        match self {
            Self::Admin => "Admin",
            Self::Manager => "Manager",
            Self::Security => "Security",
            Self::Developer => "Developer",
            Self::Analytics => "Analytics",
            Self::Templates => "Templates",
            Self::Member => "Member",
        }
    }

    /// All but `member`, which everyone holds.
    pub fn assignable() -> &'static [Self] {
        Self::Admin.assigns()
    }

    pub fn about(self) -> &'static str {
        match self {
            Self::Admin => "Everything, including billing, sign-in and the audit log.",
            Self::Manager => "Invites and manages members. Also analytics and templates.",
            Self::Security => "Shapes custom roles, and blocks apps and models.",
            Self::Developer => "Manages MCP servers.",
            Self::Analytics => "Sees analytics and usage.",
            Self::Templates => "Manages the template library.",
            Self::Member => "Creates and uses content.",
        }
    }

    pub fn is_available_on(self, plan: Plan) -> bool {
        plan == Plan::Enterprise || !matches!(self, Self::Security | Self::Developer | Self::Analytics)
    }

    pub fn capabilities(self) -> &'static [Capability] {
        use Capability::*;
        match self {
            Self::Admin => Capability::ALL,
            Self::Manager => &[Members, OrgCredentials, Analytics, Templates],
            Self::Security => &[ModelAccess, AppPolicies, CustomRoles, McpManagement],
            Self::Developer => &[McpManagement],
            Self::Analytics => &[Analytics],
            Self::Templates => &[Templates],
            Self::Member => &[CreateContent, CreateTeams],
        }
    }

    /// The organization roles that a holder of this one may give and take.
    pub fn assigns(self) -> &'static [Self] {
        use OrgRole::*;
        match self {
            Admin => &[Admin, Manager, Security, Developer, Analytics, Templates],
            Manager => &[Analytics, Templates],
            Security => &[Developer],
            Developer | Analytics | Templates | Member => &[],
        }
    }
}

impl Capability {
    pub fn label(self) -> &'static str {
        match self {
            Self::Billing => "Billing and plan",
            Self::Sso => "Single sign-on and SCIM",
            Self::Members => "Manage members",
            Self::AuditLogs => "Read the audit log",
            Self::ModelAccess => "Block models",
            Self::AppPolicies => "Block apps",
            Self::CustomRoles => "Manage custom roles",
            Self::OrgCredentials => "Organization credentials",
            Self::Analytics => "Analytics and usage",
            Self::Templates => "Manage templates",
            Self::McpManagement => "Manage MCP servers",
            Self::TeamAccess => "Manage every team",
            Self::CreateContent => "Create content",
            Self::CreateTeams => "Be eligible to create teams",
        }
    }
}
