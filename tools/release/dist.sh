#!/usr/bin/env bash
# Builds one archive for each platform into dist/. Arguments such as linux/amd64 choose other platforms.
set -euo pipefail
cd "$(dirname "$0")/../.."

version=${VERSION:-$(git describe --tags --always --dirty)}
[ $# -gt 0 ] || set -- {linux,darwin,windows}/{amd64,arm64}
rm -rf dist/portero-*-*-* dist/SHA256SUMS # "make client" packs into dist/ too

for platform in "$@"; do
  os=${platform%/*} arch=${platform#*/}
  name=portero-$version-$os-$arch
  mkdir -p "dist/$name"
  CGO_ENABLED=0 GOOS=$os GOARCH=$arch go build -trimpath -o "dist/$name/" \
    -ldflags "-s -w -X github.com/portero/portero/internal/cli.Version=$version" .
  cp -R README.md schema.graphqls docs "dist/$name/"
  find "dist/$name/docs" -name '*.go' -delete
  if [ "$os" = windows ]; then
    (cd dist && zip -qr "$name.zip" "$name")
  else
    tar -C dist -czf "dist/$name.tar.gz" "$name"
  fi
  rm -r "dist/$name"
done

(cd dist && shasum -a 256 portero-*-*-* >SHA256SUMS)
ls dist
