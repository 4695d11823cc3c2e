import type { Instant } from '../time.ts';
import type { Commit, Stamp } from './commit.ts';

// Row keys in a tenant's partition. None holds text from the tenant.

export const HEAD_KEY = 'head';
export const CURSORS_KEY = 'cursors';
export const LEASE_PREFIX = 'lease_';
export const COMMIT_PREFIX = 'commit_';

/** The rows that a commit writes before it moves the head. */
export const DATA = ['entry', 'patch', 'checkpoint', 'alert'] as const;
export type Data = (typeof DATA)[number];

const STAMP = /^(\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d\.\d{3}Z)_(\d{9})$/;
const STAMP_LENGTH = 34;

export const stampOf = ({ at, number }: Pick<Commit, 'at' | 'number'>): Stamp =>
  `${at}_${String(number).padStart(9, '0')}`;

export function parseStamp(stamp: string): { at: Instant; number: number } | null {
  const [, at, number] = STAMP.exec(stamp) ?? [];
  return at && number ? { at, number: Number(number) } : null;
}

/** The greatest and the least stamp that a moment can have. */
export const lastStampAt = (at: Instant): Stamp => stampOf({ at, number: 999_999_999 });
export const firstStampAt = (at: Instant): Stamp => stampOf({ at, number: 0 });

const invert = (text: string) => text.replace(/\d/g, (digit) => String(9 - Number(digit)));

/** Table Storage lists in ascending order only, so the digits are inverted to put the newest commit first. */
export const commitKey = (stamp: Stamp): string => COMMIT_PREFIX + invert(stamp);

export const dataPrefix = (data: Data, stamp: Stamp): string => `${data}_${stamp}_`;
export const dataKey = (data: Data, stamp: Stamp, position: number): string =>
  dataPrefix(data, stamp) + String(position).padStart(7, '0');

export function parseDataKey(key: string): { stamp: Stamp; number: number; position: number } {
  const start = key.indexOf('_') + 1;
  const stamp = key.slice(start, start + STAMP_LENGTH);
  return {
    stamp,
    number: parseStamp(stamp)?.number ?? Number.NaN,
    position: Number(key.slice(start + STAMP_LENGTH + 1)),
  };
}

/** The commit that a row belongs to; NaN for a row that belongs to none. */
export const commitNumberAt = (key: string): number =>
  parseDataKey(key.startsWith(COMMIT_PREFIX) ? invert(key) : key).number;
