import type { Difference } from '../directory/change.ts';
import { diffDirectories } from '../directory/diff.ts';
import { holdingOfAssignment } from '../directory/holdings.ts';
import { type Directory, GRAPH_APP_ID, type Person } from '../directory/model.ts';
import { type Coverage, SOURCE_OF_KIND, SOURCES, type Source } from '../directory/sources.ts';
import { LedgerError } from '../errors.ts';
import type { Ledger } from '../ledger/ledger.ts';
import type { State } from '../ledger/state.ts';
import { type ImportResult, recordImport } from '../scan/import.ts';
import type { Service } from '../service.ts';
import type { Instant } from '../time.ts';
import { type Claim, placeOfGrant } from './cover.ts';
import type { Extract } from './extract.ts';
import { mergeExtract } from './merge.ts';
import { assertTenant } from './tenant.ts';

/** Adds what the files say to the ledger's history, as one commit. */
export async function importExtract(
  service: Service,
  ledger: Ledger,
  extract: Extract,
  { at, claim, actor }: { at: Instant; claim?: Claim; actor?: Person },
): Promise<ImportResult & { notes: string[] }> {
  assertTenant(extract, ledger.tenantId);
  if (!extract.resourceIds().size && !extract.listings.some(({ of }) => of)) {
    throw new LedgerError('input', 'Nothing was imported: the files hold no grant or assignment. Add one that does.');
  }
  assertScopes(extract);
  const latest = (await ledger.latest())?.state;
  const scanned = (await ledger.head())?.firstScanAt ? latest : undefined;
  if (latest) assertSameGraph(extract, latest, ledger.tenantId);

  const notes: string[] = [];
  const result = await recordImport(service, ledger, {
    at,
    actor,
    note: [...new Set(extract.files.map(({ format }) => format))].join('; ').slice(0, 500),
    merge(previous) {
      const merged = mergeExtract(extract, { previous, scanned, claim });
      notes.push(...merged.notes);
      return { ...merged, differences: provenDifferences(previous, merged.directory, scanned) };
    },
  });
  return { ...result, notes };
}

/** Graph PowerShell writes a property that was not asked for as null, which would read as every scope revoked. */
function assertScopes({ listings }: Extract): void {
  const blank = listings.find(
    ({ grants, of }) => !of && grants.length > 1 && !grants.some(({ scopes }) => scopes.length),
  );
  if (!blank) return;
  throw new LedgerError('input', `Nothing was imported: no grant in ${blank.file} has a scope. Export it with Scope.`);
}

/** Microsoft Graph's object id differs from tenant to tenant, so it gives away a file that names no tenant. */
function assertSameGraph(extract: Extract, { apps }: Directory, tenantId: string): void {
  const known = [...apps.values()].find(({ appId }) => appId === GRAPH_APP_ID);
  const stranger = [...extract.resourceIds()].find(
    (id) => !apps.has(id) && extract.apps.get(id)?.appId === GRAPH_APP_ID,
  );
  if (!known || !stranger) return;
  throw new LedgerError(
    'input',
    `Nothing was imported: the files are from another tenant. Their Microsoft Graph has the object id ${stranger}, ` +
      `and tenant ${tenantId}'s has ${known.id}.`,
    { subject: 'tenant' },
  );
}

/** Something new in a file is a change only if an earlier import would have shown it. */
function provenDifferences(previous: State, next: Directory, scanned: Directory | undefined): Difference[] {
  const read: Coverage = { problem: null, firstReadAt: 'earlier' };
  const coverage = new Map((Object.keys(SOURCES) as Source[]).map((source) => [source, read]));
  const keyOf = (place: Pick<Difference, 'kind' | 'clientId' | 'resourceId' | 'principalId'>) =>
    [place.kind, place.clientId, place.resourceId, place.principalId].join('|');
  const seen = new Set([
    ...[...previous.grants.values()].map((grant) => keyOf(placeOfGrant(grant))),
    ...[...previous.assignments.values()].map((assignment) => keyOf(holdingOfAssignment(assignment))),
  ]);

  return diffDirectories({ ...previous, coverage }, { ...next, coverage }).filter((difference) => {
    const { change, kind, clientName } = difference;
    const objectId = difference.objectId ?? '';
    if (change === 'granted' && kind) {
      return previous.coverage.get(SOURCE_OF_KIND[kind])?.firstReadAt || seen.has(keyOf(difference));
    }
    if (change === 'app-renamed') {
      // The earlier name may be in AzureHound's capitals, or borrowed from a later scan.
      const earlier = previous.apps.get(objectId)?.name;
      return earlier !== clientName?.toUpperCase() && earlier !== scanned?.apps.get(objectId)?.name;
    }
    if (change === 'credential-added') return previous.apps.has(objectId) || previous.registrations.has(objectId);
    return change !== 'app-added' && change !== 'app-updated';
  });
}
