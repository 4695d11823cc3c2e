import type { Directory, RoleAssignment } from '../directory/model.ts';
import { isFailure, isUnsupported, when } from './failure.ts';
import { guid, type Json, text } from './json.ts';
import { lookUp } from './names.ts';
import { filter, type Listing, pathTo, quoted } from './reader.ts';
import { objectIdOf, required } from './records.ts';
import { type Relation, readChildren } from './relation.ts';
import { patched } from './reuse.ts';
import type { Scan } from './scan.ts';

const ASSIGNMENTS = '/roleManagement/directory/roleAssignments';
const DEFINITIONS = '/roleManagement/directory/roleDefinitions';
const VALUES_PER_FILTER = 15;

const assignmentsWhere = (expression?: string): Listing => ({
  path: ASSIGNMENTS,
  query: expression && filter(expression),
  batched: true,
});

const membersBy = (name: string): Relation<string> => ({
  source: 'roleAssignments',
  parents: '/groups',
  name,
  select: 'id',
  idOf: objectIdOf,
  read: objectIdOf,
});

/** Null when unknown. In v1.0 `members` leaves out apps, so it is only the fallback. */
async function readMembers(scan: Scan, groupId: string, knownIds: string[] | null): Promise<string[] | null> {
  const read = (name: string) =>
    readChildren(scan, membersBy(name), groupId, { known: new Map(knownIds?.map((id) => [id, id])), counted: 'all' });
  const members = await read('transitiveMembers').catch((error) =>
    isUnsupported(error) ? read('members').catch(when(isUnsupported, null)) : Promise.reject(error),
  );
  return members ? [...members.keys()].sort() : knownIds;
}

/** Role assignments have no count and no delta. Listing them role by role is the second route. */
async function listAssignments({ reader, previous }: Scan, definitionIds: string[]): Promise<Map<string, Json>> {
  const byRole = Array.from({ length: Math.ceil(definitionIds.length / VALUES_PER_FILTER) }, (_, index) => {
    const ids = definitionIds.slice(index * VALUES_PER_FILTER, (index + 1) * VALUES_PER_FILTER);
    return reader
      .list(assignmentsWhere(`roleDefinitionId in (${ids.map(quoted).join(',')})`))
      .catch(when(isFailure, []));
  });
  const lists = await Promise.all([reader.list(assignmentsWhere()), ...byRole]);
  const found = new Map(lists.flat().map((raw) => [required(raw.id, 'id'), raw]));

  const confirm = async ([id, { principalId }]: [string, RoleAssignment]) => {
    const search = async () =>
      (await reader.list(assignmentsWhere(`principalId eq ${quoted(principalId)}`))).find((raw) => raw.id === id);
    const raw = (await reader.one(pathTo(ASSIGNMENTS, id)).catch(when(isUnsupported, null))) ?? (await search());
    if (raw) found.set(id, raw);
  };
  await Promise.all([...previous.roleAssignments].filter(([id]) => !found.has(id)).map(confirm));
  return found;
}

/** Unless `thorough`, it reads one listing, and the definitions and members only for assignments that are new. */
export async function readRoles(scan: Scan, thorough: boolean): Promise<Directory['roleAssignments']> {
  const { reader, people, previous } = scan;
  const known = previous.roleAssignments;
  const readDefinitions = async () =>
    new Map((await reader.list({ path: DEFINITIONS, batched: true })).map((raw) => [objectIdOf(raw), raw]));

  const early = thorough ? await readDefinitions() : null;
  const found = await listAssignments(scan, [...(early?.keys() ?? [])]);
  const toRead = [...found].filter(([id]) => thorough || !known.has(id));
  const definitions = early ?? (toRead.length ? await readDefinitions() : null);

  const principalOf = (raw: Json) => required(raw.principalId, 'principalId').toLowerCase();
  const holders = [...new Set(toRead.map(([, raw]) => principalOf(raw)))];
  const strangers = holders.filter((id) => (people.get(id)?.type ?? 'missing') === 'missing' && !previous.apps.has(id));
  const resolved = await lookUp(scan, strangers).catch(when(isFailure, []));
  const groups = [...holders.flatMap((id) => people.get(id) ?? []), ...resolved].filter(({ type }) => type === 'group');
  const knownMembers = new Map([...known.values()].map(({ principalId, memberIds }) => [principalId, memberIds]));
  const members = new Map(
    await Promise.all(
      groups.map(async ({ id }) => [id, await readMembers(scan, id, knownMembers.get(id) ?? null)] as const),
    ),
  );

  const recordOf = (id: string, raw: Json): RoleAssignment => {
    const definitionId = required(raw.roleDefinitionId, 'roleDefinitionId').toLowerCase();
    const [definition, old] = [definitions?.get(definitionId), known.get(id)];
    const principalId = principalOf(raw);
    return {
      principalId,
      roleId: guid(definition?.templateId) ?? old?.roleId ?? definitionId,
      roleName: text(definition?.displayName) ?? old?.roleName ?? null,
      scope: text(raw.directoryScopeId) ?? text(raw.appScopeId) ?? '/',
      memberIds: members.get(principalId) ?? old?.memberIds ?? null,
    };
  };
  scan.progress('roleAssignments', found.size);
  return patched(known, [
    ...toRead.map(([id, raw]) => [id, recordOf(id, raw)] as const),
    ...[...known.keys()].filter((id) => !found.has(id)).map((id) => [id, null] as const),
  ]);
}
