// Writing app settings replaces them all. Merging keeps what the template does not know: LEDGER_API_CLIENT_ID, named
// Teams channels, and references to secrets that an earlier deployment stored. It is a module because a template
// cannot both read and write one resource.

param siteName string

@secure()
param current object

param wanted object

resource site 'Microsoft.Web/sites@2025-03-01' existing = {
  name: siteName

  resource settings 'config' = {
    name: 'appsettings'
    properties: union(current, wanted)
  }
}
