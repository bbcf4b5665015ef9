/** What the page and its workers tell each other. */
import type { BackendInfo, Result } from '../src/index.js';
import type { Trace } from '../src/report/convergence.js';

/** One problem's fields that apply and are filled in, by name. */
export interface Choices {
  example: string;
  text: Record<string, string>;
  files: Record<string, File>;
}

export interface Run {
  label: string;
  result: Result;
}

/** Everything that the page shows of a solve. */
export interface Scene {
  /** Only a small problem keeps the point of every step. */
  tracks: Trace[];
  /** The first track's latest point, and at the end its result. */
  x?: Float64Array;
  tolerance?: number;
  /** The true solution, where the example measures against it. */
  answer?: Float64Array;
  /** Other solutions of the lower level, where the example draws some. */
  others?: Float64Array[];
  /** For the example's picture. */
  caption?: string;
  notes: string[];
  /** Present once the solve is over, in the order of the tracks. */
  runs?: Run[];
}

export type Shape = [rows: number, columns: number];

/** What a worker can be asked: what it is given, and what it answers. */
export interface Tasks {
  solve: { given: Choices; answer: Scene };
  /** Why each method that does not apply does not. */
  survey: { given: Choices; answer: Record<string, string> };
  /** Undefined for a file that is no matrix or table. */
  measure: { given: File[]; answer: (Shape | undefined)[] };
  backends: { given: undefined; answer: BackendInfo[] };
}

export type Order = { [Task in keyof Tasks]: { task: Task; given: Tasks[Task]['given'] } }[keyof Tasks] | 'stop';

export interface Failure {
  message: string;
  /** In the visitor's code. */
  line?: number;
}

export type News<Answer = unknown> = { progress: Answer } | { answer: Answer } | { failure: Failure };

export interface BenchmarkNews {
  /** Markdown. */
  report: string;
  isFinished: boolean;
}
