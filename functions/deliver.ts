import { deliverAlerts } from '../shared/alerts/outbox.ts';
import type { Ledger } from '../shared/ledger/ledger.ts';
import type { Service } from '../shared/service.ts';

export async function deliver(service: Service, ledger: Ledger): Promise<void> {
  const { problems, ...counts } = await deliverAlerts(service, ledger);
  for (const problem of problems) service.log('warn', 'alert not delivered', { tenantId: ledger.tenantId, problem });
  if (counts.sent) service.log('info', 'alerts sent', { tenantId: ledger.tenantId, ...counts });
}
