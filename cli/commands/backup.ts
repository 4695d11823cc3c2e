import { createWriteStream } from 'node:fs';
import { open, rm } from 'node:fs/promises';
import { pipeline } from 'node:stream/promises';
import { createGzip } from 'node:zlib';
import { Command } from 'commander';
import { LedgerError } from '../../shared/errors.ts';
import { backUp } from '../../shared/ledger/backup.ts';
import { example, withService } from '../context.ts';

export function backupCommand(): Command {
  return new Command('backup')
    .description("Write a tenant's whole ledger to one new file")
    .argument('<file>', 'the file to create')
    .addHelpText('after', example('consent-ledger backup ledger.jsonl.gz'))
    .action((file: string) =>
      withService(async (service) => {
        const { tenantId } = await service.ledger();
        const cannotWrite = ({ code }: NodeJS.ErrnoException) =>
          new LedgerError(
            'input',
            code === 'EEXIST'
              ? `${file} exists, and backup never overwrites. Give a new name.`
              : `${file} cannot be written (${code}). Give another path.`,
          );
        const handle = await open(file, 'wx', 0o600).catch((error) => Promise.reject(cannotWrite(error)));
        try {
          await pipeline(backUp(service.store, tenantId), createGzip(), createWriteStream('', { fd: handle }));
        } catch (error) {
          await rm(file, { force: true });
          throw error instanceof LedgerError ? error : cannotWrite(error as NodeJS.ErrnoException);
        }
        console.log(`Backed up the ledger of tenant ${tenantId} to ${file}.`);
      }),
    );
}
