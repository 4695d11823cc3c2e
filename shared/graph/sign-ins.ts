import type { Directory } from '../directory/model.ts';
import { DAY, type Day, dayOf, elapsed } from '../time.ts';
import { guid, instant, object } from './json.ts';
import { LARGEST_PAGE } from './reader.ts';
import { patched } from './reuse.ts';
import type { Scan } from './scan.ts';

const SMALLEST_STEP = 7 * DAY;

/** The day of each app's latest sign-in of any kind. A report that lacks an app says nothing about it. */
export async function readSignIns({ reader, previous, progress }: Scan): Promise<Directory['signIns']> {
  const updates = new Map<string, { lastSignIn: Day }>();
  const listing = { path: '/beta/reports/servicePrincipalSignInActivities', extras: [LARGEST_PAGE] };
  for await (const { items } of reader.pages(listing)) {
    for (const row of items) {
      const appId = guid(row.appId);
      const times = Object.values(row).flatMap((activity) => instant(object(activity).lastSignInDateTime) ?? []);
      const latest = times.sort().at(-1);
      if (!appId || !latest) continue;
      const known = (updates.get(appId) ?? previous.signIns.get(appId))?.lastSignIn;
      if (!known || elapsed(known, latest) >= SMALLEST_STEP) updates.set(appId, { lastSignIn: dayOf(latest) });
    }
    progress('signIns', items.length);
  }
  return patched(previous.signIns, updates);
}
