/** Standard output can fail as any file can. The command still writes its other files, and then says so. */
import * as fs from 'node:fs';
import { fileFailure } from './files.js';

/** The failure is noted on the stream, since the built entry has its own copy of this module. */
const stdout: typeof process.stdout & { failure?: unknown } = process.stdout;

/** Throws if something that was printed is lost. */
export function requireOutput(): void {
  if (stdout.failure) throw fileFailure('write', 'to standard output', stdout.failure);
}

export function watchOutput(): void {
  const note = (error: unknown): void => {
    // A reader such as `head` may stop listening.
    if ((error as NodeJS.ErrnoException).code !== 'EPIPE') stdout.failure ??= error;
  };
  stdout.on('error', note);
  const stats = fs.fstatSync(stdout.fd);
  if (stdout.isTTY || !(stats.isFile() || stats.isCharacterDevice())) return;
  // Node's own stream for a file takes a write that was cut short for a whole one.
  stdout._write = (chunk: Buffer, _, done) => {
    try {
      if (!stdout.failure) fs.writeFileSync(stdout.fd, chunk);
    } catch (error) {
      note(error);
    }
    done();
  };
}
