import { emptyDirectory } from '../directory/model.ts';
import type { Facts, Totals } from '../policy/model.ts';
import type { Day } from '../time.ts';
import type { ChangeEntry } from './entry.ts';

/** What the ledger held after one commit: named collections of immutable JSON records. */
export interface State extends Facts {
  /** Recent changes whose audit event has not arrived, by entry id. */
  unattributed: ReadonlyMap<string, ChangeEntry>;
  /** The totals at each day's last judgement. Days with none are absent. */
  daily: ReadonlyMap<Day, Totals>;
}

export const emptyState = (): State => ({
  ...emptyDirectory(),
  coverage: new Map(),
  arrivals: new Map(),
  policy: new Map(),
  approvals: new Map(),
  findings: new Map(),
  checks: new Map(),
  unattributed: new Map(),
  daily: new Map(),
});
