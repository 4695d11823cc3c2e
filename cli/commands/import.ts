import { Command, Option } from 'commander';
import { z } from 'zod';
import { LedgerError } from '../../shared/errors.ts';
import type { Extract } from '../../shared/files/extract.ts';
import { importExtract } from '../../shared/files/import.ts';
import { tenantOf } from '../../shared/files/tenant.ts';
import { parameterError, time } from '../../shared/queries/parameters.ts';
import type { Service } from '../../shared/service.ts';
import { example, localActor, withService } from '../context.ts';
import { encodingOption, FILES_HELP, noteLimits, readAndDescribe, tenantOption } from '../exports.ts';

interface Options {
  tenant?: string;
  encoding?: string;
  complete?: boolean;
  partial?: boolean;
}

export function importCommand(): Command {
  return new Command('import')
    .description("add another tool's export to the history before the first scan, oldest first")
    .argument('<file...>', FILES_HELP)
    .requiredOption('--at <time>', 'when the export was made; a bare date is the end of that day, UTC')
    .addOption(tenantOption('the tenant (default: the configured one, the only one stored, or the one in the files)'))
    .addOption(encodingOption())
    .option('--partial', 'the files were filtered, so record no revocation')
    .addOption(
      new Option('--complete', 'the files list the whole tenant, even if they look filtered').conflicts('partial'),
    )
    .addHelpText('after', example('consent-ledger import march.xlsx --at 2026-03-31'))
    .action(async (paths: string[], options: Options) => {
      const parsed = z.object({ at: time('end') }).safeParse(options);
      if (!parsed.success) throw parameterError(parsed.error, '--');
      const { at } = parsed.data;
      const claim = options.complete ? 'complete' : options.partial ? 'partial' : undefined;
      const extract = await readAndDescribe(paths, options.encoding);

      await withService(async (service) => {
        const ledger = await service.ledger(options.tenant ?? (await defaultTenant(service, extract)));
        const actor = await localActor(service);
        const { commit, changes, state, notes } = await importExtract(service, ledger, extract, { at, claim, actor });
        const count = (type: string) => changes.filter(({ change }) => change === type).length;
        const isFirst = (await ledger.head())?.imports?.count === 1;
        noteLimits(state, notes);
        console.log(`Imported into tenant ${ledger.tenantId} as of ${at} (commit ${commit.number}).`);
        console.log(isFirst ? 'This is the baseline.' : `${count('granted')} granted, ${count('revoked')} revoked.`);
      });
    });
}

async function defaultTenant({ settings, store }: Service, extract: Extract): Promise<string> {
  if (settings.tenantId) return settings.tenantId;
  const stored = await store.tenants();
  const tenantId = stored.length === 1 ? stored[0] : tenantOf(extract)?.id;
  if (tenantId) return tenantId;
  throw new LedgerError('usage', 'The files do not name their tenant. Give its id with --tenant.', {
    subject: 'tenant',
  });
}
