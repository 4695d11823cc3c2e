import { DAY, elapsed, HOUR, type Instant, MINUTE, shift } from '../time.ts';
import type { Progress } from './rows.ts';
import type { Failure } from './send.ts';

/** Long enough to outlast a weekend's outage. */
export const GIVE_UP_AFTER_MS = 3 * DAY;
const LONGEST_WAIT_MS = 4 * HOUR;
const GONE = 410;

/** What becomes of an alert after a failed attempt. The waits double from a minute, with up to a tenth of jitter. */
export function afterFailure(
  before: { attempts: number; failingSince: Instant | null },
  failure: Failure,
  now: Instant,
): Progress {
  const failingSince = before.failingSince ?? now;
  const progress = { attempts: before.attempts + 1, failingSince, problem: failure.problem };
  if (failure.status === GONE || elapsed(failingSince, now) >= GIVE_UP_AFTER_MS)
    return { ...progress, status: 'dead', nextAttemptAt: null };
  const wait = Math.min(MINUTE * 2 ** before.attempts, LONGEST_WAIT_MS) * (1 + Math.random() / 10);
  return { ...progress, status: 'waiting', nextAttemptAt: shift(now, Math.max(wait, failure.retryAfterMs ?? 0)) };
}
