import { once } from 'node:events';
import { connect } from 'node:net';
import { expect, it } from 'vitest';
import { popularApp, start } from './support.ts';

const GRANTS = '/oauth2PermissionGrants';

it('shortens a listing with no error, the same way for the same seed, while the count stays true', async () => {
  const run = async () => {
    const { call, readAll, tenant, faults } = await start();
    popularApp(tenant, 60);
    faults.set({ shortListing: 1 });
    expect((await call(`${GRANTS}/$count`, { headers: { ConsistencyLevel: 'eventual' } })).body).toBe(60);
    return (await readAll(GRANTS)).items;
  };
  const items = await run();
  expect(items.length).toBeLessThan(60);
  expect(await run()).toEqual(items);
});

it('clamps $top, and serves empty pages that lose nothing', async () => {
  const { readAll, tenant, faults } = await start();
  popularApp(tenant, 150);
  expect((await readAll(`${GRANTS}?$top=999`)).sizes).toEqual([150]);
  faults.set({ maxPageSize: 100 });
  faults.inject('emptyPage', { after: 1 });
  expect((await readAll(`${GRANTS}?$top=999`)).sizes).toEqual([100, 0, 50]);
});

it('throttles a request, or one item of a batch that still answers 200', async () => {
  const { call, faults, sandbox } = await start();
  faults.set({ retryAfterSeconds: 7 });
  faults.inject('throttle');
  const refused = await call('/users');
  expect([refused.status, refused.headers.get('retry-after')]).toEqual([429, '7']);
  faults.inject('throttleInBatch', { match: /groups/ });
  const requests = ['users', 'groups'].map((id) => ({ id, method: 'GET', url: `/${id}` }));
  const { status, body } = await call('/$batch', { body: { requests } });
  expect([status, ...body.responses.map((item) => `${item.id} ${item.status}`).sort()]).toEqual([
    200,
    'groups 429',
    'users 200',
  ]);
  expect(sandbox.requests.counts).toMatchObject({ graph: 2, batchItems: 2, throttled: 2 });
});

it('enforces the limit on reports when quotas are on', async () => {
  const { call, faults } = await start();
  faults.set({ quota: true });
  const requests = Array.from({ length: 6 }, (_, id) => ({
    id: `${id}`,
    method: 'GET',
    url: '/auditLogs/directoryAudits',
  }));
  const { body } = await call('/$batch', { body: { requests } });
  expect(body.responses.map(({ status }) => status).sort()).toEqual([200, 200, 200, 200, 200, 429]);
});

it('keeps a bad page token bad, until the page before or the listing is read again', async () => {
  const { call, tenant, faults } = await start();
  popularApp(tenant, 3);
  const next = async (link) => (await call(link)).body['@odata.nextLink'];
  const second = await next(`${GRANTS}?$top=1`);
  const third = await next(second);
  faults.inject('invalidPageToken');
  for (const _ of [1, 2]) expect((await call(third)).body.error.code).toBe('DirectoryPageTokenNotFoundException');
  expect((await call(await next(second))).status).toBe(200);
  faults.inject('expiredPageToken');
  for (const _ of [1, 2]) expect((await call(second)).body.error.code).toBe('Directory_ExpiredPageToken');
});

it('fails at the wire: a server error, a dropped connection, cut-off JSON, a hang', async () => {
  const { call, faults } = await start();
  faults.inject('serverError');
  expect((await call('/users')).status).toBeGreaterThanOrEqual(500);
  faults.inject('dropConnection');
  await expect(call('/users')).rejects.toThrow('fetch failed');
  faults.inject('cutOffJson');
  await expect(call('/users')).rejects.toThrow(SyntaxError);
  faults.set({ hang: 1, only: /users/ });
  await expect(call('/users', { signal: AbortSignal.timeout(300) })).rejects.toThrow(/timeout/);
  expect((await call('/groups')).status).toBe(200);
});

it('links to a second listener, and counts who follows', async () => {
  const { call, faults, sandbox } = await start();
  faults.inject('foreignNextLink');
  const link = (await call('/servicePrincipals?$top=1')).body['@odata.nextLink'];
  expect(new URL(link).origin).toBe(sandbox.foreignUrl);
  await call(link);
  expect(sandbox.requests.counts.foreign).toBe(1);
});

it('hides recent writes from a lagging listing, delta and audit log, then shows them', async () => {
  const { call, readAll, tenant, faults, advance } = await start();
  const client = popularApp(tenant, 1);
  const [old] = tenant.grants.all();
  const { deltaLink } = await readAll(`${GRANTS}/delta`);
  faults.set({ listingLagMs: 60_000, deltaLagMs: 60_000, auditLagMs: 60_000 });
  tenant.revokeScopes({ client, user: old.principalId });
  const fresh = tenant.adminConsent({ client, scopes: ['Mail.Read'] });

  expect((await readAll(GRANTS)).items).toEqual([old]);
  expect((await readAll('/auditLogs/directoryAudits')).items).toEqual([]);
  expect((await call(`${GRANTS}/${old.id}`)).status).toBe(404);
  const late = await readAll(deltaLink);
  expect(late.items).toEqual([]);

  advance(60_000);
  expect((await readAll(GRANTS)).items).toEqual([fresh]);
  expect((await readAll(late.deltaLink)).items).toHaveLength(2);
  expect((await readAll('/auditLogs/directoryAudits')).items).toHaveLength(tenant.auditEvents.length);
});

it('makes delta silent on cascades, sparse, repetitive or expired', async () => {
  const { call, readAll, tenant, faults } = await start();
  const app = popularApp(tenant, 2);
  const grants = await readAll(`${GRANTS}/delta`);
  const apps = await readAll('/servicePrincipals/delta');
  tenant.updateApp({ app, properties: { accountEnabled: false } });
  faults.set({ sparseDelta: true });
  expect((await readAll(apps.deltaLink)).items).toEqual([{ id: app.id, accountEnabled: false }]);

  tenant.deleteApp({ app });
  expect((await readAll(grants.deltaLink)).items).toHaveLength(2);
  faults.set({ deltaSilentOnCascade: true });
  expect((await readAll(grants.deltaLink)).items).toEqual([]);
  faults.set({ replayedDelta: 1, staleDeltaReplay: true });
  expect(new Set((await readAll(grants.deltaLink)).items)).toEqual(new Set(grants.items));
  faults.set({ expiredDeltaToken: 1, expiredDeltaStatus: 400 });
  expect(await call(grants.deltaLink)).toMatchObject({ status: 400, body: { error: { code: 'syncStateNotFound' } } });
});

it('refuses a switch that it does not have', async () => {
  const { faults } = await start();
  expect(() => faults.set({ shortListings: 1 } as any)).toThrow(/no switch "shortListings".*shortListing/);
});

it('closes while a client has not finished its handshake', async () => {
  const { sandbox, call } = await start();
  const silent = connect(Number(new URL(sandbox.url).port), '127.0.0.1').resume();
  await once(silent, 'connect');
  await call('/users');
  await Promise.all([sandbox.close(), once(silent, 'close')]);
  expect(silent.destroyed).toBe(true);
}, 30_000);
