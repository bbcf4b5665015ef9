/** The file that a sweep adds to, and resumes from. Nothing in it changes before `begin`. */
import * as fs from 'node:fs';
import type { SweepPoint } from '../../api/sweep/run.js';
import { InputError } from '../../core/errors.js';
import { FileError } from '../../formats/source.js';
import { withByteOrderMark } from '../../formats/table/write.js';
import { onFile, writeAtomically } from '../files.js';
import { linesOf, piecesOf, type Line } from './lines.js';
import {
  OTHER_SWEEP,
  outcomeOf,
  RECORD_VERSION,
  type Outcome,
  type RecordFormat,
  type Stamp,
  type StoredPoint,
} from './records.js';
import { holdsSweep, SIGNATURE_BYTES } from './signature.js';

type Span = Pick<Line, 'start' | 'end'>;

export class ResultsFile {
  /** The points that earlier runs ended. */
  readonly earlier = new Map<number, Outcome>();
  private readonly stampsByText = new Map<string, Stamp>();
  /** The lines of points that a limit stopped. One stays until its point has another, so an interruption loses nothing. */
  private readonly stopped = new Map<number, Span>();
  private readonly superseded: Span[] = [];
  private readonly descriptor: number;
  private needsHeader: boolean;
  private ending?: string;
  /** Where the last whole line ends. */
  private wholeSize = 0;
  private size = 0;

  constructor(
    readonly path: string,
    private readonly format: RecordFormat,
    private readonly count: number,
  ) {
    this.needsHeader = format.header !== undefined;
    this.descriptor = onFile('write', path, () => fs.openSync(path, fs.constants.O_RDWR | fs.constants.O_CREAT));
    onFile('read', path, () => this.read());
  }

  /** Each that a line has, once. */
  get stamps(): Stamp[] {
    return [...this.stampsByText.values()];
  }

  /** Reads the file again, for the whole of each point. */
  eachPoint(visit: (point: StoredPoint) => void): void {
    for (const { text, ending } of linesOf(this.descriptor))
      if (ending && this.format.stampOf(text)) visit(this.format.read(text));
  }

  refuse(cause: string): never {
    throw new InputError(`cannot resume ${this.path}: ${cause}. It is left as it is; give --out another name`);
  }

  /** Drops a half-written last line. */
  begin(): void {
    this.whileOurs(() => this.size > this.wholeSize && fs.ftruncateSync(this.descriptor, this.wholeSize));
    this.size = this.wholeSize;
    if (this.needsHeader) this.append(withByteOrderMark(this.format.header as string));
  }

  add(stamp: Stamp, point: SweepPoint): void {
    this.append(this.format.write(stamp, point));
    this.supersede(point.index);
  }

  /** Leaves one line for each point. */
  close(): void {
    this.whileOurs(() => {
      if (this.superseded.length > 0) return writeAtomically(this.path, this.closingWithoutSuperseded());
      fs.fsyncSync(this.descriptor);
      fs.closeSync(this.descriptor);
    });
  }

  /** Windows does not replace a file that is open, so the last piece closes it. */
  private *closingWithoutSuperseded(): Generator<Buffer> {
    let from = 0;
    for (const { start, end } of this.superseded.sort((a, b) => a.start - b.start)) {
      yield* piecesOf(this.descriptor, from, start);
      from = end;
    }
    yield* piecesOf(this.descriptor, from);
    fs.closeSync(this.descriptor);
  }

  private supersede(index: number): void {
    const span = this.stopped.get(index);
    if (span) this.superseded.push(span);
    this.stopped.delete(index);
  }

  /** An editor saves by renaming a new file over the path, and what is then written to the open one is lost. */
  private whileOurs(work: () => void): void {
    onFile('write', this.path, () => {
      const open = fs.fstatSync(this.descriptor, { bigint: true });
      const named = fs.statSync(this.path, { bigint: true, throwIfNoEntry: false });
      if (named?.ino !== open.ino || named.dev !== open.dev) {
        throw new InputError(
          `${this.path} was replaced, moved or deleted while the sweep ran. The same command solves the points that it lacks`,
        );
      }
      if (Number(open.size) !== this.size)
        throw new InputError(`${this.path} is being changed by another process; is this sweep running twice?`);
      work();
    });
  }

  private append(line: string): void {
    this.whileOurs(() => {
      const bytes = Buffer.from(line + (this.ending ?? '\n'));
      // The size follows each write, so that half a line on a full disk is not blamed on another process.
      for (const start = this.size; this.size < start + bytes.length;)
        this.size += fs.writeSync(this.descriptor, bytes, this.size - start, undefined, this.size);
    });
  }

  private read(): void {
    if (fs.fstatSync(this.descriptor).size > SIGNATURE_BYTES && !holdsSweep(this.descriptor)) this.refuseForeign('');
    let number = 0;
    for (const line of linesOf(this.descriptor)) {
      number++;
      [this.wholeSize, this.size] = [line.start, line.end];
      if (!line.ending) return this.readTail(line.text);
      this.ending ??= line.ending;
      if (line.text === '') continue;
      if (!this.needsHeader) this.readRecord(line, number);
      else if (!this.format.isHeader?.(line.text)) this.refuseForeign(line.text);
      this.needsHeader = false;
    }
  }

  /** A kill can leave the start of a line, and a power cut can leave zeros after that. Anything else is not ours to drop. */
  private readTail(text: string): void {
    const { format, needsHeader } = this;
    const written = text.slice(0, text.includes('\0') ? text.indexOf('\0') : Infinity);
    const isTorn = needsHeader
      ? // The cut may have gone through a character.
        format.header?.startsWith(written.replace(/\ufffd$/, '')) || format.isHeader?.(written)
      : this.noteStamp(written) || format.startsStamp(written);
    const isAlone = this.wholeSize === 0;
    if (!isTorn || (isAlone && (text.startsWith('\0') || /\0[^\0]/.test(text)))) this.refuseForeign(text);
  }

  private noteStamp(text: string): Stamp | undefined {
    const stamp = this.format.stampOf(text);
    if (stamp) this.stampsByText.set(`${stamp.version} ${stamp.sweep}`, stamp);
    return stamp;
  }

  private readRecord({ text, start, end }: Line, number: number): void {
    const damaged = (): Error =>
      new FileError(this.path, number, 'this line is damaged; delete it, and its point is solved again');
    const stamp = this.noteStamp(text);
    if (!stamp) throw this.earlier.size === 0 ? this.refuseForeign(text) : damaged();
    if (stamp.version > RECORD_VERSION)
      this.refuse(`it is in version ${stamp.version} of the format, and this release writes version ${RECORD_VERSION}`);
    let outcome: Outcome;
    try {
      outcome = outcomeOf(this.format.read(text));
    } catch {
      throw damaged();
    }
    const { index, status } = outcome;
    if (!Number.isInteger(index) || index < 0) throw damaged();
    if (index >= this.count) this.refuse(OTHER_SWEEP);
    this.supersede(index);
    if (status === 'time-limit' || status === 'iteration-limit') this.stopped.set(index, { start, end });
    this.earlier.set(index, outcome);
  }

  private refuseForeign(line: string): never {
    if (this.needsHeader && line.startsWith('version,sweep,')) this.refuse(OTHER_SWEEP);
    this.refuse(
      holdsSweep(this.descriptor)
        ? "it holds a sweep's results, but not in the layout and the encoding in which a sweep writes them"
        : "it does not hold a sweep's results",
    );
  }
}
