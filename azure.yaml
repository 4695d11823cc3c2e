# yaml-language-server: $schema=https://raw.githubusercontent.com/Azure/azure-dev/main/schemas/v1.0/azure.yaml.json
name: consent-ledger

services:
  ledger:
    project: .
    dist: .cache/package
    language: ts
    host: function
    remoteBuild: false
    hooks:
      prepackage:
        posix:
          shell: sh
          run: |
            set -e
            test -d node_modules || npm ci --ignore-scripts
            npm run package
        windows:
          shell: pwsh
          run: |
            if (-not (Test-Path node_modules)) { npm ci --ignore-scripts; if ($LASTEXITCODE) { exit $LASTEXITCODE } }
            npm run package
            exit $LASTEXITCODE

workflows:
  up:
    steps:
      - azd: package --all
      - azd: provision
      - azd: deploy --all

# Setup comes before the code is deployed, because Azure caches a managed identity's token for up to a day:
# one taken before the Graph roles were granted would go on lacking them.
hooks:
  postprovision:
    posix:
      shell: sh
      interactive: true
      run: |
        set -e
        test -d node_modules || npm ci --ignore-scripts
        setting=$(node --import tsx cli/main.ts setup --identity "$IDENTITY_PRINCIPAL_ID" --url "$LEDGER_PUBLIC_URL")
        az functionapp config appsettings set --subscription "$AZURE_SUBSCRIPTION_ID" \
          --resource-group "$AZURE_RESOURCE_GROUP" --name "$FUNCTION_APP_NAME" --settings "$setting" --output none
    windows:
      shell: pwsh
      interactive: true
      run: |
        if (-not (Test-Path node_modules)) { npm ci --ignore-scripts; if ($LASTEXITCODE) { exit $LASTEXITCODE } }
        $setting = node --import tsx cli/main.ts setup --identity $env:IDENTITY_PRINCIPAL_ID --url $env:LEDGER_PUBLIC_URL
        if ($LASTEXITCODE) { exit $LASTEXITCODE }
        az functionapp config appsettings set --subscription $env:AZURE_SUBSCRIPTION_ID `
          --resource-group $env:AZURE_RESOURCE_GROUP --name $env:FUNCTION_APP_NAME --settings $setting --output none
        exit $LASTEXITCODE
