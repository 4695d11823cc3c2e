import { isDeepStrictEqual } from 'node:util';
import pLimit from 'p-limit';
import type { People, Person } from '../directory/model.ts';
import { LedgerError } from '../errors.ts';
import { inTransactions } from './limits.ts';
import { packColumns, unpackColumns } from './pack.ts';
import { type Partition, prefixed, type Row, type Write } from './store.ts';

// People live in a table of their own, outside the hash chain, packed into 256 rows by the start of their id.

const PREFIX = 'people_';
const MAX_POINT_READS = 16;

const shardOf = (id: string) => PREFIX + (/^[0-9a-f]{2}/.exec(id)?.[0] ?? 'other');

export interface PeopleBook {
  /** `asOf` names the head; while it stays the same, storage is not asked again. */
  read(asOf: number): Promise<People>;
  write(people: readonly Person[]): Promise<void>;
}

/** A name that was once known outlives the account, and nothing outlives an erasure. */
function merge(known: Person | undefined, seen: Person): Person {
  if (!known || seen.type === 'erased') return seen;
  if (known.type === 'erased' || seen.type === 'missing') return known;
  const merged = { ...seen, name: seen.name ?? known.name, address: seen.address ?? known.address };
  return known.ips ? { ...merged, ips: { ...known.ips, ...seen.ips } } : merged;
}

export function openPeople(rows: Partition): PeopleBook {
  const shards = new Map<string, { etag: string; people: Person[] }>();
  const oneAtATime = pLimit(1);
  let people: People | null = null;
  let readAsOf = -1;

  function store(key: string, etag: string, members: Person[]): void {
    shards.set(key, { etag, people: members });
    people = null;
  }

  async function refresh(): Promise<void> {
    const load = (row: Row | null) => row && store(row.key, row.etag, unpackColumns(row.columns));
    const stale: string[] = [];
    if (shards.size) {
      for await (const { key, etag } of rows.list({ ...prefixed(PREFIX), select: [] })) {
        if (shards.get(key)?.etag !== etag) stale.push(key);
      }
    }
    if (shards.size && stale.length <= MAX_POINT_READS)
      (await Promise.all(stale.map((key) => rows.get(key)))).forEach(load);
    else for await (const row of rows.list(prefixed(PREFIX))) load(row);
  }

  function current(): People {
    if (people) return people;
    const all = new Map<string, Person>();
    for (const shard of shards.values()) for (const person of shard.people) all.set(person.id, person);
    people = all;
    return all;
  }

  async function write(seen: readonly Person[]): Promise<void> {
    await refresh();
    const known = current();
    const changed = new Map<string, Map<string, Person>>();
    for (const person of seen) {
      const key = shardOf(person.id);
      const before = changed.get(key)?.get(person.id) ?? known.get(person.id);
      const merged = merge(before, person);
      if (isDeepStrictEqual(before, merged)) continue;
      const members = changed.get(key) ?? new Map(shards.get(key)?.people.map((member) => [member.id, member]));
      changed.set(key, members.set(person.id, merged));
    }
    const writes = [...changed].map(([key, members]): Write => {
      const columns = packColumns([...members.values()]);
      const etag = shards.get(key)?.etag;
      return etag ? { action: 'replace', key, columns, etag } : { action: 'create', key, columns };
    });
    for (const batch of inTransactions(writes)) {
      const etags = await rows.write(batch);
      if (!etags)
        throw new LedgerError('busy', 'Another process was storing names, so nothing was committed. Try again.');
      for (const [key, etag] of etags) store(key, etag, [...(changed.get(key)?.values() ?? [])]);
    }
  }

  return {
    read: (asOf) =>
      oneAtATime(async () => {
        if (asOf > readAsOf) await refresh();
        readAsOf = Math.max(readAsOf, asOf);
        return current();
      }),
    write: (seen) => oneAtATime(write, seen),
  };
}
