import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { addDaemon } from '../../sandbox/scenarios.ts';
import { startWorld, type World } from '../support/world.ts';

// Commands run on real time.
const daysAgo = (days: number) => new Date(Date.now() - days * 86_400_000).toISOString();

describe('the policy command, from an empty ledger on', { timeout: 120_000 }, () => {
  const folder = mkdtempSync(join(tmpdir(), 'ledger-policy-'));
  const file = (content: string | Buffer) => {
    writeFileSync(join(folder, 'policy.yml'), content);
    return join(folder, 'policy.yml');
  };
  const DENY = 'version: 1\ndeny:\n  - { id: no-mail, permissions: [Mail.*, Mial.Read], severity: critical }\n';
  let world: World;
  let draft: string;
  const policy = (...args: string[]) => world.cli(['policy', ...args]);

  beforeAll(async () => {
    world = await startWorld({ start: daysAgo(5) });
  });
  afterAll(async () => {
    await world.close();
    rmSync(folder, { recursive: true });
  });

  test('check validates with no scan', async () => {
    expect(await policy('check', file(DENY))).toMatchObject({ code: 0, stderr: expect.stringContaining('is valid') });
  });

  test('a draft, saved as Windows PowerShell does, applies and leaves the critical permission open', async () => {
    await world.scan();
    world.clock.set(daysAgo(1));
    addDaemon(world.tenant, { displayName: '給与\n- app: x', roles: ['Mail.Read'] });
    addDaemon(world.tenant, { roles: ['User.Read.All', 'Application.ReadWrite.All'] });
    await world.scan();
    draft = (await policy('init')).stdout;
    const applied = await policy('apply', file(Buffer.from(`\uFEFF${draft}`, 'utf16le')));
    expect(applied).toEqual({
      code: 0,
      stdout: 'Applied as version 1. Findings: 1 open, 0 widen, 1 close.\n',
      stderr: '',
    });
    const { state } = await world.ledger.view();
    const unapproved = [...state.findings.values()].filter(
      ({ rule, status }) => rule === 'unapproved-permission' && status === 'open',
    );
    expect(unapproved).toMatchObject([{ permissions: ['Application.ReadWrite.All'] }]);
    expect([...state.findings.values()].filter(({ rule }) => rule === 'drift')).toMatchObject([
      { permissions: ['Application.ReadWrite.All'] },
    ]);
    expect(state.policy.get('current')!.appliedBy).toMatch(/^[0-9a-f-]{36}$/);
  });

  test('check shows the effect now and in the past, warns, and stores nothing', async () => {
    const head = await world.ledger.head();
    const now = await policy('check', file(DENY), '--format', 'json', '--fail-on', 'critical');
    expect(now.code).toBe(1);
    expect(JSON.parse(now.stdout)).toMatchObject([
      { transition: 'opened', rule: 'denied-permission', permissions: ['Mail.Read'] },
      { transition: 'resolved', rule: 'drift' },
      { transition: 'reopened', rule: 'unapproved-permission', permissions: ['Mail.Read'] },
    ]);
    expect(now.stderr).toContain('Warning: line 3: The API does not define "Mial.Read". Did you mean "Mail.Read"?');
    expect(await policy('check', file(DENY), '--at', daysAgo(3), '--fail-on', 'low')).toMatchObject({
      code: 0,
      stdout: '',
    });
    expect((await policy('check', file(DENY), '--at', daysAgo(6))).code).toBe(2);
    expect(await world.ledger.head()).toEqual(head);
  });

  test('a bad or missing file leaves the stored policy in force', async () => {
    const refused = await policy('apply', file('version: 1\nrules:\n  drfit: off\n'));
    expect(refused).toMatchObject({
      code: 2,
      stderr: expect.stringContaining('line 3: Unknown rule "drfit". Did you mean "drift"?'),
    });
    expect(await policy('apply', join(folder, 'none.yml'))).toMatchObject({
      code: 2,
      stderr: expect.stringContaining('no such file'),
    });
    expect((await policy('show')).stdout).toBe(draft);
  });

  test('show prints each version, and the same text makes no new one', async () => {
    expect((await policy('apply', file(draft))).stdout).toContain('nothing was stored');
    await policy('apply', file(DENY));
    expect(await policy('show', '--version', '1')).toMatchObject({
      stdout: draft,
      stderr: expect.stringMatching(/^Version 1, applied .* by /),
    });
    expect(await policy('show', '--version', '3')).toMatchObject({
      code: 2,
      stderr: expect.stringContaining('The latest is 2.'),
    });
  });
});
