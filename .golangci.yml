version: "2"
linters:
  default: standard
  enable: [bodyclose, copyloopvar, errorlint, nilerr, rowserrcheck, unconvert, usestdlibvars]
  exclusions:
    presets: [std-error-handling]
formatters:
  enable: [gofmt]
