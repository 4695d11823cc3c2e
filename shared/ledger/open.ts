import { LedgerError } from '../errors.ts';
import type { PolicyVersion } from '../policy/model.ts';
import { type Clock, type Instant, latest, MINUTE } from '../time.ts';
import { type Commit, type Head, isObservation, type Stamp } from './commit.ts';
import { commitNumberOf, openEntries } from './entries.ts';
import { readHead } from './head.ts';
import { COMMIT_PREFIX, CURSORS_KEY, commitKey, firstStampAt, lastStampAt, parseStamp, stampOf } from './keys.ts';
import { withLease } from './lease.ts';
import type { Ledger, View } from './ledger.ts';
import { damaged, unpackColumns } from './pack.ts';
import { openPeople } from './people.ts';
import { openStates, readPatches } from './states.ts';
import type { Store } from './store.ts';
import { assertImportFits, discardUnfinished, NO_RECIPE, registerTenant, writeCommit } from './write.ts';

const WRITE_WAIT = 2 * MINUTE;

type CommitFilter = NonNullable<Parameters<Ledger['commits']>[0]>;

export function openLedger(store: Store, tenantId: string, clock: Clock): Ledger {
  const rows = store.partition('ledger', tenantId);
  const states = openStates(rows);
  const entries = openEntries(rows);
  const people = openPeople(store.partition('people', tenantId));
  const head = async () => (await readHead(rows))?.head ?? null;

  async function* commits({ kinds, from, to, before }: CommitFilter = {}, pageSize?: number) {
    const starts = [COMMIT_PREFIX, to && commitKey(lastStampAt(to)), before && `${commitKey(before)}~`];
    const range = {
      from: latest(starts.flatMap((key) => key || [])),
      before: from ? commitKey(firstStampAt(from)) : `${COMMIT_PREFIX}~`,
    };
    for await (const row of rows.list({ ...range, where: kinds && { kind: kinds }, pageSize }))
      yield unpackColumns<Commit>(row.columns);
  }

  async function newest(filter: CommitFilter): Promise<Commit | null> {
    for await (const commit of commits(filter, 1)) return commit;
    return null;
  }

  const newestImport = ({ imports }: Head, at?: Instant) =>
    imports ? newest({ kinds: ['import'], to: at && at < imports.lastAt ? at : imports.lastAt }) : null;

  async function commitAt(stamp: Stamp): Promise<Commit | null> {
    const row = parseStamp(stamp) && (await rows.get(commitKey(stamp)));
    return row ? unpackColumns<Commit>(row.columns) : null;
  }

  async function viewOfCommit(commit: Commit, live: boolean): Promise<View> {
    const [state, scan] = await Promise.all([
      states.load(commit.recipe, live),
      isObservation(commit) ? commit : commit.restsOn ? commitAt(commit.restsOn) : null,
    ]);
    return { commit, stamp: stampOf(commit), scan, state };
  }

  async function viewAt(current: Head | null, at?: Instant): Promise<View> {
    const start = current?.imports?.firstAt ?? current?.firstScanAt;
    if (!current || !start) {
      throw new LedgerError(
        'no-history',
        `No scan of tenant ${tenantId} is stored yet. Run "consent-ledger scan" first.`,
      );
    }
    if (at && at < start) {
      throw new LedgerError(
        'no-history',
        `${at} is before the first scan, at ${start}. Give a later time, or import an older export.`,
        {
          subject: 'at',
        },
      );
    }
    const { live, firstScanAt } = current;
    if (live && firstScanAt && (!at || at >= live.at)) return viewOfCommit(live, true);
    const commit = await (at && firstScanAt && at >= firstScanAt ? newest({ to: at }) : newestImport(current, at));
    if (!commit) throw damaged('a commit is missing');
    return viewOfCommit(commit, false);
  }

  async function viewOf(stamp: Stamp): Promise<View> {
    const commit = await commitAt(stamp);
    if (!commit)
      throw new LedgerError('not-found', 'The cursor names no commit of this ledger. Start again from the first page.');
    return viewOfCommit(commit, false);
  }

  return {
    tenantId,
    rows,
    head,
    commits: (filter) => commits(filter, filter?.from ? undefined : 200),
    viewOf,
    view: async (at) => viewAt(await head(), at),

    async latest() {
      const current = await head();
      const live = current?.live && (await viewOfCommit(current.live, true));
      if (!current?.imports || current.firstScanAt) return live ?? null;
      const imported = await viewAt(current);
      return live ? { ...imported, state: { ...imported.state, policy: live.state.policy } } : imported;
    },

    async entries(period = {}) {
      const current = await head();
      return current ? entries(current, period) : [];
    },

    people: async () => people.read((await head())?.commit.number ?? 0),

    async cursors() {
      const row = await rows.get(CURSORS_KEY);
      return row && unpackColumns(row.columns);
    },

    async policyVersion(entry) {
      const stamp = stampOf({ at: entry.observedAt, number: commitNumberOf(entry) });
      const before = stampOf({ at: entry.observedAt, number: commitNumberOf(entry) - 1 });
      const [stored] = await readPatches(rows, before, stamp);
      const version = stored ? stored.patch.policy?.[0]?.[1] : (await viewOf(stamp)).state.policy.get('current');
      if (!version) throw damaged(`policy version ${entry.version} is missing`);
      return version as PolicyVersion;
    },

    async write(work, { importAt } = {}) {
      // A newer format is refused before even a lease is written.
      await head();
      return withLease(
        rows,
        'write',
        async (lease) => {
          const { head: current = null, etag } = (await readHead(rows)) ?? {};
          await discardUnfinished(rows, lease, current);
          const now = clock().toISOString();
          if (importAt) assertImportFits(current, importAt, now);
          const parent = current && (importAt ? await newestImport(current) : current.live);
          const state = await states.load(parent?.recipe ?? NO_RECIPE, !importAt);
          // Time never runs backwards in the ledger, whatever this machine's clock says.
          const at = importAt ?? latest([now, current?.live?.at ?? '', current?.imports?.lastAt ?? '']);
          const number = (current?.commit.number ?? 0) + 1;
          return work({
            head: current,
            state,
            number,
            at,
            async commit(update) {
              if (!current) await registerTenant(store, tenantId);
              const named = [update.actor ?? [], update.people ?? []].flat();
              if (named.length) await people.write(named);
              const commit = await writeCommit(
                lease,
                { tenantId, head: current, headEtag: etag, parent, state, number, at, now },
                update,
              );
              if (!importAt && (commit.patch || commit.checkpoint)) states.remember(commit.recipe, update.state);
              return commit;
            },
          });
        },
        { waitMs: WRITE_WAIT },
      );
    },
  };
}
