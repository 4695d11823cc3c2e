param name string
param location string
param tags object

resource account 'Microsoft.Storage/storageAccounts@2025-06-01' = {
  name: name
  location: location
  tags: tags
  kind: 'StorageV2'
  sku: { name: 'Standard_LRS' }
  properties: {
    allowSharedKeyAccess: false
    allowBlobPublicAccess: false
    allowCrossTenantReplication: false
    defaultToOAuthAuthentication: true
    minimumTlsVersion: 'TLS1_2'
    supportsHttpsTrafficOnly: true
  }

  resource blobs 'blobServices' = {
    name: 'default'

    resource package 'containers' = {
      name: 'package'
    }
  }

  resource queues 'queueServices' = {
    name: 'default'

    resource queue 'queues' = [for queue in ['scans', 'scans-poison']: { name: queue }]
  }

  resource tables 'tableServices' = {
    name: 'default'

    resource table 'tables' = [for table in ['ledger', 'people', 'tenants']: { name: table }]
  }
}

resource lock 'Microsoft.Authorization/locks@2020-05-01' = {
  name: 'keep-the-ledger'
  scope: account
  properties: {
    level: 'CanNotDelete'
    notes: 'This account holds the consent history, which cannot be read from Entra again. Back it up before removing this lock.'
  }
}

output name string = account.name
output packageContainer string = account::blobs::package.name
output tableUrl string = account.properties.primaryEndpoints.table
