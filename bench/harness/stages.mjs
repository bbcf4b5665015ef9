/** The steps of `bilevel solve`, given a file and its flags as JSON. Their times are the last line of standard error. */
import { solveBatch } from '../../dist/src/api/solve.js';
import { loadProblem } from '../../dist/src/cli/input.js';
import { deliver, withProgress } from '../../dist/src/cli/run.js';

const [file, flags] = [process.argv[2], JSON.parse(process.argv[3])];
const times = {};

async function timed(stage, work) {
  const start = performance.now();
  const outcome = await work();
  times[stage] = (performance.now() - start) / 1000;
  return outcome;
}

const { problem, warnings } = await timed('read', () => loadProblem(file, flags));
const results = await timed('solve', () => withProgress(flags, (options) => solveBatch(problem, options)));
await timed('write', () => deliver(results, file, flags, warnings));
console.error(JSON.stringify(times));
