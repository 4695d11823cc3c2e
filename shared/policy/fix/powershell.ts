import type { Call, Change, ItemRemoval, RoleRemoval, ScopeRemoval } from './actions.ts';
import type { Cloud } from './clouds.ts';
import {
  bodyOf,
  indented,
  type Job,
  NOTHING_TO_UNDO,
  quotedJson,
  reversible,
  savedFile,
  titleOf,
  undoTitleOf,
} from './script.ts';

const listOf = (values: string[]) =>
  values.every((value) => /^[\w.:/*-]+$/.test(value))
    ? `@(${values.map((value) => `'${value}'`).join(', ')})`
    : `ConvertFrom-Json ${quotedJson(values)}`;

const request = (method: string, path: string, body: string | null = null) =>
  `Invoke-MgGraphRequest -Method ${method} -Uri '/v1.0${path}'${body ? ` -ContentType 'application/json' -Body ${body}` : ''}`;

const call = (entry: Call, cloud: Cloud) => `${request(entry.method, entry.path, bodyOf(entry, cloud))} | Out-Null`;
const save = (value: string, file: string) =>
  `ConvertTo-Json ${value} -Compress -Depth 5 | Add-Content '${file}' -Encoding UTF8`;
const load = (file: string) => `Get-Content '${file}' -Encoding UTF8 | ForEach-Object { ConvertFrom-Json $_ }`;
const grantsOf = (clientId: string) => `Get-MgOauth2PermissionGrant -Filter "clientId eq '${clientId}'" -All`;

const removeScopes = ({ clientId, resourceId, consentType, scopes, userIds }: ScopeRemoval, file: string) => `\
$remove = ${listOf(scopes)}${userIds ? `\n$users = ${listOf(userIds)}` : ''}
$grants = ${grantsOf(clientId)} |
  Where-Object { $_.ResourceId -eq '${resourceId}' -and $_.ConsentType -eq '${consentType}'${userIds ? ' -and $_.PrincipalId -in $users' : ''} }
foreach ($grant in $grants) {
  $lose, $keep = (-split $grant.Scope).Where({ $_ -in $remove }, 'Split')
  if ($lose.Count -eq 0) { continue }
  $saved = @{ clientId = $grant.ClientId; resourceId = $grant.ResourceId; consentType = $grant.ConsentType; principalId = $grant.PrincipalId; scope = $lose -join ' ' }
  ${save('$saved', file)}
  if ($keep.Count) { Update-MgOauth2PermissionGrant -OAuth2PermissionGrantId $grant.Id -Scope ($keep -join ' ') }
  else { Remove-MgOauth2PermissionGrant -OAuth2PermissionGrantId $grant.Id }
}`;

const restoreScopes = ({ clientId }: ScopeRemoval, file: string) => `\
$grants = @{}
${grantsOf(clientId)} | ForEach-Object { $grants["$($_.ResourceId) $($_.PrincipalId)"] = $_ }
foreach ($group in ${load(file)} | Group-Object resourceId, principalId) {
  $saved = $group.Group[0]
  $grant = $grants["$($saved.resourceId) $($saved.principalId)"]
  $scope = (-split "$($grant.Scope) $($group.Group.scope)" | Select-Object -Unique) -join ' '
  if ($grant) { Update-MgOauth2PermissionGrant -OAuth2PermissionGrantId $grant.Id -Scope $scope; continue }
  $body = @{ clientId = $saved.clientId; resourceId = $saved.resourceId; consentType = $saved.consentType; scope = $scope }
  if ($saved.principalId) { $body.principalId = $saved.principalId }
  New-MgOauth2PermissionGrant -BodyParameter $body | Out-Null
}`;

const heldRoles = ({ clientId, resourceId, roleIds }: RoleRemoval) => `\
$roles = ${listOf(roleIds)}
$held = Get-MgServicePrincipalAppRoleAssignment -ServicePrincipalId '${clientId}' -All |
  Where-Object { $_.ResourceId -eq '${resourceId}' -and $_.AppRoleId -in $roles }`;

const removeRoles = (change: RoleRemoval) => `${heldRoles(change)}
foreach ($assignment in $held) {
  Remove-MgServicePrincipalAppRoleAssignedTo -ServicePrincipalId '${change.resourceId}' -AppRoleAssignmentId $assignment.Id
}`;

const restoreRoles = (change: RoleRemoval) => `${heldRoles(change)}
foreach ($role in $roles | Where-Object { $_ -notin $held.AppRoleId }) {
  $body = @{ principalId = '${change.clientId}'; resourceId = '${change.resourceId}'; appRoleId = $role }
  New-MgServicePrincipalAppRoleAssignedTo -ServicePrincipalId '${change.resourceId}' -BodyParameter $body | Out-Null
}`;

function editItems({ path, property, key, values }: ItemRemoval, file: string, undo: boolean): string {
  const field = key ? `.${key}` : '';
  const [outer, inner] = property;
  const body = inner ? `@{ ${outer} = @{ ${inner} = $items } }` : `@{ ${outer} = $items }`;
  const edit = undo
    ? `foreach ($saved in ${load(file)}) {
  if ($saved${field} -cnotin $items${field}) { $items += $saved }
}`
    : `$remove = ${listOf(values)}
$items | Where-Object { $_${field} -cin $remove } | ForEach-Object { ${save('$_', file)} }
$items = @($items | Where-Object { $_${field} -cnotin $remove })`;
  return `$items = @((${request('GET', `${path}?$select=${outer}`)}).${property.join('.')})
${edit}
${request('PATCH', path, `(ConvertTo-Json ${body} -Depth 5)`)} | Out-Null`;
}

function stepOf(change: Change, { cloud, stem }: Job, undo: boolean): string {
  const file = savedFile(stem, change) ?? '';
  switch (change.type) {
    case 'scopes':
      return (undo ? restoreScopes : removeScopes)(change, file);
    case 'appRoles':
      return (undo ? restoreRoles : removeRoles)(change);
    case 'items':
      return editItems(change, file, undo);
    case 'call':
      return call((undo && change.undo) || change.fix, cloud);
    case 'trust':
      return undo
        ? `${request('POST', change.path, `(Get-Content '${file}' -Raw -Encoding UTF8)`)} | Out-Null`
        : `$trust = ${request('GET', `${change.path}/${change.id}`)}
$saved = @{ name = $trust.name; issuer = $trust.issuer; subject = $trust.subject; audiences = $trust.audiences; description = $trust.description }
ConvertTo-Json $saved | Set-Content '${file}' -Encoding UTF8
${request('DELETE', `${change.path}/${change.id}`)} | Out-Null`;
  }
}

function scopesFor(change: Change): string[] {
  if (change.type === 'scopes') return ['Directory.Read.All', 'DelegatedPermissionGrant.ReadWrite.All'];
  return change.type === 'appRoles' ? ['Application.Read.All', 'AppRoleAssignment.ReadWrite.All'] : [change.needs];
}

/** Scripts for the Microsoft Graph PowerShell SDK. Each is one block, so that pasting it stops at the first error. */
export function powershellScripts(job: Job): { fix: string; undo: string } {
  const { tenantId, cloud, changes } = job;
  const scopes = [...new Set(changes.flatMap(scopesFor))].map((scope) => `'${scope}'`).join(', ');
  const environment = cloud.names
    ? `'${cloud.names.powershell}'`
    : `(Get-MgEnvironment | Where-Object { $_.GraphEndpoint -eq '${cloud.graphUrl}' })[0].Name`;
  const connect = `$ErrorActionPreference = 'Stop'
Connect-MgGraph -TenantId '${tenantId}' -Environment ${environment} -Scopes ${scopes} -NoWelcome`;
  const script = (steps: string[]) => `& {\n${indented([connect, ...steps])}\n}`;
  const undo = reversible(changes).map((change) => `${undoTitleOf(change)}\n${stepOf(change, job, true)}`);
  return {
    fix: script(changes.map((change) => `# ${titleOf(change)}\n${stepOf(change, job, false)}`)),
    undo: undo.length ? script(undo) : NOTHING_TO_UNDO,
  };
}
