import { expect, test } from 'vitest';
import { addDaemon } from '../../sandbox/index.ts';
import { emptyDirectory } from '../../shared/directory/model.ts';
import { recordImport } from '../../shared/scan/import.ts';
import { startWorld } from '../support/world.ts';
import { clientOf } from './story.ts';

test('an answer says when it rests on an import, and keeps ids that no longer resolve', async ({ onTestFinished }) => {
  const world = await startWorld({ start: '2025-03-01T12:00Z' });
  onTestFinished(world.close);
  const { tenant } = world;
  const [gone, user] = [addDaemon(tenant, { displayName: 'Gone' }), tenant.addUser()];
  tenant.userConsent({ client: gone, user, scopes: ['Mail.Read'] });
  tenant.deleteApp({ app: gone, keepGrants: true });
  tenant.deleteUser({ user, keepGrants: true });
  await world.scan();
  const grant = { clientId: gone.id, resourceId: tenant.graph.id, principalId: null, scopes: ['Files.Read'] };
  await recordImport(world.service, world.ledger, {
    at: '2025-01-01T00:00:00.000Z',
    note: 'Sample export',
    merge: () => ({
      directory: { ...emptyDirectory(), grants: new Map([['imported:1', grant]]) },
      readings: [{ source: 'grants', problem: null }],
      people: [],
      differences: [],
    }),
  });
  const api = clientOf(world);

  const { items, basis } = await api.get('grants?at=2025-01-10');
  expect(items).toMatchObject([{ clientId: gone.id, clientName: null, permission: 'Files.Read' }]);
  expect(basis).toMatchObject({ imported: true, scan: { mode: 'import' } });
  expect(basis.notes).toContain('The last import before this moment was 10 days earlier.');
  expect(basis.gaps).toContainEqual(expect.objectContaining({ source: 'applicationPermissions' }));

  const diff = await api.get(`diff?from=2025-01-10&app=${gone.id}`);
  expect(diff.items.map((row: any) => `${row.change} ${row.permission}`).sort()).toEqual([
    'granted Mail.Read',
    'revoked Files.Read',
  ]);
  expect(diff.basis.notes.join()).toMatch(/Compared with the import.*differences may be missing/);

  expect((await api.get(`apps/${gone.id}`)).app).toMatchObject({ id: gone.id, name: null });
  const { stdout } = await world.cli(['grants', '--user', user.id]);
  expect(stdout).toMatch(new RegExp(`${gone.id} +Microsoft Graph +Mail.Read .*${user.id}`));
});
