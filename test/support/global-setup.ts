import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { openEmbeddedStorage } from '../../cli/storage/embedded.ts';
import { ensureCertificate } from '../../sandbox/certificate.ts';
import { findBrowser } from './browser.ts';

export default async function setUp() {
  // The developer's own tenant and channels must never be reached from a test.
  for (const name of Object.keys(process.env)) {
    if (/^(AZURE_|IDENTITY_|MSI_|LEDGER_(?!REFERENCE_DATA|TEST_))/.test(name)) delete process.env[name];
  }
  // Installing a browser can take longer than a test may.
  findBrowser();
  const folder = mkdtempSync(join(tmpdir(), 'consent-ledger-test-'));
  const [{ certPath }, storage] = await Promise.all([
    ensureCertificate(folder),
    openEmbeddedStorage(join(folder, 'storage')),
  ]);
  Object.assign(process.env, {
    NODE_EXTRA_CA_CERTS: certPath,
    SANDBOX_CERT_DIR: folder,
    TEST_STORAGE: storage.connectionString,
    TEST_FOLDER: folder,
  });
  return async () => {
    await storage.close();
    rmSync(folder, { recursive: true, force: true });
  };
}
