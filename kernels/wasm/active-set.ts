/** Small dense instances with any number of levels, each solved by an active-set method and then judged from its data. */
import { doublesAt, intsAt, withRoom, type Address } from './heap.js';
import { wasm } from './module.js';
import { expectWork, runCalls, THREADS } from './threads.js';

/** A level's function of one entry, in the order of assembly/active-set/piece.ts. */
export const PIECE_FIELDS = ['cost', 'origin', 'curvature', 'low', 'high', 'below', 'above', 'kink'] as const;
export type PieceField = (typeof PIECE_FIELDS)[number];

/** What a source fills, besides the fields of pieces. */
export enum Field {
  /** Whole rows, without the intercept. */
  Matrix = 8,
  Intercept,
  Start,
}

/** One number for all entries, or one for each. */
export type Source = number | Float64Array;

/** What all instances have in common. Level 0 is the set: `low` and `high` bound its variables and its rows. */
export interface Layout {
  /** With any intercept, which comes last, and without it. */
  readonly variables: number;
  readonly dimension: number;
  /** Where each level's rows end. */
  readonly rowEnds: readonly number[];
  /** A level after this one only breaks ties, and is not judged. */
  readonly lastStated: number;
  readonly upperLevel: number;
  /** Three numbers for each source: its field, its first piece or row, and how many. The rows' pieces follow every level's variables'. */
  readonly targets: readonly number[];
}

export enum Ending {
  Accepted,
  /** The set looks empty, or a level looks unbounded. The kernel proves neither. */
  NoMinimum,
  /** A tie cannot be told from a preference in double precision. */
  Unclear,
  /** Rounding keeps the steps going. */
  Stalled,
  /** By the judge. */
  Rejected,
  /** Its residuals leave x too far from the answer. */
  IllConditioned,
  OutOfWork,
}

/** The start of an answer, as in assembly/active-set/answer.ts. */
export enum Figure {
  Ending,
  Steps,
  Work,
  IsGuessed,
  Feasibility,
  Lower,
  Upper,
  Condition,
  Error,
  Distance,
  FirstNorm,
  FirstUpper,
  IsUnique,
  HasOthers,
  IsVertex,
  Values,
}

/** Where the other parts of an answer lie. Each level has multipliers for all the rows, with some padding. */
export interface Places {
  readonly x: number;
  readonly multipliers: number;
  readonly rows: number;
  readonly reducedCosts: number;
  readonly length: number;
}

export interface Round {
  readonly layout: Layout;
  /** Each instance's, one instance after another. An array that the instance before has too is copied and loaded once. */
  readonly sources: readonly Source[];
  readonly hasStart: boolean;
  /** Whether to look first for a point that meets every row exactly. */
  readonly mayGuess: boolean;
  /** How far x may be from the answer, as a share of its size. */
  readonly mostError: number;
  /** For each instance, in multiplications. */
  readonly mostWork: number;
  readonly expectedWork: number;
}

interface Kernels {
  layOutActiveSet(layout: Address, address: Address): Address;
  judgeActiveSet(layout: Address, memory: Address, table: Address, answer: Address): number;
}

/** More calls than threads even out instances of unequal cost. */
const CALLS_PER_THREAD = 4;
/** A multiplication here takes as long as so many operations of a dense product. */
const OPERATIONS = 4;

export function placesIn({ variables, rowEnds, lastStated }: Layout): Places {
  const rows = 4 * Math.ceil(rowEnds[rowEnds.length - 1] / 4);
  const x = Figure.Values + lastStated;
  const reducedCosts = x + variables + lastStated * rows;
  return { x, multipliers: x + variables, rows, reducedCosts, length: reducedCosts + variables };
}

/** Gives the work the layout, each thread's memory of so many bytes, the instances' tables, and room for their answers. */
function inHeap<Outcome>(
  layout: Layout,
  sources: readonly Source[],
  work: (layout: Address, memory: Address, bytes: number, tables: Address, answers: Address) => Outcome,
): Outcome {
  const { variables, dimension, rowEnds, lastStated, upperLevel, targets } = layout;
  const width = targets.length / 3;
  const count = sources.length / width;
  const header = [variables, dimension, rowEnds.length, lastStated, upperLevel, width].concat(rowEnds, targets);
  return withRoom(header.length, (at) => {
    intsAt(at, header.length).set(header);
    const bytes = wasm<Kernels>().layOutActiveSet(at, 0);
    const tables = ((count > 1 ? THREADS : 1) * bytes) / 8;
    const answers = tables + 2 * sources.length;
    const data = answers + count * placesIn(layout).length;
    let length = data;
    for (let s = 0; s < sources.length; s++) {
      const source = sources[s];
      if (typeof source !== 'number' && (s < width || source !== sources[s - width])) length += source.length;
    }
    return withRoom(length, (room) => {
      const heap = doublesAt(room, length);
      for (let s = 0, next = data; s < sources.length; s++) {
        const source = sources[s];
        const cell = tables + 2 * s;
        heap[cell + 1] = typeof source === 'number' ? source : 0;
        if (typeof source === 'number') heap[cell] = 0;
        else if (s >= width && source === sources[s - width]) heap[cell] = heap[cell - 2 * width];
        else {
          heap[cell] = room + 8 * next;
          heap.set(source, next);
          next += source.length;
        }
      }
      return work(at, room, bytes, room + 8 * tables, room + 8 * answers);
    });
  });
}

/** Starts the threads if so many multiplications are worth them. */
export function expectActiveSets(work: number): void {
  expectWork(OPERATIONS * work);
}

/** `read` gets the answers one after another, in a view that it must not keep. */
export function solveActiveSet<Outcome>(round: Round, read: (answers: Float64Array) => Outcome): Outcome {
  const { layout, sources, hasStart, mayGuess, mostError, mostWork, expectedWork } = round;
  const width = layout.targets.length / 3;
  const count = sources.length / width;
  const { length } = placesIn(layout);
  return inHeap(layout, sources, (at, memory, bytes, tables, answers) => {
    const size = Math.ceil(count / (THREADS > 1 ? CALLS_PER_THREAD * THREADS : 1));
    const calls: number[][] = [];
    for (let first = 0; first < count; first += size) {
      const [table, answer] = [tables + 16 * width * first, answers + 8 * length * first];
      calls.push([
        at,
        memory,
        bytes,
        table,
        answer,
        Math.min(size, count - first),
        Number(hasStart),
        Number(mayGuess),
        mostError,
        mostWork,
      ]);
    }
    runCalls('solveActiveSet', calls, OPERATIONS * expectedWork * count);
    return read(doublesAt(answers, count * length));
  });
}

/** Judges one instance's answer from its x and its multipliers alone, and writes the residuals and the values into it. */
export function judgeActiveSet(layout: Layout, sources: readonly Source[], answer: Float64Array): boolean {
  return inHeap(layout, sources, (at, memory, _, table, room) => {
    doublesAt(room, answer.length).set(answer);
    const isAccepted = wasm<Kernels>().judgeActiveSet(at, memory, table, room) !== 0;
    answer.set(doublesAt(room, answer.length));
    return isAccepted;
  });
}
