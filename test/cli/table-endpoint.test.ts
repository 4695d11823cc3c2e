import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { expect, onTestFinished, test, vi } from 'vitest';
import { ensureCertificate } from '../../sandbox/index.ts';
import { openQueue } from '../../shared/scan/queue.ts';
import { scratchFolder } from '../support/cli.ts';
import { startWorld } from '../support/world.ts';

// What Azure uses: a table endpoint over TLS, and a managed identity's token in place of a key.

async function azuriteWithTokens(): Promise<string> {
  const folder = scratchFolder();
  const { certPath, key } = await ensureCertificate(process.env.SANDBOX_CERT_DIR!);
  const keyPath = join(folder, 'key.pem');
  writeFileSync(keyPath, key);
  const main = createRequire(import.meta.url).resolve('azurite/dist/src/azurite.js');
  const ports = ['blob', 'queue', 'table'].flatMap((service) => [
    `--${service}Host`,
    '127.0.0.1',
    `--${service}Port`,
    '0',
  ]);
  const flags = [
    '--disableTelemetry',
    '--silent',
    '--inMemoryPersistence',
    '--oauth',
    'basic',
    '--cert',
    certPath,
    '--key',
    keyPath,
  ];
  const azurite = spawn(process.execPath, [main, ...ports, ...flags], { cwd: folder });
  onTestFinished(() => void azurite.kill('SIGKILL'));
  let said = '';
  azurite.stdout.on('data', (text) => {
    said += text;
  });
  return vi.waitFor(() => `${/Table service is successfully listening at (\S+)/.exec(said)![1]}/devstoreaccount1`, {
    timeout: 60_000,
  });
}

test('a ledger moves to a table endpoint, and a managed identity scans on there', async () => {
  const world = await startWorld();
  onTestFinished(world.close);
  const { sandbox, tenant } = world;
  const client = tenant.addApp({ displayName: 'Mailer' });
  await world.scan();
  const backup = join(scratchFolder(), 'ledger.jsonl.gz');
  await world.cli(['backup', backup]);

  const identity = createServer((request, response) => {
    const resource = new URL(request.url, 'http://127.0.0.1').searchParams.get('resource');
    const iss = `https://sts.windows.net/${world.ledger.tenantId}/`;
    const access_token = resource.startsWith(sandbox.url)
      ? sandbox.issueAppToken()
      : sandbox.issueToken({ aud: resource, iss });
    response.setHeader('content-type', 'application/json');
    response.end(JSON.stringify({ access_token, resource, expires_on: String(Math.floor(Date.now() / 1000) + 3600) }));
  }).listen(0, '127.0.0.1');
  await once(identity, 'listening');
  onTestFinished(() => void identity.close());
  const azure = {
    LEDGER_STORAGE: `${await azuriteWithTokens()}/`,
    AZURE_CLIENT_SECRET: '',
    IDENTITY_ENDPOINT: `http://127.0.0.1:${identity.address().port}/token`,
    IDENTITY_HEADER: 'sample',
  };

  expect(await world.cli(['restore', backup], azure)).toMatchObject({ code: 0, stderr: '' });
  tenant.grantAppRole({ client, role: 'Mail.Send' });
  expect((await world.cli(['scan'], azure)).stdout).toContain('1 change.');
  expect(JSON.parse((await world.cli(['verify', '--format', 'json'], azure)).stdout)).toMatchObject({
    ok: true,
    commits: 2,
  });
});

test("the scan queue is on the table endpoint's account", () => {
  const credential = { getToken: async () => null };
  expect(openQueue({ tableUrl: 'https://account.table.example', credential }).url).toBe(
    'https://account.queue.example/scans',
  );
});
