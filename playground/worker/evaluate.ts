/** Runs a visitor's code. Only the worker can: the page's content security policy forbids it there. */
import { InputError } from '../../src/index.js';

/** The code's name in a stack trace. */
const SOURCE = 'your-code.js';

// An error in tf.js is many calls below the code that caused it.
Object.assign(Error, { stackTraceLimit: 100 });

/** A syntax error has no stack in the code, but the event that reports it has its line. */
function reportedLine(error: SyntaxError): number | undefined {
  let line: number | undefined;
  const hear = (event: ErrorEvent): void => {
    event.preventDefault();
    line = event.lineno;
  };
  addEventListener('error', hear, { once: true });
  reportError(error);
  return line;
}

/** The line of the code at which this error, or its cause, arose. */
export function lineOf(error: unknown): number | undefined {
  if (!(error instanceof Error)) return undefined;
  const line = parseInt(error.stack?.split(`${SOURCE}:`)[1] ?? '');
  return line || (error instanceof SyntaxError ? reportedLine(error) : lineOf(error.cause));
}

/** The code is the body of a function, in which `tf` and the package's exports are defined. */
export async function evaluate(code: string): Promise<unknown> {
  const scope = await import('../../src/standalone.js');
  // The code may make tensors before a solve has chosen any backend.
  await scope.tf.setBackend('cpu');
  // It starts on the first line, so that lines keep their numbers, and in a block, so that it may reuse an export's name.
  const source = `(function (${Object.keys(scope)}) { 'use strict'; { ${code}\n}})\n//# sourceURL=${SOURCE}`;
  try {
    return await globalThis.eval(source)(...Object.values(scope));
  } catch (cause) {
    throw new InputError(`the code failed: ${cause}`, { cause });
  }
}
