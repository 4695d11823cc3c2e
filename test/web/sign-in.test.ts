import type { Page } from 'playwright-core';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { addDaemon } from '../../sandbox/scenarios.ts';
import { startWorld, type World } from '../support/world.ts';
import { button, type Dashboard, eventually, rowsOf, seriousViolations, startDashboard } from './dashboard.ts';

let world: World;
let dashboard: Dashboard;
let findingPath: string;

beforeAll(async () => {
  world = await startWorld({ env: (sandbox) => sandbox.signInEnv });
  addDaemon(world.tenant, { displayName: 'Mail Archiver', roles: ['Mail.ReadWrite'] });
  const { state } = await world.scan();
  findingPath = `/findings?id=${[...state.findings.values()].find(({ rule }) => rule === 'unapproved-permission')!.id}`;
  dashboard = await startDashboard(world);
});
afterAll(() => dashboard?.close());

async function signIn(page: Page, account: string, action = 'Sign in with Microsoft') {
  await button(page, action).click();
  await page.getByRole('button', { name: account }).click();
}

const finding = (page: Page) => page.getByRole('region', { name: 'Finding', exact: true });

test('a reader follows a card’s link through sign-in with PKCE, and can decide nothing', async () => {
  const { page, context, complaints } = await dashboard.visit(findingPath);
  await button(page, 'Sign in with Microsoft').waitFor();
  expect(await seriousViolations(page)).toEqual([]);
  const authorize = page.waitForRequest(/\/authorize\?/);
  await signIn(page, 'Sample Reader');
  expect(Object.fromEntries(new URL((await authorize).url()).searchParams)).toMatchObject({
    response_type: 'code',
    code_challenge_method: 'S256',
    redirect_uri: `${dashboard.host.url}/redirect`,
  });

  await finding(page).getByText('Read-only: this needs the Ledger.Approve role.').waitFor();
  expect(page.url()).toBe(dashboard.host.url + findingPath);
  expect(await finding(page).innerText()).toContain('Mail Archiver');
  expect(await button(page, /Approve|Accept risk/).count()).toBe(0);
  expect(await page.getByRole('checkbox').count()).toBe(0);

  const tab = await context.newPage();
  await tab.goto('/health');
  await tab.getByText('Read-only: this needs the Ledger.Approve role.').waitFor();
  expect(await button(tab, 'Scan now').count()).toBe(0);
  expect(complaints).toEqual([]);
  await context.close();
});

test('someone with no role is told which to ask for, and sees no data', async () => {
  const { page, context } = await dashboard.visit(findingPath);
  await signIn(page, 'Sample Visitor');
  await page.getByRole('heading', { name: 'You need a role' }).waitFor();
  expect(await page.innerText('main')).toContain('Ledger.Read');
  expect(await page.content()).not.toContain('Mail Archiver');

  await signIn(page, 'Sample Reader', 'Sign in again');
  await finding(page).getByText('Why it matters').waitFor();
  await button(page, 'Sign out').click();
  await button(page, 'Sign in with Microsoft').waitFor();
  await context.close();
});

test('an expired sign-in says so, and signing in again returns to the same page', async () => {
  // Shorter than MSAL's margin for renewal, so every call renews the token.
  world.sandbox.faults.set({ tokenLifetimeSeconds: 120 });
  const { page, context, complaints } = await dashboard.visit('/apps?q=archiver');
  await signIn(page, 'Sample Reader');
  await rowsOf(page, 'Apps').getByText('Mail Archiver').waitFor();

  world.sandbox.expireTokens();
  world.sandbox.faults.reset();
  await page.reload();
  await page.getByRole('heading', { name: 'Your sign-in has expired' }).waitFor();
  await signIn(page, 'Sample Reader', 'Sign in again');
  await rowsOf(page, 'Apps').getByText('Mail Archiver').waitFor();
  expect(page.url()).toBe(`${dashboard.host.url}/apps?q=archiver`);
  expect(complaints.filter((text) => /Content.Security.Policy/i.test(text))).toEqual([]);
  await context.close();
});

test('an approver triages a finding to an approval in their own name, and can withdraw it', async () => {
  const { page, context, complaints } = await dashboard.visit('/findings');
  await signIn(page, 'Sample Approver');
  await rowsOf(page, 'Findings').getByRole('link').first().click();
  await finding(page).getByRole('button', { name: 'Approve…' }).click();
  await page.getByLabel('Reason').fill('Legal hold, ticket SEC-7');
  await page.getByLabel('Valid through').fill('2999-06-30');
  await button(page, 'Approve').click();
  await page.getByText('No open findings').waitFor();
  await finding(page).getByText('Resolved').first().waitFor();

  await page.getByRole('link', { name: 'Policy', exact: true }).click();
  await page.getByRole('link', { name: 'Approvals' }).click();
  await eventually(() => rowsOf(page, 'Approvals').allInnerTexts()).toEqual([
    expect.stringMatching(/Mail Archiver.*ticket SEC-7.*Mail\.ReadWrite.*Sample Approver.*30 Jun 2999/s),
  ]);

  await button(page, 'Withdraw…').click();
  await button(page, 'Withdraw').click();
  await page.getByText('No approvals').waitFor();
  await page.getByRole('link', { name: /^Findings/ }).click();
  await rowsOf(page, 'Findings').getByText('Mail Archiver').waitFor();
  expect(complaints).toEqual([]);
  await context.close();
});
