/** Even samples of a sweep's points. */

const GOLDEN = (Math.sqrt(5) - 1) / 2;

/** True for this share of any run of indices. A fixed stride could fall in step with a grid, and miss whole rows of it. */
export function isSampled(index: number, share: number): boolean {
  return (index * GOLDEN) % 1 < share;
}

/** At most so many, evenly spaced, with the first and the last. */
export function spaced<Entry>(entries: readonly Entry[], most: number): readonly Entry[] {
  if (entries.length <= most) return entries;
  return Array.from({ length: most }, (_, k) => entries[Math.round((k * (entries.length - 1)) / (most - 1))]);
}

/** About so many, among them those with the least and the greatest of each measure, so that the axes span all. */
export function sampled<Entry>(
  entries: readonly Entry[],
  most: number,
  measures: readonly ((entry: Entry) => number)[],
): readonly Entry[] {
  if (entries.length <= most) return entries;
  const extremes = measures.flatMap((measure) =>
    [1, -1].map((sign) => entries.reduce((a, b) => (sign * measure(b) > sign * measure(a) ? b : a))),
  );
  return entries.filter((entry, k) => isSampled(k, most / entries.length) || extremes.includes(entry));
}
