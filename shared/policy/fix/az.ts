import type { Change, ItemRemoval, RoleRemoval, ScopeRemoval } from './actions.ts';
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

/** A URL as one word of bash. The ids that it takes from variables are Graph's own. */
const url = (path: string, variable = '') =>
  `"$graph/v1.0${path.replaceAll('$', '\\$')}${variable && `/$${variable}`}"`;

// A body goes through standard input, because the Azure CLI reads an argument that holds `=@name` as a file to insert.
const rest = (method: string, address: string, body: string | null = null) =>
  `az rest --method ${method} --url ${address} --resource "$graph" ${method === 'GET' ? '--output json' : '--output none'} ${body ? `--body @- <<<${body}` : '</dev/null'}`;

const LIST = `list() {
  local next=$1 page
  while [ -n "$next" ]; do
    page=$(${rest('GET', '"$next"')}) || return
    jq -c '.value[]' <<<"$page"
    next=$(jq -r '.["@odata.nextLink"] // empty' <<<"$page")
  done
}`;

const grantsOf = (clientId: string) =>
  `grants=$(list ${url(`/oauth2PermissionGrants?$filter=clientId%20eq%20%27${clientId}%27`)})`;

const removeScopes = ({ clientId, resourceId, consentType, scopes, userIds }: ScopeRemoval, file: string) => `\
${grantsOf(clientId)}
jq -r --argjson remove ${quotedJson(scopes)}${userIds ? ` --argjson users ${quotedJson(userIds)}` : ''} '
  select(.resourceId == "${resourceId}" and .consentType == "${consentType}"${userIds ? ' and (.principalId | IN($users[]))' : ''})
  | [.scope // "" | splits("\\\\s+") | select(length > 0)] as $all
  | ($all | map(select(ascii_downcase | IN($remove[] | ascii_downcase)))) as $lose
  | select($lose | length > 0)
  | .id, ({clientId, resourceId, consentType, principalId, scope: ($lose | join(" "))} | tojson), ({scope: ($all - $lose | join(" "))} | tojson)
' <<<"$grants" | while read -r id && read -r saved && read -r keep; do
  printf '%s\\n' "$saved" >>'${file}'
  if [ "$keep" = '{"scope":""}' ]; then
    ${rest('DELETE', url('/oauth2PermissionGrants', 'id'))}
  else
    ${rest('PATCH', url('/oauth2PermissionGrants', 'id'), '"$keep"')}
  fi
done`;

const restoreScopes = ({ clientId }: ScopeRemoval, file: string) => `\
${grantsOf(clientId)}
jq -rs --slurpfile saved '${file}' '
  def key: "\\(.resourceId) \\(.principalId)";
  INDEX(key) as $grants | $saved | group_by(key)[] | $grants[.[0] | key] as $grant
  | {scope: ([$grant.scope // "", .[].scope | splits("\\\\s+") | select(length > 0)] | unique | join(" "))} as $merged
  | $grant.id // "new", (if $grant then $merged else .[0] + $merged end | tojson)
' <<<"$grants" | while read -r id && read -r body; do
  if [ "$id" = new ]; then
    ${rest('POST', url('/oauth2PermissionGrants'), '"$body"')}
  else
    ${rest('PATCH', url('/oauth2PermissionGrants', 'id'), '"$body"')}
  fi
done`;

function editRoles({ clientId, resourceId, roleIds }: RoleRemoval, undo: boolean): string {
  const path = `/servicePrincipals/${resourceId}/appRoleAssignedTo`;
  const program = undo
    ? `$roles - map(select(.resourceId == "${resourceId}").appRoleId)
  | {principalId: "${clientId}", resourceId: "${resourceId}", appRoleId: .[]} | tojson`
    : `.[] | select(.resourceId == "${resourceId}" and (.appRoleId | IN($roles[]))).id`;
  return `held=$(list ${url(`/servicePrincipals/${clientId}/appRoleAssignments`)})
jq -rs --argjson roles ${quotedJson(roleIds)} '
  ${program}
' <<<"$held" | while read -r ${undo ? 'body' : 'id'}; do
  ${undo ? rest('POST', url(path), '"$body"') : rest('DELETE', url(path, 'id'))}
done`;
}

function editItems({ path, property, key, values }: ItemRemoval, file: string, undo: boolean): string {
  const [outer, inner] = property;
  const items = `.${property.join('.')}`;
  const field = key ? `.${key}` : '.';
  const body = (list: string) => (inner ? `{${outer}: {${inner}: (${list})}}` : `{${outer}: (${list})}`);
  const edit = undo
    ? `body=$(jq --slurpfile saved '${file}' '${body(`${items} + $saved | unique_by(${field})`)}' <<<"$object")`
    : `remove=${quotedJson(values)}
jq -c --argjson remove "$remove" '${items}[] | select(${field} | IN($remove[]))' <<<"$object" >>'${file}'
body=$(jq --argjson remove "$remove" '${body(`${items} | map(select(${field} | IN($remove[]) | not))`)}' <<<"$object")`;
  return `object=$(${rest('GET', url(`${path}?$select=${outer}`))})
${edit}
${rest('PATCH', url(path), '"$body"')}`;
}

function stepOf(change: Change, { cloud, stem }: Job, undo: boolean): string {
  const file = savedFile(stem, change) ?? '';
  switch (change.type) {
    case 'scopes':
      return (undo ? restoreScopes : removeScopes)(change, file);
    case 'appRoles':
      return editRoles(change, undo);
    case 'items':
      return editItems(change, file, undo);
    case 'call': {
      const call = (undo && change.undo) || change.fix;
      return rest(call.method, url(call.path), bodyOf(call, cloud));
    }
    case 'trust':
      return undo
        ? `body=$(cat '${file}')\n${rest('POST', url(change.path), '"$body"')}`
        : `trust=$(${rest('GET', url(`${change.path}/${change.id}`))})
jq '{name, issuer, subject, audiences, description}' <<<"$trust" >'${file}'
${rest('DELETE', url(`${change.path}/${change.id}`))}`;
  }
}

/** Scripts for bash, the Azure CLI and jq. Each is a subshell, so that an error stops it and leaves the terminal open. */
export function azScripts(job: Job): { fix: string; undo: string } {
  const { tenantId, cloud, changes } = job;
  const national = cloud.names && cloud.names.az !== 'AzureCloud' ? `az cloud set --name ${cloud.names.az}\n` : '';
  const connect = `set -euo pipefail
graph='${cloud.graphUrl}'
${national}[ "$(az account show --query tenantId --output tsv)" = ${tenantId} ] ||
  az login --tenant ${tenantId} --allow-no-subscriptions --output none`;
  const lists = changes.some(({ type }) => type === 'scopes' || type === 'appRoles') ? [LIST] : [];
  const script = (steps: string[]) => `(\n${indented([connect, ...lists, ...steps])}\n)`;
  const undo = reversible(changes).map((change) => `${undoTitleOf(change)}\n${stepOf(change, job, true)}`);
  return {
    fix: script(changes.map((change) => `# ${titleOf(change)}\n${stepOf(change, job, false)}`)),
    undo: undo.length ? script(undo) : NOTHING_TO_UNDO,
  };
}
