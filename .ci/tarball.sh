#!/usr/bin/env bash
# Packs the project, installs the tarball outside the checkout, and tries the command against the sandbox.
set -euo pipefail
cd "$(dirname "$0")/.."

outside=$(mktemp -d)
trap 'rm -rf "$outside"' EXIT
mkdir "$outside/work"

npm pack --loglevel error --pack-destination "$outside"
(cd "$outside" && npm install --global --prefix "$outside/prefix" --loglevel error --no-audit --no-fund ./*.tgz)
npx tsx scripts/install-check.ts "$outside/prefix/bin/consent-ledger" "$outside/work"
