import type { Directory } from './directory.ts';
import { DEFAULT_ACCESS } from './objects.ts';

export interface ExpectedRow {
  kind: 'delegated-user' | 'delegated-tenant' | 'application' | 'assignment';
  clientId: string | null;
  resourceId: string;
  principalId: string | null;
  permission: string;
}

/** One string a row, for comparing lists of rows in any order. Other fields are ignored. */
export function rowKey(row: Record<keyof ExpectedRow, string | null>): string {
  return [row.kind, row.clientId, row.resourceId, row.principalId, row.permission].join('|');
}

/** What a perfect scan would hold, worked out with none of the product's code. Sorted by `rowKey`. */
export function expectedRows(directory: Directory): ExpectedRow[] {
  const rows = new Map<string, ExpectedRow>();
  const add = (row: ExpectedRow) => rows.set(rowKey(row), row);

  for (const { clientId, resourceId, principalId, consentType, scope } of directory.grants.all()) {
    const kind = consentType === 'AllPrincipals' ? 'delegated-tenant' : 'delegated-user';
    for (const permission of scope?.match(/\S+/g) ?? []) add({ kind, clientId, resourceId, principalId, permission });
  }
  for (const { principalId, principalType, resourceId, appRoleId } of directory.assignments.all()) {
    const role = directory.servicePrincipals.get(resourceId)?.appRoles.find(({ id }) => id === appRoleId);
    const permission = appRoleId === DEFAULT_ACCESS ? '(default access)' : role?.value || appRoleId;
    if (principalType === 'ServicePrincipal')
      add({ kind: 'application', clientId: principalId, resourceId, principalId: null, permission });
    else add({ kind: 'assignment', clientId: null, resourceId, principalId, permission });
  }
  return [...rows].sort(([a], [b]) => (a < b ? -1 : 1)).map(([, row]) => row);
}
