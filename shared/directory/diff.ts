import { type Difference, difference } from './change.ts';
import { changedKeys } from './compare.ts';
import { diffHoldings } from './diff-holdings.ts';
import type { App, Credential, Directory, Registration, TenantSetting } from './model.ts';
import { type CoverageMap, SOURCE_OF_KIND, type Source } from './sources.ts';

type Snapshot = Directory & { coverage: CoverageMap };
type Comparable = (source: Source) => boolean;
type About = Pick<Difference, 'clientId' | 'clientAppId' | 'clientName' | 'objectId'>;

/** Everything that differs, in a stable order. A source's first reading is a baseline, so it yields nothing. */
export function diffDirectories(before: Snapshot, after: Snapshot): Difference[] {
  const comparable: Comparable = (source) => [before, after].every(({ coverage }) => coverage.get(source)?.firstReadAt);
  const sorted = (differences: Difference[]) =>
    differences.sort((a, b) => (a.subject < b.subject ? -1 : a.subject > b.subject ? 1 : 0));
  if (before.coverage.size === 0) return [];
  return [
    comparable('apps') ? diffApps(before, after, comparable) : [],
    diffHoldings(before, after, (kind) => comparable(SOURCE_OF_KIND[kind])),
    comparable('registrations') ? diffRegistrations(before, after, comparable) : [],
    comparable('roleAssignments') ? diffRoles(before, after) : [],
    diffSettings(before, after),
  ].flatMap(sorted);
}

const aboutApp = ({ id, appId, name }: App): About => ({
  clientId: id,
  clientAppId: appId,
  clientName: name,
  objectId: id,
});

function diffApps(before: Directory, after: Directory, comparable: Comparable): Difference[] {
  return changedKeys(before.apps, after.apps).flatMap((id) => {
    const [old, app] = [before.apps.get(id), after.apps.get(id)];
    if (!app) return old ? [difference('app-removed', `app|${id}`, aboutApp(old))] : [];
    const own = old ? diffProperties(old, app) : [difference('app-added', `app|${id}`, aboutApp(app))];
    return [...own, ...diffControl(old, app, aboutApp(app), comparable)];
  });
}

function diffProperties(old: App, app: App): Difference[] {
  const flipped = (was: boolean | null, is: boolean | null, on: string, off: string) =>
    was !== null && is !== null && was !== is && (is ? on : off);
  const updates = [
    flipped(old.enabled, app.enabled, 'Enabled', 'Disabled'),
    flipped(
      old.assignmentRequired,
      app.assignmentRequired,
      'Assignment is now required',
      'Assignment is no longer required',
    ),
    // An export says nothing of these, and then says nothing of the type either.
    ...(old.type && app.type
      ? [
          flipped(
            old.disabledByMicrosoft,
            app.disabledByMicrosoft,
            'Disabled by Microsoft',
            'No longer disabled by Microsoft',
          ),
          old.verifiedPublisher !== app.verifiedPublisher && `Verified publisher: ${app.verifiedPublisher ?? 'none'}`,
        ]
      : []),
  ].filter(Boolean);
  const renamed = old.name && app.name && old.name !== app.name;
  return [
    renamed ? difference('app-renamed', `app|${app.id}`, { ...aboutApp(app), detail: `Was named ${old.name}` }) : [],
    updates.length ? difference('app-updated', `app|${app.id}`, { ...aboutApp(app), detail: updates.join('; ') }) : [],
  ].flat();
}

function diffRegistrations(before: Directory, after: Directory, comparable: Comparable): Difference[] {
  const changed = changedKeys(before.registrations, after.registrations).flatMap(
    (id) => after.registrations.get(id) ?? [],
  );
  const appsByAppId = new Map(changed.length ? [...after.apps.values()].map((app) => [app.appId, app]) : []);
  return changed.flatMap((registration) => {
    const { id, appId, name } = registration;
    const app = appsByAppId.get(appId);
    const about = { clientId: app?.id ?? null, clientAppId: appId, clientName: app?.name ?? name, objectId: id };
    return diffControl(before.registrations.get(id), registration, about, comparable);
  });
}

