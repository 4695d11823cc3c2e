import { app } from '@azure/functions';
import { isOutage, LedgerError } from '../shared/errors.ts';
import { SCAN_QUEUE, scanMessageSchema } from '../shared/scan/queue.ts';
import { scan } from '../shared/scan/scan.ts';
import { deliver } from './deliver.ts';
import { getService, tenantIdOf, withoutCause } from './runtime.ts';

async function scanFromQueue(body: unknown): Promise<void> {
  const service = getService();
  const message = scanMessageSchema.safeParse(body).data;
  if (message?.tenantId !== (await tenantIdOf(service))) {
    throw new LedgerError('input', 'The queue message does not ask for a scan of the tenant that this service reads.');
  }
  const { tenantId, mode, queuedAt, actor } = message;
  const ledger = await service.ledger(tenantId);

  // Messages pile up behind a long scan, and one scan that began after them answers them all.
  const head = await ledger.head();
  const answeredAt = (mode === 'full' ? head?.lastFullScan : head?.lastScan)?.startedAt;
  if (queuedAt && answeredAt && answeredAt > queuedAt) return deliver(service, ledger);

  try {
    const { commit } = await scan(service, { mode, actor });
    service.log('info', 'scan succeeded', { tenantId, commit: commit.number, hash: commit.hash, ...commit.scan });
  } catch (error) {
    // Graph's failures were retried and are on record, and the next tick tries again. The queue retries the rest.
    if (!isOutage(error)) throw error;
    service.log('error', 'scan failed', { tenantId, code: error.code, problem: error.message });
  }
  await deliver(service, ledger);
}

app.storageQueue('scan', {
  queueName: SCAN_QUEUE,
  connection: 'AzureWebJobsStorage',
  handler: (body) => scanFromQueue(body).catch(withoutCause),
});
