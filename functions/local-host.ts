import type { Log } from '../shared/service.ts';
import type { Environment } from '../shared/settings.ts';

/** The global through which the local host hands over what Azure would not, while the bundle loads. */
export const LOCAL_HOST = Symbol.for('consent-ledger.local-host');

export interface LocalHost {
  env: Environment;
  key: string | null;
  log: Log;
}
