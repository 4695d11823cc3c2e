import { createHash, type Hash } from 'node:crypto';
import { LedgerError } from '../errors.ts';
import { advance, type Commit, canonical, type Head, hashOf, type Stamp, sha256 } from './commit.ts';
import { checkOf, digestOfRow } from './entry-rows.ts';
import { COMMIT_PREFIX, commitKey, dataKey, parseDataKey, stampOf } from './keys.ts';
import type { Ledger } from './ledger.ts';
import { fromParts, unpackColumns } from './pack.ts';
import { type Partition, prefixed } from './store.ts';

export interface Problem {
  commit: number | null;
  /** The entry's id, when the fault is in one entry. */
  entry: string | null;
  message: string;
}

export interface Verification {
  ok: boolean;
  commits: number;
  entries: number;
  head: { number: number; hash: string } | null;
  problems: Problem[];
}

/** A head that was noted earlier, such as in a report's manifest. */
export interface KnownHead {
  number?: number;
  hash: string;
}

type Report = (commit: number | null, message: string, entry?: string) => void;

/** Recomputes every hash up to the head. It may run while scans commit. */
export async function verifyLedger(ledger: Ledger, options: { head?: KnownHead } = {}): Promise<Verification> {
  const problems: Problem[] = [];
  const report: Report = (commit, message, entry) => problems.push({ commit, entry: entry ?? null, message });
  const readHead = () =>
    ledger.head().catch((error: unknown) => {
      if (error instanceof LedgerError && error.code === 'damaged') return null;
      throw error;
    });

  const head = await readHead();
  const stored = await readCommits(ledger, report);
  const newest = stored.at(-1)?.number ?? 0;
  // The head is read again because commits may have landed meanwhile.
  const reached = (await readHead())?.commit.number ?? 0;
  if (newest > reached) {
    report(
      newest,
      reached ? `The head was moved back from commit ${newest} to ${reached}.` : 'The head is missing or unreadable.',
    );
  }
  const last = head?.commit.number ?? newest;
  const commits = stored.filter(({ number }) => number <= last);
  const byStamp = new Map(commits.map((commit) => [stampOf(commit), commit]));

  const chainIsWhole = checkChain(commits, last, report) && problems.length === 0;
  if (head && chainIsWhole && canonical(commits.reduce<Head | null>(advance, null)) !== canonical(head)) {
    report(last, `The head does not match commit ${last}.`);
  }
  const entries = await checkEntries(ledger.rows, byStamp, last, report);
  for (const data of ['patch', 'checkpoint'] as const) await checkPacked(ledger.rows, data, byStamp, last, report);
  if (options.head) checkKnownHead(options.head, commits, last, report);

  return {
    ok: problems.length === 0,
    commits: commits.length,
    entries,
    head: head && { number: head.commit.number, hash: head.commit.hash },
    problems: problems.sort((a, b) => (a.commit ?? 0) - (b.commit ?? 0)),
  };
}

async function readCommits({ rows, tenantId }: Ledger, report: Report): Promise<Commit[]> {
  const commits: Commit[] = [];
  for await (const { key, columns } of rows.list(prefixed(COMMIT_PREFIX))) {
    try {
      const commit = unpackColumns<Commit>(columns);
      const { number } = commit;
      if (hashOf(tenantId, commit) !== commit.hash || columns.kind !== commit.kind)
        report(number, `Commit ${number} was edited.`);
      else if (key !== commitKey(stampOf(commit))) report(number, `Commit ${number} was moved out of its place.`);
      commits.push(commit);
    } catch {
      report(null, `The row ${key} is not a readable commit.`);
    }
  }
  return commits.sort((a, b) => a.number - b.number);
}

