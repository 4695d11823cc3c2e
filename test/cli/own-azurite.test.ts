import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { createRequire } from 'node:module';
import { createInterface } from 'node:readline';
import { expect, onTestFinished, test, vi } from 'vitest';
import { readSettings } from '../../shared/settings.ts';
import { scratchFolder, startCli } from '../support/cli.ts';
import { startWorld } from '../support/world.ts';

const KEY = Buffer.from('a key for this test').toString('base64');

/** Azurite as its own command starts it: with its check of API versions on. */
async function stockAzurite() {
  const ports = ['blob', 'queue', 'table'].flatMap((service) => [`--${service}Port`, '0']);
  const main = createRequire(import.meta.url).resolve('azurite/dist/src/azurite.js');
  const child = spawn(process.execPath, [main, '--silent', '--disableTelemetry', ...ports], {
    cwd: scratchFolder(),
    env: { ...process.env, AZURITE_ACCOUNTS: `mine:${KEY}` },
  });
  onTestFinished(async () => void (child.kill('SIGKILL') && (await once(child, 'exit'))));
  const endpoints: Record<string, string> = {};
  for await (const line of createInterface(child.stdout)) {
    const [, service, url] = /(\w+) service is successfully listening at (\S+)/.exec(line) ?? [];
    if (service) endpoints[service] = `${service}Endpoint=${url}/mine`;
    if (endpoints.Table && endpoints.Queue) break;
  }
  const tablesOnly = `DefaultEndpointsProtocol=http;AccountName=mine;AccountKey=${KEY};${endpoints.Table}`;
  return { tablesOnly, whole: `${tablesOnly};${endpoints.Queue}` };
}

test("serve works on an Azurite of one's own, and says when the queue endpoint is missing", async () => {
  const [world, { whole, tablesOnly }] = await Promise.all([startWorld(), stockAzurite()]);
  onTestFinished(world.close);
  const serving = startCli(['serve', '--port', '0'], { ...world.env, LEDGER_STORAGE: whole });
  onTestFinished(() => void serving.child.kill());
  await vi.waitFor(() => expect(serving.output.stderr).toMatch(/scan succeeded|rror/), { timeout: 60_000 });
  expect.soft(serving.output.stderr).toContain('scan succeeded');
  expect(await world.cli(['serve', '--port', '0'], { LEDGER_STORAGE: tablesOnly })).toMatchObject({
    code: 2,
    stderr: expect.stringContaining('QueueEndpoint'),
  });
});

test.each([
  'https://myaccount.table.core.windows.net/ledger',
  'https://myaccount.table.core.windows.net/?sig=hidden-value',
  'https://myaccount.blob.core.windows.net',
])('LEDGER_STORAGE=%s is refused', (LEDGER_STORAGE) => {
  expect(() => readSettings({ LEDGER_STORAGE })).toThrow("must be the account's table endpoint");
});
