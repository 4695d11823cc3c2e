import type { Arrival } from '../directory/change.ts';
import { accessIn } from '../directory/holdings.ts';
import { type App, GRAPH_APP_ID, type Kind, type Registration, type RoleAssignment } from '../directory/model.ts';
import type { Risk } from '../risk/levels.ts';
import { leadsToControl } from '../risk/rate.ts';
import type { Instant } from '../time.ts';
import { approvalsByApp } from './approvals.ts';
import { arrivalsOf } from './arrivals.ts';
import { type Approval, coverOf } from './cover.ts';
import { ensure } from './group.ts';
import type { Facts } from './model.ts';
import { type Origin, originOf } from './publisher.ts';
import { raterOf } from './rate.ts';

/** One permission that a client holds, with all that rules ask about it. */
export interface Held {
  kind: Kind;
  resourceId: string;
  resourceAppId: string | null;
  permission: string;
  ref: string;
  /** The consenting users, for `delegated-user`. */
  userIds: readonly string[];
  risk: Risk;
  /** Whether it lets the app take over the tenant. A delegated permission needs an administrator to sign in first. */
  control: boolean;
  approval: Approval | null;
  /** By consenting user, or under ''. */
  arrivals: ReadonlyMap<string, Arrival>;
  /** When the client first held it; null when it did so at the baseline. */
  since: Instant | null;
}

/** An app as rules see it. It may be known only by a registration, a leftover grant or an approval. */
export interface Client {
  id: string | null;
  appId: string | null;
  name: string | null;
  origin: Origin;
  app: App | undefined;
  registration: Registration | undefined;
  held: Held[];
  /** Expired ones included. */
  approvals: readonly Approval[];
  /** Held directly or through a group. */
  roles: readonly RoleAssignment[];
}

export function rolesByHolder({ roleAssignments }: Facts): Map<string, RoleAssignment[]> {
  const roles = new Map<string, RoleAssignment[]>();
  for (const role of roleAssignments.values())
    for (const holder of role.memberIds ?? [role.principalId]) ensure(roles, holder, () => []).push(role);
  return roles;
}

function earliest(arrivals: ReadonlyMap<string, Arrival>, holders: number): Instant | null {
  if (arrivals.size < holders) return null;
  let first: Instant | null = null;
  for (const { observedAt } of arrivals.values()) if (!first || observedAt < first) first = observedAt;
  return first;
}

/** Every app, by its object id, or by its appId when it has no service principal. */
export function clientsIn(facts: Facts, tenantId: string, now: Instant): Map<string, Client> {
  const rate = raterOf(facts);
  const approvals = approvalsByApp(facts);
  const roles = rolesByHolder(facts);
  const registrations = new Map([...facts.registrations.values()].map((entry) => [entry.appId, entry]));
  // In a national cloud, Microsoft's apps belong to whichever tenant owns Graph there.
  const graphOwner = [...facts.apps.values()].find(({ appId }) => appId === GRAPH_APP_ID)?.ownerTenantId;

  const describe = (id: string | null, appId: string | null, app?: App): Client => {
    const registration = registrations.get(appId ?? '');
    const origin = registration ? 'own' : originOf(app, tenantId);
    return {
      id,
      appId,
      name: app?.name ?? registration?.name ?? null,
      origin: origin === 'outside' && app?.ownerTenantId === graphOwner ? 'microsoft' : origin,
      app,
      registration,
      held: [],
      approvals: approvals.get(appId ?? '') ?? [],
      roles: roles.get(id ?? '') ?? [],
    };
  };

  const clients = new Map<string, Client>();
  const controls = new Map<string, boolean>();
  const absent = new Set<string | null>([...registrations.keys(), ...approvals.keys()]);
  for (const app of facts.apps.values()) {
    clients.set(app.id, describe(app.id, app.appId, app));
    absent.delete(app.appId);
  }
  for (const access of accessIn(facts)) {
    const { kind, clientId, resourceId, permission, ref, principalIds: userIds } = access;
    if (!clientId) continue;
    const client = ensure(clients, clientId, () => describe(clientId, null));
    const resourceAppId = facts.apps.get(resourceId)?.appId ?? null;
    const arrivals = arrivalsOf(facts.arrivals, access);
    const { risk } = rate(access);
    const control =
      kind === 'application' &&
      risk === 'critical' &&
      ensure(controls, `${resourceId}|${permission}`, () => leadsToControl({ resourceAppId, kind, permission }));
    client.held.push({
      kind,
      resourceId,
      resourceAppId,
      permission,
      ref,
      userIds,
      risk,
      control,
      approval: coverOf(client.approvals, { resourceAppId, kind, permission }, now),
      arrivals,
      since: earliest(arrivals, userIds.length || 1),
    });
  }
  for (const appId of absent) if (appId) ensure(clients, appId, () => describe(null, appId));
  return clients;
}
