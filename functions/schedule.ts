import { app } from '@azure/functions';
import { everyInterval } from './interval.ts';
import { getService, tenantIdOf, withoutCause } from './runtime.ts';

async function queueDueScan(): Promise<void> {
  const service = getService();
  await service.queueScan({ tenantId: await tenantIdOf(service), mode: 'due' });
}

app.timer('schedule', { schedule: everyInterval(0), handler: () => queueDueScan().catch(withoutCause) });
