import { readSettings } from '../shared/settings.ts';
import { env } from './runtime.ts';

const DEFAULT_MINUTES = 5;

function quickScanMinutes(): number {
  try {
    return readSettings(env).quickScanMinutes;
  } catch {
    // The timers must still be registered: each run then reports the bad setting.
    return DEFAULT_MINUTES;
  }
}

/** An NCRONTAB schedule for every scan interval, at a given second. */
export function everyInterval(second: number): string {
  const minutes = quickScanMinutes();
  return `${second} ${minutes === 60 ? '0' : `*/${minutes}`} * * * *`;
}