/** What came and went. A list that is null is unknown, not empty, so nothing can be said of it. */
function cameAndWent<T>(old: readonly T[] | null, now: readonly T[] | null, identity: (item: T) => string) {
  const only = (a: readonly T[], b: readonly T[]) => {
    const others = new Set(b.map(identity));
    return [...new Map(a.filter((item) => !others.has(identity(item))).map((item) => [identity(item), item])).values()];
  };
  return old && now ? { came: only(now, old), went: only(old, now) } : { came: [], went: [] };
}

const CREDENTIAL_TITLES = { secret: 'Secret', certificate: 'Certificate', federated: 'Federated credential' };

/** Credentials and owners. A new object had none before. */
function diffControl<T extends App | Registration>(
  old: T | undefined,
  now: T,
  about: About,
  comparable: Comparable,
): Difference[] {
  const compare = <I>(source: Source, listOf: (object: T) => readonly I[] | null, identity: (item: I) => string) =>
    cameAndWent(comparable(source) ? (old ? listOf(old) : []) : null, listOf(now), identity);
  // A federated credential that is pointed at another issuer or subject is as good as a new one.
  const identity = ({ id, trusts }: Credential) => `${id}|${trusts}`;
  const credentials = [
    compare('credentials', (object) => object.credentials, identity),
    compare(
      'federatedCredentials',
      (object) => ('federatedCredentials' in object ? object.federatedCredentials : null),
      identity,
    ),
  ];
  const owners = compare('owners', (object) => object.ownerIds, String);
  const credential = (change: 'credential-added' | 'credential-removed', { id, type, name }: Credential) =>
    difference(change, `credential|${now.id}|${id}`, {
      ...about,
      ref: id,
      detail: [CREDENTIAL_TITLES[type], name].filter(Boolean).join(': '),
    });
  const owner = (change: 'owner-added' | 'owner-removed', id: string) =>
    difference(change, `owner|${now.id}|${id}`, { ...about, principalId: id });
  return [
    ...credentials.flatMap(({ went }) => went.map((item) => credential('credential-removed', item))),
    ...credentials.flatMap(({ came }) => came.map((item) => credential('credential-added', item))),
    ...owners.went.map((id) => owner('owner-removed', id)),
    ...owners.came.map((id) => owner('owner-added', id)),
  ];
}

function diffRoles(before: Directory, after: Directory): Difference[] {
  const subjectOf = ({ principalId, roleId, scope }: { principalId: string; roleId: string; scope: string }) =>
    `role|${principalId}|${roleId}|${scope}`;
  const { came, went } = cameAndWent(
    [...before.roleAssignments.values()],
    [...after.roleAssignments.values()],
    subjectOf,
  );
  return [...came, ...went].map((role, index) => {
    const app = after.apps.get(role.principalId) ?? before.apps.get(role.principalId);
    return difference(index < came.length ? 'role-assigned' : 'role-removed', subjectOf(role), {
      ...(app && aboutApp(app)),
      principalId: role.principalId,
      ref: role.roleId,
      detail: (role.roleName ?? role.roleId) + (role.scope === '/' ? '' : ` (scope ${role.scope})`),
    });
  });
}

const SETTING_TITLES: Record<TenantSetting, string> = {
  userConsentPolicies: 'User consent policies',
  usersCanRegisterApps: 'Users can register apps',
  consentWorkflowEnabled: 'Admin consent workflow',
};

function diffSettings(before: Directory, after: Directory): Difference[] {
  const text = (value: boolean | string[]) =>
    Array.isArray(value) ? value.join(', ') || 'none' : value ? 'on' : 'off';
  return changedKeys(before.settings, after.settings).flatMap((name) => {
    const [old, now] = [before.settings.get(name), after.settings.get(name)];
    if (!old || !now) return [];
    const detail = `${SETTING_TITLES[name]}: from ${text(old.value)} to ${text(now.value)}`;
    return difference('setting-changed', `setting|${name}`, { ref: name, detail });
  });
}
