import { QueueClient } from '@azure/storage-queue';
import { z } from 'zod';
import { type StorageAddress, storageError } from '../ledger/store.ts';
import { GUID } from '../settings.ts';

export const SCAN_QUEUE = 'scans';

/** `due` is a full scan when one is due, and otherwise a quick one. */
export const scanMessageSchema = z.object({
  tenantId: z.string().regex(GUID).toLowerCase(),
  mode: z.enum(['due', 'full', 'quick']).default('due'),
  queuedAt: z.iso.datetime().optional(),
});
export type ScanMessage = z.infer<typeof scanMessageSchema>;

export function openQueue(address: StorageAddress, name = SCAN_QUEUE): QueueClient {
  const options = { retryOptions: { maxTries: 4, tryTimeoutInMs: 30_000, retryDelayInMs: 300 } };
  return 'connectionString' in address
    ? new QueueClient(address.connectionString, name, options)
    : new QueueClient(`${address.tableUrl.replace('.table.', '.queue.')}/${name}`, address.credential, options);
}

export async function sendScanMessage(address: StorageAddress, message: ScanMessage): Promise<void> {
  // The queue trigger expects base64, and the SDK does not encode.
  const text = Buffer.from(JSON.stringify(message)).toString('base64');
  try {
    const queue = openQueue(address);
    await queue.sendMessage(text).catch(async (error: { statusCode?: number }) => {
      if (error.statusCode !== 404) throw error;
      await queue.createIfNotExists();
      await queue.sendMessage(text);
    });
  } catch (error) {
    throw storageError(error);
  }
}
