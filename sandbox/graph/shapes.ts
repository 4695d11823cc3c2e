import type { Collection, View } from '../tenant/collection.ts';
import { applicationObject, type Entity, servicePrincipalObject } from '../tenant/objects.ts';
import { project, type Shape } from './query.ts';
import type { GraphRequest } from './route.ts';

export const READ_DIRECTORY = ['Directory.Read.All'];
export const READ_APPS = ['Application.Read.All', 'Directory.Read.All'];
export const READ_FEDERATED = ['Application.Read.All'];
export const READ_USERS = ['User.Read.All', 'Directory.Read.All'];
export const READ_GROUPS = ['GroupMember.Read.All', 'Group.Read.All', 'Directory.Read.All'];
export const READ_ROLES = ['RoleManagement.Read.Directory', 'Directory.Read.All'];

/** A collection as the replica that serves listings has it. */
export const listed = <T extends Entity>({ faults }: GraphRequest, collection: Collection<T>): View<T> =>
  collection.asOf(faults.visibleVersion('listingLagMs'));

/** A collection as the replica that serves reads by id has it. */
export const direct = <T extends Entity>({ faults }: GraphRequest, collection: Collection<T>): View<T> =>
  collection.asOf(faults.visibleVersion('readLagMs'));

export const USER_HIDDEN = ['accountEnabled', 'userType'];

/** Objects of any type, each marked with it. One that the caller may not read is only its id; unknown ids are left out. */
export function directoryObjects(request: GraphRequest, ids: readonly string[] = []): Entity[] {
  const { users, groups, servicePrincipals, applications } = request.tenant;
  const types: [string, View<Entity>, string[]][] = [
    ['user', direct(request, users), READ_USERS],
    ['group', direct(request, groups), READ_GROUPS],
    ['servicePrincipal', direct(request, servicePrincipals), READ_APPS],
    ['application', direct(request, applications), READ_APPS],
  ];
  return ids.flatMap((id) => {
    for (const [type, view, needs] of types) {
      const object = view.get(id);
      if (!object) continue;
      const shown = request.may(needs) ? object : Object.fromEntries(Object.keys(object).map((name) => [name, null]));
      return [{ '@odata.type': `#microsoft.graph.${type}`, ...shown, id }];
    }
    return [];
  });
}

const propertiesOf = (sample: object, ...more: string[]) => new Set([...Object.keys(sample), ...more]);
const blank = { id: '', appId: '' };

const owners = {
  read: (request: GraphRequest, { id }: Entity) => directoryObjects(request, request.tenant.owners.get(id)),
};
const federatedIdentityCredentials = {
  needs: READ_FEDERATED,
  read: ({ tenant }: GraphRequest, { id }: Entity) => tenant.federatedCredentials.get(id) ?? [],
};
const assignmentsBy = (end: string) => ({
  read: (request: GraphRequest, { id }: Entity) => listed(request, request.tenant.assignments).where(end, id),
});

export const SERVICE_PRINCIPAL = {
  properties: propertiesOf(servicePrincipalObject(blank), 'addIns', 'samlSingleSignOnSettings', 'tokenEncryptionKeyId'),
  filters: ['id', 'appId', 'displayName', 'accountEnabled', 'servicePrincipalType', 'servicePrincipalNames', 'tags'],
  advancedFilters: ['appOwnerOrganizationId', 'appRoleAssignmentRequired'],
  relations: {
    owners,
    federatedIdentityCredentials,
    appRoleAssignments: assignmentsBy('principalId'),
    appRoleAssignedTo: assignmentsBy('resourceId'),
  },
} satisfies Shape;

export const APPLICATION = {
  properties: propertiesOf(applicationObject(blank), 'info', 'groupMembershipClaims', 'createdByAppId'),
  filters: ['id', 'appId', 'displayName', 'uniqueName', 'identifierUris', 'tags', 'createdDateTime'],
  relations: { owners, federatedIdentityCredentials },
} satisfies Shape;

export const GRANT: Shape = {
  properties: new Set(['id', 'clientId', 'consentType', 'principalId', 'resourceId', 'scope']),
  filters: ['clientId', 'consentType', 'principalId', 'resourceId'],
  isLink: true,
};

const ASSIGNMENT_PROPERTIES = new Set(
  'id appRoleId createdDateTime deletedDateTime principalDisplayName principalId principalType resourceDisplayName resourceId'.split(
    ' ',
  ),
);

export const ASSIGNMENT_HELD: Shape = {
  properties: ASSIGNMENT_PROPERTIES,
  advancedFilters: ['id', 'resourceId'],
  isLink: true,
};
export const ASSIGNMENT_GIVEN: Shape = {
  properties: ASSIGNMENT_PROPERTIES,
  filters: ['id', 'principalDisplayName', 'resourceId'],
  isLink: true,
};

export const USER: Shape = {
  hidden: USER_HIDDEN,
  filters: ['id', 'displayName', 'userPrincipalName', 'userType', 'accountEnabled'],
};
export const NAMED: Shape = { filters: ['id', 'displayName'] };

export const ROLE_ASSIGNMENT: Shape = {
  properties: new Set(['id', 'principalId', 'roleDefinitionId', 'directoryScopeId', 'appScopeId', 'condition']),
  filters: ['principalId', 'roleDefinitionId', 'directoryScopeId'],
  relations: {
    principal: {
      read(request, { principalId }) {
        const [principal] = directoryObjects(request, [String(principalId)]);
        return principal ? (project(principal, undefined, USER_HIDDEN) as Entity) : null;
      },
    },
    roleDefinition: {
      read: ({ tenant }, { roleDefinitionId }) => tenant.roleDefinitions.get(String(roleDefinitionId)) ?? null,
    },
  },
};
