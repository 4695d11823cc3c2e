param name string
param location string
param tags object

@secure()
param teamsWebhookUrl string

@secure()
param webhookUrl string

@secure()
param webhookSecret string

resource vault 'Microsoft.KeyVault/vaults@2024-11-01' = {
  name: name
  location: location
  tags: tags
  properties: {
    tenantId: tenant().tenantId
    sku: { family: 'A', name: 'standard' }
    enableRbacAuthorization: true
  }

  resource teams 'secrets' = if (!empty(teamsWebhookUrl)) {
    name: 'teams-webhook-url'
    properties: { value: teamsWebhookUrl }
  }

  resource webhook 'secrets' = if (!empty(webhookUrl)) {
    name: 'webhook-url'
    properties: { value: webhookUrl }
  }

  resource signing 'secrets' = if (!empty(webhookSecret)) {
    name: 'webhook-secret'
    properties: { value: webhookSecret }
  }
}

output name string = vault.name