function checkChain(commits: Commit[], last: number, report: Report): boolean {
  let whole = true;
  let before: Pick<Commit, 'number'> & { hash: string | null } = { number: 0, hash: null };
  const fault: Report = (commit, message) => {
    whole = false;
    report(commit, message);
  };
  const missing = (from: number, to: number) =>
    fault(from, from === to ? `Commit ${from} was removed.` : `Commits ${from} to ${to} were removed.`);
  for (const commit of commits) {
    const { number } = commit;
    if (number > before.number + 1) missing(before.number + 1, number - 1);
    else if (number === before.number) fault(number, `Commit ${number} is there twice.`);
    else if (commit.previous !== before.hash)
      fault(number, `Commit ${number} does not follow commit ${before.number}: one was rewritten.`);
    before = commit;
  }
  if (before.number < last) missing(before.number + 1, last);
  return whole;
}

async function checkEntries(
  rows: Partition,
  commits: Map<Stamp, Commit>,
  last: number,
  report: Report,
): Promise<number> {
  // A digest at each position; null where the row's fault is already reported.
  const digests = new Map<Stamp, (string | null)[]>();
  let count = 0;
  for await (const { key, columns } of rows.list(prefixed('entry_'))) {
    const { stamp, number, position } = parseDataKey(key);
    if (number > last) continue;
    const id = `${number}-${position}`;
    if (!(position < (commits.get(stamp)?.entries?.count ?? 0)) || key !== dataKey('entry', stamp, position)) {
      report(number || null, `The row ${key} belongs to no commit.`, id);
      continue;
    }
    count++;
    const digest = digestOfRow(columns);
    const fault =
      checkOf(digest) !== columns.check
        ? 'was edited'
        : columns.id !== id && `was replaced by entry ${columns.id}: they are out of order`;
    if (fault) report(number, `Entry ${id} (row ${key}) ${fault}.`, id);
    const found = digests.get(stamp) ?? [];
    found[position] = fault ? null : digest;
    digests.set(stamp, found);
  }

  for (const [stamp, { number, entries }] of commits) {
    if (!entries) continue;
    const found = Array.from({ length: entries.count }, (_, position) => digests.get(stamp)?.[position]);
    found.forEach((digest, position) => {
      const id = `${number}-${position}`;
      if (digest === undefined)
        report(number, `Entry ${id} (row ${dataKey('entry', stamp, position)}) was removed.`, id);
    });
    if (found.every(Boolean) && sha256(found.join('')) !== entries.digest)
      report(number, `An entry of commit ${number} was rewritten.`);
  }
  return count;
}

async function checkPacked(
  rows: Partition,
  data: 'patch' | 'checkpoint',
  commits: Map<Stamp, Commit>,
  last: number,
  report: Report,
) {
  const hashes = new Map<Stamp, Hash>();
  // A page of a thousand checkpoint rows would be 700 MB.
  for await (const { key, columns } of rows.list({
    ...prefixed(`${data}_`),
    pageSize: data === 'checkpoint' ? 8 : undefined,
  })) {
    const { stamp, number } = parseDataKey(key);
    if (number > last) continue;
    if (!commits.get(stamp)?.[data]) report(number || null, `The row ${key} belongs to no commit.`);
    hashes.set(stamp, (hashes.get(stamp) ?? createHash('sha256')).update(fromParts([columns])));
  }
  for (const [stamp, { number, [data]: expected }] of commits) {
    const found = hashes.get(stamp)?.digest('hex');
    if (expected && found !== expected)
      report(number, `The ${data} of commit ${number} was ${found ? 'edited' : 'removed'}.`);
  }
}

function checkKnownHead({ number, hash }: KnownHead, commits: Commit[], last: number, report: Report): void {
  if (commits.some((commit) => commit.hash === hash && commit.number === (number ?? commit.number))) return;
  if (number === undefined) report(null, `No commit has the hash ${hash}: history was rewritten or shortened.`);
  else if (number > last) report(number, `History was shortened: it reached commit ${number} and now ends at ${last}.`);
  else report(number, `History was rewritten: commit ${number} no longer has the hash ${hash}.`);
}
