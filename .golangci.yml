version: "2"
linters:
  default: standard
  enable: [bodyclose, copyloopvar, depguard, errorlint, nilerr, rowserrcheck, unconvert, usestdlibvars]
  exclusions:
    presets: [std-error-handling]
  settings:
    # Imports point inward. A rule denies the whole module, and allows what its packages may use.
    # A path covers the packages beneath it, unless it ends in $.
    depguard:
      rules:
        core:
          list-mode: lax
          files: ["**/internal/account/**", "!$test"]
          allow:
            - github.com/portero/portero/internal/account
            - github.com/portero/portero/internal/credential/keyring
            - github.com/portero/portero/internal/credential/password
            - github.com/portero/portero/internal/credential/totp
          deny:
            - { pkg: github.com/portero/portero/, desc: the core declares an interface for what it needs }
            - { pkg: net/http, desc: the core knows no protocol or database }
            - { pkg: database/sql, desc: the core knows no protocol or database }
            - { pkg: go.mongodb.org, desc: the core knows no protocol or database }
            - { pkg: github.com/99designs/gqlgen, desc: the core knows no protocol or database }
        features:
          list-mode: lax
          files: ["**/internal/account/**", "!**/internal/account/core/**", "!$test"]
          allow:
            - github.com/portero/portero/internal/account$
            - github.com/portero/portero/internal/account/attribute
            - github.com/portero/portero/internal/account/feed
            - github.com/portero/portero/internal/account/hub
            - github.com/portero/portero/internal/account/internal
            - github.com/portero/portero/internal/account/kv
            - github.com/portero/portero/internal/account/objectid
            - github.com/portero/portero/internal/account/throttle
            - github.com/portero/portero/internal/account/together
          deny:
            - { pkg: github.com/portero/portero/internal/account/, desc: a feature imports no sibling; it adds a hook to the kernel }
        descriptions:
          list-mode: lax
          files: ["**/internal/takeover/*.go", "!$test"]
          allow:
            - github.com/portero/portero/internal/account
            - github.com/portero/portero/internal/credential/password
            - github.com/portero/portero/internal/takeover/template
          deny:
            - { pkg: github.com/portero/portero/, desc: an app's description is plain data }
        adapters:
          list-mode: lax
          files: ["**/internal/abuse/**", "**/internal/credential/**", "**/internal/delivery/**", "**/internal/guarded/**", "**/internal/provider/**", "**/internal/web/**", "!$test"]
          allow:
            - github.com/portero/portero/internal/account
            - github.com/portero/portero/internal/credential
            - github.com/portero/portero/internal/delivery
            - github.com/portero/portero/internal/locale
            - github.com/portero/portero/internal/provider
            - github.com/portero/portero/internal/web
          deny:
            - { pkg: github.com/portero/portero/, desc: an adapter knows no store or API or app }
        stores:
          list-mode: lax
          files: ["**/internal/store/**", "!$test"]
          allow:
            - github.com/portero/portero/internal/account
            - github.com/portero/portero/internal/credential/keyring
            - github.com/portero/portero/internal/credential/password
            - github.com/portero/portero/internal/store
            - github.com/portero/portero/internal/takeover$
            - github.com/portero/portero/internal/takeover/template
          deny:
            - { pkg: github.com/portero/portero/, desc: a store knows only the core and the apps' descriptions }
        apis:
          list-mode: lax
          files: ["${base-path}/graph/**", "${base-path}/rest/**", "**/internal/takeover/upstream/**", "!$test"]
          allow:
            - github.com/portero/portero/graph
            - github.com/portero/portero/rest
            - github.com/portero/portero/internal/account
            - github.com/portero/portero/internal/credential/password
            - github.com/portero/portero/internal/takeover$
            - github.com/portero/portero/internal/takeover/template
            - github.com/portero/portero/internal/web
          deny:
            - { pkg: github.com/portero/portero/, desc: an API reaches everything else through the core }
        transfer:
          list-mode: lax
          files: ["**/internal/transfer/**", "!$test"]
          allow:
            - github.com/portero/portero/internal/account
            - github.com/portero/portero/internal/credential/password
            - github.com/portero/portero/internal/store/mongo
            - github.com/portero/portero/internal/takeover$
            - github.com/portero/portero/internal/transfer
          deny:
            - { pkg: github.com/portero/portero/, desc: import and export translate between files and the core }
        config:
          list-mode: lax
          files: ["**/internal/config/**", "!$test"]
          allow:
            - github.com/portero/portero/internal/abuse
            - github.com/portero/portero/internal/account
            - github.com/portero/portero/internal/config
            - github.com/portero/portero/internal/credential
            - github.com/portero/portero/internal/delivery
            - github.com/portero/portero/internal/provider
            - github.com/portero/portero/internal/takeover$
            - github.com/portero/portero/internal/takeover/template
            - github.com/portero/portero/internal/web
          deny:
            - { pkg: github.com/portero/portero/, desc: settings open no store and know no API }
        wiring:
          list-mode: lax
          files: ["**/internal/app/**", "!$test"]
          deny:
            - { pkg: github.com/portero/portero/internal/cli, desc: commands use the wiring }
        clients:
          list-mode: lax
          files: ["**/clients/go/**", "!$test"]
          deny:
            - { pkg: github.com/portero/portero/, desc: a service that verifies tokens builds nothing of the server }
        testkit:
          list-mode: lax
          files: ["$all", "!$test", "!**/internal/testkit/**", "!**/tools/bench/**"]
          deny:
            - { pkg: github.com/portero/portero/internal/testkit, desc: only tests and the benchmark use the test kit }
formatters:
  enable: [gofmt]
