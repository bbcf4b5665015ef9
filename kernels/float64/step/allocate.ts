/** Gives each value its place. Room is used again as soon as its value is dead, so that a tile stays in the cache. */
import type { Address, Arena } from '../../wasm/heap.js';
import { STREAMING_WORK } from '../../wasm/threads.js';
import { Code, pitchOf, type Instruction, type Value } from './instructions.js';
import type { Translation } from './translate.js';

const copy = (from: Value, to: Value): Instruction => ({
  code: Code.Tile,
  length: to.width,
  inputs: [from],
  outputs: [to],
  cost: STREAMING_WORK * to.width,
});

/** Whether the output may overwrite an input. */
const isEntryByEntry = ({ code = Infinity }: Instruction): boolean => code < Code.Dot;

/** The instructions, with the copies that leave the next state where the last one was. */
export function allocated({ instructions, before, after }: Translation, batch: number, arena: Arena): Instruction[] {
  // A part that moves to another's place is saved first, since its own is about to be overwritten.
  const next = after.map((value, k) =>
    value !== before[k] && before.includes(value) ? { width: value.width } : value,
  );
  const saves = after.flatMap((value, k) => (next[k] === value ? [] : copy(value, next[k])));
  const body = [...saves, ...instructions];
  const lastUse = new Map<Value, number>();
  body.forEach(({ inputs }, at) => inputs.forEach((value) => lastUse.set(value, at)));
  next.forEach((value) => lastUse.set(value, Infinity));

  const free = new Map<number, Address[]>();
  const freeFor = (value: Value): Address[] => {
    if (!free.has(pitchOf(value))) free.set(pitchOf(value), []);
    return free.get(pitchOf(value)) as Address[];
  };
  const borrowers = new Set<Value>();
  body.forEach((instruction, at) => {
    const isDead = (value: Value): boolean => (lastUse.get(value) ?? -1) <= at;
    const release = (values: Value[]): void => {
      for (const value of values)
        if (isDead(value) && borrowers.delete(value)) freeFor(value).push(value.address as Address);
    };
    const { inputs, outputs } = instruction;
    const mayOverwrite = (value: Value): boolean =>
      !inputs.includes(value) || (isEntryByEntry(instruction) && value.width === outputs[0].width);
    release(inputs.filter(mayOverwrite));
    for (const value of outputs.filter(({ address }) => address === undefined)) {
      const home = before.find((part, k) => next[k] === value && part.width === value.width);
      if (home && isDead(home) && mayOverwrite(home)) value.address = home.address;
      else {
        value.address = freeFor(value).pop() ?? arena.doubles(batch * pitchOf(value));
        borrowers.add(value);
      }
    }
    release([...inputs, ...outputs]);
  });
  return [...body, ...next.flatMap((value, k) => (value.address === before[k].address ? [] : copy(value, before[k])))];
}
