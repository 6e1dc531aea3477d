//! Every action that the audit log records. It is stored as `kind.verb`, so a released word never changes.

use std::fmt;

use crate::model::{Kind, keywords};

keywords! {
    /// What an action is about. The audit log's Kind filter offers each, in this order.
    AuditKind {
        Role = "role",
        User = "user",
        AccessRequest = "access_request",
        AccessReview = "access_review",
        Invitation = "invitation",
        Session = "session",
        Team = "team",
        Group = "group",
        Item = "item",
        App = "app",
        AppPolicy = "app_policy",
        Approval = "approval",
        Node = "node",
        Model = "model",
        SavedTool = "saved_tool",
        System = "system",
        Permission = "permission",
        Feature = "feature",
        Policy = "policy",
        Resource = "resource",
        Catalog = "catalog",
        Lease = "lease",
        Token = "token",
        Client = "client",
        Connection = "connection",
        Webhook = "webhook",
        Organization = "organization",
    }
}

impl AuditKind {
    pub fn label(self) -> &'static str {
        match self {
            Self::Role => "Roles",
            Self::User => "Members",
            Self::AccessRequest => "Access requests",
            Self::AccessReview => "Access reviews",
            Self::Webhook => "Webhooks",
            Self::Invitation => "Invitations",
            Self::Session => "Sign-ins",
            Self::Team => "Teams",
            Self::Group => "Directory groups",
            Self::Item => "Items",
            Self::App => "Apps",
            Self::AppPolicy => "App Policies",
            Self::Approval => "Approvals",
            Self::Node => "Nodes",
            Self::Model => "Models",
            Self::SavedTool => "Saved tools",
            Self::System => "Systems",
            Self::Permission => "Permissions",
            Self::Feature => "Features",
            Self::Policy => "Policies",
            Self::Resource => "Resources",
            Self::Catalog => "Catalog imports",
            Self::Lease => "Leases",
            Self::Token => "Tokens",
            Self::Client => "MCP clients",
            Self::Connection => "Connected accounts",
            Self::Organization => "Organization",
        }
    }
}

impl From<Kind> for AuditKind {
    fn from(kind: Kind) -> Self {
        match kind {
            Kind::App => Self::App,
            Kind::Node => Self::Node,
            Kind::Model => Self::Model,
            Kind::System => Self::System,
            Kind::SavedTool => Self::SavedTool,
            Kind::Permission => Self::Permission,
            Kind::Feature => Self::Feature,
            Kind::Policy => Self::Policy,
            Kind::Resource => Self::Resource,
            Kind::Role => Self::Role,
            Kind::Team => Self::Team,
            Kind::User => Self::User,
            Kind::Item => Self::Item,
            Kind::AppPolicy => Self::AppPolicy,
        }
    }
}

macro_rules! audit_actions {
    ($($action:ident = $kind:ident, $verb:literal;)+) => {
        #[derive(Clone, Copy)]
        pub enum AuditAction {
            Create(Kind),
            Update(Kind),
            Delete(Kind),
            $($action),+
        }

        impl AuditAction {
            fn kind_and_verb(self) -> (AuditKind, &'static str) {
                match self {
                    Self::Create(kind) => (kind.into(), "create"),
                    Self::Update(kind) => (kind.into(), "update"),
                    Self::Delete(kind) => (kind.into(), "delete"),
                    $(Self::$action => (AuditKind::$kind, $verb)),+
                }
            }
        }
    };
}

