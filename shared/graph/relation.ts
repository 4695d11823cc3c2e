import type { Source } from '../directory/sources.ts';
import { isGone, isUnsupported, ShortListing, when } from './failure.ts';
import { type Json, objects } from './json.ts';
import { isWithinLag } from './listing.ts';
import { LARGEST_PAGE, pathTo } from './reader.ts';
import { objectIdOf } from './records.ts';
import type { Scan } from './scan.ts';

/** A list that hangs from each object of a collection, such as an app's owners. None has delta. */
export interface Relation<T> {
  source: Source;
  parents: string;
  name: string;
  select?: string;
  /** Whether a child can be read by its id, under its parent. */
  hasItems?: boolean;
  idOf(raw: Json): string;
  read(raw: Json, parentId: string): T;
}

export type Children<T> = ReadonlyMap<string, T>;
/** Children by their parent's id. */
export type Families<T> = ReadonlyMap<string, Children<T>>;

/** `$expand` stops here, and does not say that it did. */
const EXPAND_CAP = 20;
const SPOT_CHECKS = 60;
/** A list that looks short is read again, with other page boundaries. */
const PAGE_SIZES = [LARGEST_PAGE, '$top=500', '$top=800', '$top=300'];
const NONE: Children<never> = new Map<string, never>();

interface Expectation<T> {
  /** What the ledger holds. */
  known?: Children<T>;
  /** What another read in this scan showed. */
  seen?: Children<T>;
  /** Ask for a count even when nothing seems amiss. */
  counted?: boolean;
}

/** Reads one parent's list directly. Null when Graph says that the parent does not exist. */
export async function readChildren<T>(
  { reader }: Scan,
  relation: Relation<T>,
  parentId: string,
  { known = NONE, seen = NONE, counted = false }: Expectation<T>,
): Promise<Children<T> | null> {
  const path = `${pathTo(relation.parents, parentId)}/${relation.name}`;
  const found = new Map<string, T>();
  const absentFrom = (expected: Children<T>) => [...expected].filter(([id]) => !found.has(id));

  /** Whether this read showed all that the earlier ones did, and no more. */
  async function list(pageSize: string): Promise<boolean> {
    const [before, ids] = [found.size, new Set<string>()];
    const extras = relation.select ? [`$select=${relation.select}`, pageSize] : [pageSize];
    for await (const { items } of reader.pages({ path, extras, batched: true })) {
      for (const raw of items) {
        const id = relation.idOf(raw);
        ids.add(id);
        found.set(id, relation.read(raw, parentId));
      }
    }
    return ids.size === before && found.size === before;
  }

  if ((await list(LARGEST_PAGE).catch(when(isGone, null))) === null) return null;
  const lacksAny = () => absentFrom(known).length + absentFrom(seen).length > 0;
  const count = counted || lacksAny() ? await reader.count(path) : null;
  const isBelowCount = () => count !== null && found.size < count;
  let isSteady = true;
  for (const pageSize of PAGE_SIZES.slice(1)) {
    if (!lacksAny() && !isBelowCount()) return found;
    isSteady = await list(pageSize);
    if (isSteady && !isBelowCount() && absentFrom(seen).length === 0) break;
  }

  const listed = found.size;
  const absent = [...new Map([...absentFrom(known), ...absentFrom(seen)])];
  const isUnsure = isBelowCount() || (count === null && !isSteady);
  const settle = async ([id, child]: [string, T]) => {
    const raw = relation.hasItems
      ? await reader.one(pathTo(path, id)).catch(when(isUnsupported, undefined))
      : undefined;
    if (raw) found.set(id, relation.read(raw, parentId));
    else if (raw === undefined && (seen.has(id) || isUnsure)) found.set(id, child);
  };
  await Promise.all(absent.map(settle));

  const recovered = found.size - listed;
  if (count !== null) {
    const removed = absent.length - recovered;
    if (found.size < count && !(isSteady && isWithinLag(count - removed, found.size))) throw new ShortListing();
  } else if (recovered > 0) {
    // The listing missed this share of what was expected, so it probably missed the same share of the rest.
    const unexpected = [...found.keys()].filter((id) => !known.has(id) && !seen.has(id)).length;
    if (unexpected * recovered >= Math.max(1, listed - unexpected)) throw new ShortListing();
  }
  return found;
}

