import type { Snapshot } from '../model/result.js';

/** With a stride, it keeps the first report at or after each multiple, and the latest. */
export function addToHistory(history: Snapshot[], stride: true | number, snapshot: Snapshot, x: Float64Array): void {
  if (stride === true) return void history.push(snapshot);
  const [before, last] = history.slice(-2).map(({ iterations }) => Math.floor(iterations / stride));
  if (last === before || history.at(-1)?.iterations === snapshot.iterations) history.pop();
  history.push({ ...snapshot, x: x.slice() });
}
