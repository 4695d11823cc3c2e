/** Directory objects in the shape in which Microsoft Graph v1.0 returns them. Its types are open. */
export interface Entity {
  id: string;
  [property: string]: unknown;
}

export interface AppRole extends Entity {
  value: string | null;
  allowedMemberTypes: string[];
  isEnabled: boolean;
}

export interface PermissionScope extends Entity {
  value: string;
  type: string;
  isEnabled: boolean;
}

export interface Credential {
  keyId: string;
  displayName: string | null;
  startDateTime: string;
  endDateTime: string;
  [property: string]: unknown;
}

export interface ServicePrincipal extends Entity {
  appId: string;
  displayName: string | null;
  appOwnerOrganizationId: string | null;
  servicePrincipalType: string;
  servicePrincipalNames: string[];
  appRoles: AppRole[];
  oauth2PermissionScopes: PermissionScope[];
  keyCredentials: Credential[];
  passwordCredentials: Credential[];
}

export interface RequiredResourceAccess {
  resourceAppId: string;
  resourceAccess: { id: string; type: 'Scope' | 'Role' }[];
}

export interface Application extends Entity {
  appId: string;
  displayName: string | null;
  api: Record<string, unknown>;
  requiredResourceAccess: RequiredResourceAccess[];
  keyCredentials: Credential[];
  passwordCredentials: Credential[];
}

export interface Grant extends Entity {
  clientId: string;
  consentType: string;
  principalId: string | null;
  resourceId: string;
  scope: string | null;
}

export interface Assignment extends Entity {
  appRoleId: string;
  principalId: string;
  principalType: string;
  resourceId: string;
}

export interface User extends Entity {
  displayName: string;
  userPrincipalName: string;
}

export interface Group extends Entity {
  displayName: string;
}

export interface RoleAssignment extends Entity {
  principalId: string;
  roleDefinitionId: string;
}

export interface AuditEvent extends Entity {
  activityDateTime: string;
  activityDisplayName: string;
}

export const DEFAULT_ACCESS = '00000000-0000-0000-0000-000000000000';

/** A GUID's bytes in .NET order, from which Entra builds grant and assignment ids. */
function guidBytes(guid: string): Buffer {
  const bytes = Buffer.alloc(16, guid.replaceAll('-', ''), 'hex');
  bytes.subarray(0, 4).reverse();
  bytes.subarray(4, 8).swap16();
  return bytes;
}

export function packedId(...guids: (string | null)[]): string {
  return Buffer.concat(guids.filter((guid) => guid !== null).map(guidBytes)).toString('base64url');
}

export function grantObject(
  clientId: string,
  resourceId: string,
  principalId: string | null,
  scope: string | null,
): Grant {
  const consentType = principalId ? 'Principal' : 'AllPrincipals';
  return { id: packedId(clientId, resourceId, principalId), clientId, consentType, principalId, resourceId, scope };
}

export function servicePrincipalObject(
  given: Partial<ServicePrincipal> & { id: string; appId: string },
): ServicePrincipal {
  return {
    deletedDateTime: null,
    accountEnabled: true,
    alternativeNames: [],
    appDisplayName: given.displayName ?? null,
    appDescription: null,
    applicationTemplateId: null,
    appOwnerOrganizationId: null,
    appRoleAssignmentRequired: false,
    createdByAppId: null,
    createdDateTime: null,
    description: null,
    disabledByMicrosoftStatus: null,
    displayName: null,
    homepage: null,
    isDisabled: null,
    loginUrl: null,
    logoutUrl: null,
    notes: null,
    notificationEmailAddresses: [],
    preferredSingleSignOnMode: null,
    preferredTokenSigningKeyThumbprint: null,
    replyUrls: [],
    servicePrincipalNames: [given.appId],
    servicePrincipalType: 'Application',
    signInAudience: 'AzureADMyOrg',
    tags: [],
    appRoles: [],
    info: { logoUrl: null, marketingUrl: null, privacyStatementUrl: null, supportUrl: null, termsOfServiceUrl: null },
    keyCredentials: [],
    oauth2PermissionScopes: [],
    passwordCredentials: [],
    resourceSpecificApplicationPermissions: [],
    verifiedPublisher: { displayName: null, verifiedPublisherId: null, addedDateTime: null },
    ...given,
  };
}

export function applicationObject(given: Partial<Application> & { id: string; appId: string }): Application {
  return {
    deletedDateTime: null,
    createdDateTime: null,
    description: null,
    disabledByMicrosoftStatus: null,
    displayName: null,
    identifierUris: [],
    isDisabled: null,
    isFallbackPublicClient: null,
    notes: null,
    optionalClaims: null,
    publisherDomain: null,
    servicePrincipalLockConfiguration: null,
    signInAudience: 'AzureADMyOrg',
    tags: [],
    uniqueName: null,
    api: {
      knownClientApplications: [],
      requestedAccessTokenVersion: null,
      oauth2PermissionScopes: [],
      preAuthorizedApplications: [],
    },
    appRoles: [],
    keyCredentials: [],
    passwordCredentials: [],
    publicClient: { redirectUris: [] },
    requiredResourceAccess: [],
    spa: { redirectUris: [] },
    verifiedPublisher: { displayName: null, verifiedPublisherId: null, addedDateTime: null },
    web: { homePageUrl: null, logoutUrl: null, redirectUris: [] },
    ...given,
  };
}

export function scopeObject(id: string, value: string, description: string, type = 'User'): PermissionScope {
  return {
    id,
    value,
    type,
    isEnabled: true,
    adminConsentDisplayName: description,
    adminConsentDescription: `${description}, as the signed-in user.`,
    userConsentDisplayName: description,
    userConsentDescription: `${description}, as you.`,
  };
}

export function roleObject(
  id: string,
  value: string | null,
  description: string,
  allowedMemberTypes = ['Application'],
): AppRole {
  const suffix = allowedMemberTypes.includes('User') ? '' : ', with no user signed in';
  return {
    id,
    value,
    allowedMemberTypes,
    isEnabled: true,
    origin: 'Application',
    displayName: description,
    description: `${description}${suffix}.`,
  };
}
