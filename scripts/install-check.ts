import assert from 'node:assert/strict';
import { execFile, spawn } from 'node:child_process';
import { once } from 'node:events';
import { createInterface } from 'node:readline';
import { promisify } from 'node:util';
import manifest from '../package.json' with { type: 'json' };
import { createTenant, ensureCertificate, startSandbox } from '../sandbox/index.ts';

// Tries an installed command as its user would. Usage: install-check.ts BIN EMPTY_FOLDER

const [bin = '', cwd = ''] = process.argv.slice(2);
const certificate = await ensureCertificate(cwd);
const tenant = createTenant();
tenant.grantAppRole({ client: tenant.addApp({ displayName: 'Sample sync' }), role: 'Mail.ReadWrite' });
const sandbox = await startSandbox({ tenant, certificate });
const env = { PATH: process.env.PATH, LEDGER_DATA_DIR: cwd, NODE_EXTRA_CA_CERTS: certificate.certPath, ...sandbox.env };
const options = { cwd, env, timeout: 300_000 };
const run = async (...args: string[]) => (await promisify(execFile)(bin, args, options)).stdout;

async function checkScan(): Promise<void> {
  await run('scan');
  const grants: { permission: string }[] = JSON.parse(await run('grants', '--format', 'json'));
  assert.deepEqual(
    grants.map(({ permission }) => permission),
    ['Mail.ReadWrite'],
  );
  assert.equal(sandbox.received.teams.length, 1);
}

async function checkDemo(): Promise<void> {
  const demo = spawn(bin, ['demo', '--port', '0'], { ...options, stdio: ['ignore', 'pipe', 'inherit'] });
  const ended = once(demo, 'close');
  try {
    for await (const line of createInterface(demo.stdout)) {
      const [, origin, key] = /(http:\/\/[^/\s]+)\S*#key=(\S+)/.exec(line) ?? [];
      if (!origin) continue;
      assert.match(await (await fetch(origin)).text(), /<html/);
      const answer = await fetch(`${origin}/api/v1/findings`, { headers: { authorization: `Bearer ${key}` } });
      assert.ok(((await answer.json()) as { total: number }).total > 0);
      return;
    }
    assert.fail('The demo ended without printing its address.');
  } finally {
    demo.kill('SIGINT');
    await ended;
  }
}

try {
  assert.equal((await run('--version')).trim(), manifest.version);
  await checkScan();
  await checkDemo();
  console.log(`--version, scan and demo work when installed, on Node ${process.version}.`);
} finally {
  await sandbox.close();
}
