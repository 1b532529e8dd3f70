#!/bin/sh
# Runs the tests of GitHub Actions with every request and answer held to GitHub's OpenAPI description.
set -eu
if [ -z "${GITHUB_OPENAPI:-}" ]; then
  # The package unpacks to 400 MB, so it is no dependency. One file of it is enough.
  folder=$(mktemp -d)
  trap 'rm -r "$folder"' EXIT
  npm pack --silent --pack-destination "$folder" @octokit/openapi@24.0.0
  tar -xzf "$folder"/*.tgz -C "$folder" package/generated/api.github.com.json
  export GITHUB_OPENAPI="$folder/package/generated/api.github.com.json"
fi
vitest run --project quick test/servers/github "$@"
