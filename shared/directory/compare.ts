import { isDeepStrictEqual } from 'node:util';

/** The keys that were added, changed or removed. Quick when the maps share their unchanged records. */
export function changedKeys<K, V>(before: ReadonlyMap<K, V>, after: ReadonlyMap<K, V>): K[] {
  if (before === after) return [];
  const keys: K[] = [];
  let kept = 0;
  for (const [key, record] of after) {
    const old = before.get(key);
    if (old !== undefined) kept++;
    if (old !== record && !isDeepStrictEqual(old, record)) keys.push(key);
  }
  if (kept < before.size) for (const key of before.keys()) if (!after.has(key)) keys.push(key);
  return keys;
}
