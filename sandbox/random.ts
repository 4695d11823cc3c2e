export type Random = ReturnType<typeof createRandom>;

/** Repeatable randomness: the same seed gives the same tenant and the same faults. */
export function createRandom(seed: number) {
  // sfc32. Its 128 bits of state keep a million GUIDs from colliding.
  let [a, b, c, d] = [0x9e3779b9, 0x243f6a88, seed | 0, 1];
  const word = () => {
    const result = (((a + b) | 0) + d) | 0;
    d = (d + 1) | 0;
    a = b ^ (b >>> 9);
    b = (c + (c << 3)) | 0;
    c = (((c << 21) | (c >>> 11)) + result) | 0;
    return result >>> 0;
  };
  for (let warmUp = 0; warmUp < 16; warmUp++) word();

  const fraction = () => word() / 2 ** 32;
  const below = (limit: number) => Math.floor(fraction() * limit);
  const at = <T>(items: readonly T[], index: number): T => {
    const item = items[index];
    if (item === undefined) throw new RangeError('Cannot pick from an empty list.');
    return item;
  };
  const bytes = Buffer.alloc(16);

  return {
    below,
    between: (low: number, high: number) => low + below(high - low + 1),
    chance: (probability: number) => probability > 0 && fraction() < probability,
    pick: <T>(items: readonly T[]) => at(items, below(items.length)),
    /** Favours the front of the list, as popularity does. */
    pickSkewed: <T>(items: readonly T[], steepness = 3) =>
      at(items, Math.floor(fraction() ** steepness * items.length)),
    /** Up to `count` different items, in random order. */
    sample<T>(items: readonly T[], count = items.length): T[] {
      const pool = [...items];
      const chosen: T[] = [];
      while (chosen.length < count && pool.length > 0) {
        const index = below(pool.length);
        chosen.push(at(pool, index));
        pool[index] = at(pool, pool.length - 1);
        pool.pop();
      }
      return chosen;
    },
    guid(): string {
      for (let offset = 0; offset < 16; offset += 4) bytes.writeUInt32BE(word(), offset);
      const hex = bytes.toString('hex');
      return [hex.slice(0, 8), hex.slice(8, 12), `4${hex.slice(13, 16)}`, `a${hex.slice(17, 20)}`, hex.slice(20)].join(
        '-',
      );
    },
  };
}
