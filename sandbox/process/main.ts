import { startSandbox } from '../server.ts';
import { largeTenant } from '../tenant/large.ts';
import { type Controls, controlsOf } from './controls.ts';
import type { ProcessOptions } from './start.ts';

process.once('disconnect', () => process.exit());

process.once('message', async ({ scale, seed, tenantId, latencyMs, certificate }: ProcessOptions) => {
  const tenant = largeTenant(scale, { seed, tenantId });
  const controls = controlsOf(await startSandbox({ tenant, latencyMs, certificate }));
  process.on('message', ({ id, name, args }: { id: number; name: keyof Controls; args: unknown[] }) => {
    try {
      process.send?.({ id, value: (controls[name] as (...args: unknown[]) => unknown)(...args) });
    } catch (error) {
      process.send?.({ id, error });
    }
  });
  process.send?.({ id: 0 });
});
