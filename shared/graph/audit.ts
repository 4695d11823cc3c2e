import type { AuditEvent } from '../directory/audit-event.ts';
import type { Instant } from '../time.ts';
import { activityOf, eventsOf } from './audit-events.ts';
import { GraphFailure } from './failure.ts';
import { guid, instant, objects, text } from './json.ts';
import { filter, LARGEST_PAGE } from './reader.ts';
import type { Scan } from './scan.ts';

export interface AuditLog {
  /** Oldest first. */
  events: AuditEvent[];
  /** Users and groups that were deleted. Their grants go with them, and delta may not say so. */
  deletions: { at: Instant; id: string }[];
}

const AUDITS = '/auditLogs/directoryAudits';
/** About a minute of the reports quota. */
const MOST_PAGES = 30;

/** Reads the window that the scan was given. After a failure it keeps the events that came before it. */
export async function readAuditLog(scan: Scan): Promise<AuditLog> {
  const { reader, auditSince } = scan;
  const seen = new Set<unknown>();
  const acts = new Map<unknown, AuditEvent[]>();
  const deletions: AuditLog['deletions'] = [];

  async function read(query: string): Promise<void> {
    let pagesRead = 0;
    for await (const { items } of reader.pages({ path: AUDITS, query, extras: [LARGEST_PAGE] })) {
      for (const raw of items) {
        if (seen.has(raw.id)) continue;
        seen.add(raw.id);
        const [act, events] = [text(raw.correlationId) ?? raw.id, eventsOf(raw)];
        if (events.length) acts.set(act, [...(acts.get(act) ?? []), ...events]);
        if (!/^(hard )?delete (user|group)$/.test(activityOf(raw))) continue;
        const [at, id] = [instant(raw.activityDateTime), guid(objects(raw.targetResources)[0]?.id)];
        if (at && id) deletions.push({ at, id });
      }
      scan.progress('audit', items.length);
      if (++pagesRead > MOST_PAGES) throw new GraphFailure('The audit log holds more events than one scan can read');
    }
  }

  const window = auditSince && filter(`activityDateTime ge ${auditSince.slice(0, 19)}Z`);
  await scan.optional<unknown>(
    'audit',
    window ? read(window) : reader.pages({ path: AUDITS, extras: ['$top=1'] }).next(),
  );
  const events = [...acts.values()].flatMap(withoutEchoes);
  return { events: events.sort((a, b) => (a.at < b.at ? -1 : Number(a.at > b.at))), deletions };
}

/** A consent logs two events. The one that does not name the user could be taken for anybody's, so it goes. */
function withoutEchoes(act: AuditEvent[]): AuditEvent[] {
  const keyOf = ({ change, kind, objectId, resourceId }: AuditEvent) => [change, kind, objectId, resourceId].join();
  const named = new Set(act.filter(({ principalId }) => principalId).map(keyOf));
  return act.filter((event) => event.kind !== 'delegated-user' || event.principalId || !named.has(keyOf(event)));
}
