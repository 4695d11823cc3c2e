import { createHash } from 'node:crypto';
import { mkdirSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { gunzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { createApp } from '../../functions/api/app.ts';
import { API_CLIENT_ID } from '../../sandbox/index.ts';
import { createService } from '../../shared/service.ts';
import { scratchFolder } from '../support/cli.ts';

const AUTHORITY = 'https://127.0.0.1:1';
const SCRIPT = 'console.log(1);'.repeat(100);
const folder = scratchFolder();
const FILES = {
  'outside.txt': 'not for the web',
  'web/index.html': 'home',
  'web/findings.html': '<script src="/a.js"></script><script>go("é")</script><style>a{}</style>',
  'web/findings.txt': 'payload',
  'web/findings/__next.$d.txt': 'segment',
  'web/redirect.html': 'bridge',
  'web/404.html': 'lost',
  'web/_next/static/a.js': SCRIPT,
};
for (const [name, text] of Object.entries(FILES)) {
  mkdirSync(dirname(join(folder, name)), { recursive: true });
  writeFileSync(join(folder, name), text);
}
const env = {
  LEDGER_STORAGE: process.env.TEST_STORAGE,
  LEDGER_API_CLIENT_ID: API_CLIENT_ID,
  AZURE_AUTHORITY_HOST: AUTHORITY,
};
const app = createApp(createService({ env }), { localKey: null, webRoot: join(folder, 'web') });

test.each([
  ['/', 200, 'home', 'text/html'],
  ['/findings?id=1', 200, FILES['web/findings.html'], 'text/html'],
  ['/findings/', 200, FILES['web/findings.html'], 'text/html'],
  ['/findings.txt?_rsc=1', 200, 'payload', 'text/plain'],
  ['/findings/__next.%24d.txt', 200, 'segment', 'text/plain'],
  ['/_next/static/a.js', 200, SCRIPT, 'text/javascript'],
  ...['/nothing', '/../outside.txt', '/..%2Foutside.txt', '/%2e%2e%5coutside.txt', '/%00', '/%zz'].map(
    (path) => [path, 404, 'lost', 'text/html'] as const,
  ),
])('%s answers %i', async (path, status, text, type) => {
  const response = await app.request(path);
  expect([response.status, await response.text()]).toEqual([status, text]);
  expect(response.headers.get('content-type')).toContain(type);
  expect(response.headers.get('x-content-type-options')).toBe('nosniff');
});

test("a page's policy allows its own inline blocks and the authority, and nothing unsafe", async () => {
  const hash = (text: string) => `'sha256-${createHash('sha256').update(text).digest('base64')}'`;
  const policy = (await app.request('/findings')).headers.get('content-security-policy')!;
  expect(policy.split('; ')).toEqual(
    expect.arrayContaining([
      "default-src 'none'",
      `script-src 'self' ${hash('go("é")')}`,
      `style-src 'self' ${hash('a{}')}`,
      `connect-src 'self' ${AUTHORITY}`,
      "frame-ancestors 'none'",
    ]),
  );
  expect(policy).not.toContain('unsafe');
});

test('only the sign-in redirect page may be framed, and only by the dashboard', async () => {
  const { headers } = await app.request('/redirect');
  expect(headers.get('content-security-policy')).toContain("frame-ancestors 'self'");
  expect([headers.get('x-frame-options'), headers.get('cross-origin-opener-policy')]).toEqual(['SAMEORIGIN', null]);
});

test('assets are compressed and kept; pages are checked again; answers are never stored', async () => {
  const script = await app.request('/_next/static/a.js', { headers: { 'accept-encoding': 'br, gzip' } });
  expect(gunzipSync(await script.arrayBuffer()).toString()).toBe(SCRIPT);
  expect(script.headers.get('cache-control')).toContain('immutable');
  const { headers } = await app.request('/');
  expect(headers.get('cache-control')).toBe('no-cache');
  expect((await app.request('/', { headers: { 'if-none-match': headers.get('etag')! } })).status).toBe(304);
  expect((await app.request('/api/v1/grants')).headers.get('cache-control')).toBe('no-store');
});
