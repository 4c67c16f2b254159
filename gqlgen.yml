schema:
  - schema.graphqls
  - graph/federation.graphqls
federation:
  package: generated
  filename: graph/generated/federation.go
  version: 2
exec:
  package: generated
  filename: graph/generated/exec.go
model:
  package: model
  filename: graph/model/generated.go
# Resolvers are written by hand, in files named for their job.

omit_slice_element_pointers: true
omit_gqlgen_version_in_file_notice: true
omit_root_models: true
omit_resolver_fields: true
struct_fields_always_pointers: false
nullable_input_omittable: true
skip_mod_tidy: true
skip_validation: true

directives:
  access:
    skip_runtime: true

autobind:
  - github.com/portero/portero/graph/model

models:
  Time:
    model: github.com/portero/portero/graph/model.Time
  AccountStatus:
    model: github.com/portero/portero/internal/account.Status
  ReviewStatus:
    model: github.com/portero/portero/internal/account.ReviewStatus
  DeliveryKind:
    model: github.com/portero/portero/internal/account.DeliveryKind
  DeliveryState:
    model: github.com/portero/portero/internal/account.DeliveryState
  ClientSource:
    model: github.com/portero/portero/internal/account.ClientSource
  OAuthScope:
    model: github.com/portero/portero/internal/account.OAuthScope
  ConnectedApp:
    model: github.com/portero/portero/internal/account.ConnectedApp
  SingleSignOn:
    model: github.com/portero/portero/internal/account/sso.Overview
  SsoConnection:
    model: github.com/portero/portero/internal/account/sso.ConnectionStatus
  SsoTest:
    model: github.com/portero/portero/internal/account/sso.Test
  GroupRole:
    model: github.com/portero/portero/internal/account/sso.GroupRole
  GroupRoleInput:
    model: github.com/portero/portero/internal/account/sso.GroupRole
  ScimStatus:
    model: github.com/portero/portero/internal/account/sso.DirectoryStatus
  ScimError:
    model: github.com/portero/portero/internal/account/sso.SyncError
  Settings:
    fields:
      attributes: { resolver: true }