audit_actions! {
    AccessRequestCreate = AccessRequest, "create";
    AccessRequestApprove = AccessRequest, "approve";
    AccessRequestDeny = AccessRequest, "deny";
    AccessRequestWithdraw = AccessRequest, "withdraw";
    AccessRequestLapse = AccessRequest, "lapse";
    AccessReviewStart = AccessReview, "start";
    AccessReviewUpdate = AccessReview, "update";
    AccessReviewDecide = AccessReview, "decide";
    AccessReviewClose = AccessReview, "close";
    AccessReviewDelete = AccessReview, "delete";
    AppSetUpstream = App, "set_upstream";
    AppRemoveUpstream = App, "remove_upstream";
    AppRemoveCredential = App, "remove_credential";
    AppRegister = App, "register";
    AppSync = App, "sync";
    AppCheck = App, "check";
    AppApproveTools = App, "approve_tools";
    ApprovalAsk = Approval, "ask";
    ApprovalApprove = Approval, "approve";
    ApprovalDeny = Approval, "deny";
    CatalogImport = Catalog, "import";
    ClientAllow = Client, "allow";
    ClientRevoke = Client, "revoke";
    ConnectionConnect = Connection, "connect";
    ConnectionDisconnect = Connection, "disconnect";
    GroupCreate = Group, "create";
    GroupUpdate = Group, "update";
    GroupDelete = Group, "delete";
    GroupMap = Group, "map";
    GroupSync = Group, "sync";
    InvitationCreate = Invitation, "create";
    InvitationResend = Invitation, "resend";
    InvitationRevoke = Invitation, "revoke";
    InvitationAccept = Invitation, "accept";
    ItemShare = Item, "share";
    ItemTransfer = Item, "transfer";
    LeaseEnd = Lease, "end";
    OrganizationCreate = Organization, "create";
    OrganizationApply = Organization, "apply";
    OrganizationUpdate = Organization, "update";
    OrganizationCreateChild = Organization, "create_child";
    OrganizationDeleteChild = Organization, "delete_child";
    OrganizationSuspend = Organization, "suspend";
    OrganizationResume = Organization, "resume";
    OrganizationPublish = Organization, "publish";
    OrganizationFollowBlocks = Organization, "follow_blocks";
    OrganizationSetLogo = Organization, "set_logo";
    OrganizationSetProvider = Organization, "set_provider";
    OrganizationRemoveProvider = Organization, "remove_provider";
    OrganizationRequireSso = Organization, "require_sso";
    OrganizationRequireSecondFactor = Organization, "require_second_factor";
    OrganizationTrustDomains = Organization, "trust_domains";
    OrganizationTestSso = Organization, "test_sso";
    OrganizationTestMail = Organization, "test_mail";
    RoleGrant = Role, "grant";
    RoleRevoke = Role, "revoke";
    RoleReassign = Role, "reassign";
    RoleLapse = Role, "lapse";
    RoleMakeDefault = Role, "make_default";
    RoleRestore = Role, "restore";
    RoleTrim = Role, "trim";
    RoleImport = Role, "import";
    SessionSignIn = Session, "sign_in";
    SessionSignInFailed = Session, "sign_in_failed";
    SessionEnd = Session, "end";
    TeamSetMember = Team, "set_member";
    TeamRemoveMember = Team, "remove_member";
    TokenCreate = Token, "create";
    TokenRevoke = Token, "revoke";
    TokenExpire = Token, "expire";
    UserDeactivate = User, "deactivate";
    UserReactivate = User, "reactivate";
    UserSetEnd = User, "set_end";
    UserRemove = User, "remove";
    UserLeave = User, "leave";
    UserSetRoles = User, "set_roles";
    UserSetPersonalRole = User, "set_personal_role";
    UserSetTeams = User, "set_teams";
    UserImport = User, "import";
    UserProvision = User, "provision";
    UserSync = User, "sync";
    UserSetPassword = User, "set_password";
    UserChangePassword = User, "change_password";
    UserResetLink = User, "reset_link";
    UserSignInLink = User, "sign_in_link";
    UserForgotPassword = User, "forgot_password";
    UserResetPassword = User, "reset_password";
    UserAddSecondFactor = User, "add_second_factor";
    UserRemoveSecondFactor = User, "remove_second_factor";
    UserClearSecondFactor = User, "clear_second_factor";
    UserRenewRecoveryCodes = User, "renew_recovery_codes";
    UserJoinBySso = User, "join_by_sso";
    UserLinkSso = User, "link_sso";
    UserUnlinkSso = User, "unlink_sso";
    WebhookCreate = Webhook, "create";
    WebhookDelete = Webhook, "delete";
    WebhookResend = Webhook, "resend";
}

impl fmt::Display for AuditAction {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (kind, verb) = self.kind_and_verb();
        write!(f, "{}.{verb}", kind.as_str())
    }
}