/** Every parent's first children, a hundred parents to a request. Empty when Graph cannot expand the relation. */
export async function expand<T>(scan: Scan, relation: Relation<T>): Promise<Families<T>> {
  const families = new Map<string, Children<T>>();
  const listing = { path: relation.parents, query: `$expand=${relation.name}`, extras: ['$select=id', LARGEST_PAGE] };
  async function read(): Promise<void> {
    for await (const { items } of scan.reader.pages(listing)) {
      let children = 0;
      for (const parent of items) {
        if (!Array.isArray(parent[relation.name])) continue;
        const [id, raws] = [objectIdOf(parent), objects(parent[relation.name])];
        families.set(id, raws.length ? new Map(raws.map((raw) => [relation.idOf(raw), relation.read(raw, id)])) : NONE);
        children += raws.length;
      }
      scan.progress(relation.source, children);
    }
  }
  await read().catch((error) => when(isUnsupported, undefined)(families.size ? new ShortListing() : error));
  return families;
}

/**
 * Completes what `expand` gave. A parent is read directly when its list is at the cap, absent, or lacks a child that
 * is known or was seen elsewhere. The longest lists under the cap are too, and if any proves short, so are all.
 */
export async function completeFamilies<T>(
  scan: Scan,
  relation: Relation<T>,
  {
    parents,
    expanded,
    known,
    seen,
  }: { parents: Children<unknown>; expanded: Families<T>; known: Families<T>; seen?: Families<T> },
): Promise<Families<T>> {
  const families = new Map(expanded);
  const sizeOf = (id: string) => expanded.get(id)?.size ?? EXPAND_CAP;
  const lacks = (id: string, expected: Children<T> = NONE) =>
    [...expected.keys()].some((child) => !expanded.get(id)?.has(child));
  const ids = [...new Set([...parents.keys(), ...expanded.keys(), ...known.keys()])];
  const doubtful = new Set(
    ids.filter((id) => sizeOf(id) >= EXPAND_CAP || lacks(id, known.get(id)) || lacks(id, seen?.get(id))),
  );
  const trusted = ids.filter((id) => !doubtful.has(id)).sort((a, b) => sizeOf(b) - sizeOf(a));

  let isExpandShort = false;
  async function readDirectly(id: string): Promise<void> {
    const shown = new Map([...(seen?.get(id) ?? NONE), ...(expanded.get(id) ?? NONE)]);
    const counted = expanded.size > 0 && sizeOf(id) >= EXPAND_CAP;
    const children = await readChildren(scan, relation, id, { known: known.get(id), seen: shown, counted });
    if (children) {
      families.set(id, children);
      if (sizeOf(id) < EXPAND_CAP && lacks(id, children)) isExpandShort = true;
    } else if (parents.has(id)) {
      // This replica does not know a parent that exists, so its 404 confirms nothing.
      families.set(id, new Map([...(known.get(id) ?? NONE), ...shown]));
    }
  }

  await Promise.all([...doubtful, ...trusted.slice(0, SPOT_CHECKS)].map(readDirectly));
  if (isExpandShort) await Promise.all(trusted.slice(SPOT_CHECKS).map(readDirectly));
  return families;
}

/** Sorts children under the parent that `parentOf` names, leaving out those for which it names none. */
export function familiesOf<T>(children: Iterable<[string, T]>, parentOf: (child: T) => string | false): Families<T> {
  const families = new Map<string, Map<string, T>>();
  for (const [id, child] of children) {
    const parentId = parentOf(child);
    if (parentId) families.set(parentId, (families.get(parentId) ?? new Map()).set(id, child));
  }
  return families;
}
