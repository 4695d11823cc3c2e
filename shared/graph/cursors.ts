import { object, text } from './json.ts';

export interface DeltaCursor {
  /** A delta link, without its origin. */
  link: string;
  /** A digest of the ids on which delta and direct reads disagreed last time. */
  doubt?: string;
}

/** Null where delta could not be started. */
export interface Cursors {
  apps: DeltaCursor | null;
  grants: DeltaCursor | null;
  registrations: DeltaCursor | null;
  /** How many audit events were followed up in each of the latest minutes that had any. */
  followed: Record<string, number>;
}

function deltaCursorIn(stored: unknown): DeltaCursor | null {
  const [link, doubt] = [text(object(stored).link), text(object(stored).doubt)];
  return link?.startsWith('/v1.0/') ? { link, ...(doubt && { doubt }) } : null;
}

/** What is missing or damaged reads as no cursor, which costs a full scan. */
export function cursorsIn(stored: unknown): Cursors {
  const { apps, grants, registrations, followed } = object(stored);
  return {
    apps: deltaCursorIn(apps),
    grants: deltaCursorIn(grants),
    registrations: deltaCursorIn(registrations),
    followed: Object.fromEntries(Object.entries(object(followed)).map(([minute, n]) => [minute, Number(n) || 0])),
  };
}
