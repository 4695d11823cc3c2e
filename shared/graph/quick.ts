import {
  type Directory,
  EXCHANGE_APP_ID,
  GRAPH_APP_ID,
  type Registration,
  SHAREPOINT_APP_ID,
} from '../directory/model.ts';
import { rereadAssignments } from './assignments.ts';
import { readAuditLog } from './audit.ts';
import { readConsentSettings } from './consent.ts';
import { APP_OWNERS, FEDERATED_CREDENTIALS, filled, REGISTRATION_OWNERS, rereadControl } from './controls.ts';
import type { Cursors, DeltaCursor } from './cursors.ts';
import { applyRound, type Round, readRound, type Tracked } from './delta.ts';
import { appSet, grantSet, grantsWhere, registrationSet } from './entity-sets.ts';
import { failScan, isFailure, ShortListing, when } from './failure.ts';
import type { Harvest } from './full.ts';
import { type Leads, leadsIn } from './leads.ts';
import { quoted } from './reader.ts';
import { patched } from './reuse.ts';
import { readRoles } from './roles.ts';
import type { Scan } from './scan.ts';

/** Assignments have no delta, so these resources' lists are read on every quick scan. */
const WATCHED = new Set<string | null>([GRAPH_APP_ID, EXCHANGE_APP_ID, SHAREPOINT_APP_ID]);
/** Beyond this many changed objects, listing everything is cheaper than reading each. */
const MOST_CHANGES = 5000;

type Parent = { ownerIds: string[] | null };

/** Reads what changed since the cursors. Null when only a full scan can tell. */
export async function quickScan(scan: Scan, cursors: Cursors): Promise<Harvest | null> {
  const { previous, optional } = scan;
  if (!cursors.apps || !cursors.grants || previous.apps.size === 0) return null;
  const grantsInTenant = grantSet(scan, async () => previous.apps.keys());
  const rounds = await Promise.all([
    readRound(scan, appSet(scan), cursors.apps),
    readRound(scan, grantsInTenant, cursors.grants),
  ]).catch(when(isFailure, null));
  if (!rounds || rounds[0].entries.size + rounds[1].entries.size > MOST_CHANGES) return null;
  const [appRound, grantRound] = rounds;

  const log = await readAuditLog(scan);
  const leads = leadsIn(log, cursors.followed);
  const [apps, registrations, roleAssignments, settings] = await Promise.all([
    followApps(scan, appRound, leads).catch(failScan('apps')),
    followRegistrations(scan, cursors.registrations, leads),
    optional('roleAssignments', readRoles(scan, leads.roles)),
    readConsentSettings(scan),
  ]);

  const differing = (a: Directory['apps'], b: Directory['apps']) =>
    a === b ? [] : [...a.keys()].filter((id) => !b.has(id));
  const arrived = differing(apps.records, previous.apps);
  const departed = new Set([...leads.departed, ...differing(previous.apps, apps.records)]);
  // An app that an earlier scan met through a grant has had nothing else read yet.
  const unread = [
    ...new Set([...arrived, ...[...appRound.entries.keys()].filter((id) => previous.apps.get(id)?.ownerIds === null)]),
  ];

  async function followGrants() {
    const orphans = [...(departed.size ? previous.grants : [])].filter(([, { clientId, resourceId, principalId }]) =>
      [clientId, resourceId, principalId].some((id) => id && departed.has(id)),
    );
    const { records, cursor } = await applyRound(
      grantsInTenant,
      grantRound,
      orphans.map(([id]) => id),
    );
    // A restored app brings its grants back, and delta may not say so.
    const lists = arrived.flatMap((id) =>
      ['clientId', 'resourceId'].map((end) => grantsWhere(`${end} eq ${quoted(id)}`)),
    );
    const held = (await Promise.all(lists.map(scan.reader.list)))
      .flat()
      .filter(({ id }) => !grantRound.entries.has(String(id)));
    return {
      records: patched(
        records,
        held.map((raw) => [grantsInTenant.idOf(raw), grantsInTenant.read(raw)]),
      ),
      cursor,
    };
  }

  const [grants, assignments] = await Promise.all([
    followGrants().catch(failScan('grants')),
    rereadAssignments(scan, apps.records, {
      watched: new Set([...apps.records.values()].filter(({ appId }) => WATCHED.has(appId)).map(({ id }) => id)),
      resources: new Set([...leads.resources, ...unread]),
      clients: new Set([...leads.clients, ...unread]),
      departed,
    })
      .catch(when((error) => error instanceof ShortListing, null))
      .catch(failScan('applicationPermissions')),
  ]);
  if (!assignments) return null;
  for (const source of ['apps', 'grants', 'applicationPermissions'] as const) scan.note(source);

  return {
    directory: {
      ...previous,
      apps: apps.records,
      registrations: registrations.records,
      grants: grants.records,
      assignments,
      roleAssignments: roleAssignments ?? previous.roleAssignments,
      settings,
    },
    events: log.events,
    cursors: {
      apps: apps.cursor,
      grants: grants.cursor,
      registrations: registrations.cursor,
      followed: leads.followed,
    },
  };
}

/** The objects whose owners and credentials may have changed. */
function touchedIn<T extends Parent>(records: ReadonlyMap<string, T>, round: Round, leads: Leads): Map<string, T> {
  const ids = new Set([...round.entries.keys(), ...leads.objects]);
  if (ids.size + leads.departed.size === 0) return new Map();
  return new Map(
    [...records].filter(([id, { ownerIds }]) => ids.has(id) || ownerIds?.some((owner) => leads.departed.has(owner))),
  );
}

const among = (known: ReadonlyMap<string, unknown>, ids: Set<string>) => [...ids].filter((id) => known.has(id));

// Reading a few objects' owners cannot show that source to be whole, so only a failure is noted.

async function followApps(scan: Scan, round: Round, leads: Leads) {
  const set = appSet(scan);
  const { records, cursor } = await applyRound(set, round, among(set.known, leads.objects));
  const touched = touchedIn(records, round, leads);
  const owners = await scan.tolerate(['owners'], rereadControl(scan, APP_OWNERS, touched));
  return { records: patched(records, filled(touched, owners)), cursor };
}

async function followRegistrations(scan: Scan, from: DeltaCursor | null, leads: Leads) {
  const set = registrationSet(scan);
  async function follow(cursor: DeltaCursor): Promise<Tracked<Registration>> {
    const round = await readRound(scan, set, cursor);
    const { records, cursor: next } = await applyRound(set, round, among(set.known, leads.objects));
    const touched = touchedIn(records, round, leads);
    const fillers = await Promise.all([
      scan.tolerate(['owners'], rereadControl(scan, REGISTRATION_OWNERS, touched)),
      scan.tolerate(['federatedCredentials'], rereadControl(scan, FEDERATED_CREDENTIALS, touched)),
    ]);
    return { records: patched(records, filled(touched, ...fillers)), cursor: next };
  }
  if (!from) return { records: set.known, cursor: null };
  scan.note('registrations');
  scan.note('credentials');
  return (await scan.tolerate(['registrations', 'credentials'], follow(from))) ?? { records: set.known, cursor: from };
}
