# A GitHub Actions workflow for the repository that holds your policy.yaml. Save it under .github/workflows/.
# It shows what a pull request would change, and applies the policy on merge. It has not been run on GitHub.
#
# Make two Entra apps or user-assigned identities, each with a federated credential and a role on the ledger's storage
# account. Neither needs a Graph permission, a secret or a webhook URL: the service sends the alerts that follow.
#
#   Variable          Federated subject                     Role
#   CHECK_CLIENT_ID   repo:OWNER/REPO:pull_request          Storage Table Data Reader
#   APPLY_CLIENT_ID   repo:OWNER/REPO:ref:refs/heads/main   Storage Table Data Contributor
#
# Also set the variables AZURE_TENANT_ID, LEDGER_STORAGE (the table endpoint) and LEDGER_PACKAGE (the git URL or tarball
# of the release that you deployed). Whoever can open a pull request from a branch can read the ledger this way.
name: Consent policy

on:
  pull_request:
    paths: [policy.yaml]
  push:
    branches: [main]
    paths: [policy.yaml]

permissions:
  contents: read
  id-token: write

# Merges are applied one at a time.
concurrency: policy-${{ github.ref }}

jobs:
  policy:
    runs-on: ubuntu-latest
    env:
      AZURE_TENANT_ID: ${{ vars.AZURE_TENANT_ID }}
      LEDGER_STORAGE: ${{ vars.LEDGER_STORAGE }}
      LEDGER_PACKAGE: ${{ vars.LEDGER_PACKAGE }}
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-node@v4
        with:
          node-version: 24
      - run: npm install --global "$LEDGER_PACKAGE"
      - uses: azure/login@v2
        with:
          tenant-id: ${{ vars.AZURE_TENANT_ID }}
          client-id: ${{ github.event_name == 'push' && vars.APPLY_CLIENT_ID || vars.CHECK_CLIENT_ID }}
          allow-no-subscriptions: true
      # Exits 2 on a mistake in the file. Add --fail-on critical to also stop a change that opens such a finding.
      - name: Show which findings would open and close
        run: consent-ledger policy check policy.yaml
      - name: Apply
        if: github.event_name == 'push'
        run: consent-ledger policy apply policy.yaml
