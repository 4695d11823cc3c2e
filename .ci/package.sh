#!/usr/bin/env bash
# Makes the deployment package from the last build, and loads its zip outside the checkout on the Node that Azure runs.
set -euo pipefail
cd "$(dirname "$0")/.."

version=24.21.0
cache=$PWD/.cache/node-$version
node=$cache/node_modules/node/bin/node
[ -x "$node" ] || npm install --prefix "$cache" --no-save --no-package-lock --loglevel error "node@$version"

unpacked=$(mktemp -d)
trap 'rm -rf "$unpacked"' EXIT
npx tsx scripts/package.ts
node --input-type=module - "$unpacked" <<'JS'
import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { unzipSync } from 'fflate';
for (const [name, content] of Object.entries(unzipSync(readFileSync('.cache/package.zip')))) {
  const path = join(process.argv[2], name);
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(path, content);
}
JS

# Nothing listens on port 1, so no check can reach a real service.
closed=https://127.0.0.1:1
env -i PATH="$PATH" AZURE_TENANT_ID=11111111-2222-3333-4444-555555555555 AZURE_AUTHORITY_HOST=$closed \
  LEDGER_GRAPH_URL=$closed LEDGER_STORAGE=$closed "$node" --import tsx scripts/package-check.ts "$unpacked"
