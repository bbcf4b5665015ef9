/** Runs the main jobs on every device that is present, and checks their answers. */
import { firstLine } from '../../device/backends/driver.js';
import { minus, norm } from '../../linalg/vector.js';
import type { BackendInfo } from '../backends.js';
import { solveBatch } from '../solve.js';
import { JOBS, type BenchmarkJob, type Planted } from './jobs.js';

export interface Measurement {
  job: string;
  headline?: string;
  size: string;
  backend: BackendInfo['name'];
  /** Of the first solve, which also compiles, and of a second. */
  seconds: number[];
  /** The most that an instance took, on the GPU and on the cpu. */
  steps: [gpu: number, cpu: number];
  error: number;
  /** Whether the last solve ran out of its share of the time. */
  isCutShort?: boolean;
  /** That is, nothing was found wrong. */
  passed: boolean;
  /** Why it did not pass. */
  message?: string;
}

/** A software driver would need hours for the sizes at which a GPU gains. */
const SOFTWARE_SIDE = 40;
/** For all the solves. The rest of five minutes is for the self-test and the bandwidths. */
const SECONDS = 240;
const RUNS = 2;

export async function measure(
  job: BenchmarkJob,
  { size, problem, parameters, answers }: Planted,
  backend: BackendInfo['name'],
  runs = RUNS,
  timeLimit = Infinity,
): Promise<Measurement> {
  const found: Measurement = {
    job: job.name,
    headline: job.headline,
    size,
    backend,
    seconds: [],
    steps: [0, 0],
    error: 0,
    passed: false,
  };
  const wanted = job.options?.maxIterations ? 'iteration-limit' : 'optimal';
  try {
    while (found.seconds.length < runs && !found.message && !found.isCutShort) {
      const startedAt = performance.now();
      const results = await solveBatch(problem, { ...job.options, parameters, backend, timeLimit });
      found.seconds.push((performance.now() - startedAt) / 1000);
      const onCpu = results.map(({ iterations, iterationsByBackend }) => iterationsByBackend?.cpu ?? iterations);
      found.steps = [Math.max(...results.map(({ iterations }, k) => iterations - onCpu[k])), Math.max(...onCpu)];
      found.isCutShort = results.some(({ status }) => status === 'time-limit');
      const ended = results.flatMap((result, k) =>
        result.status === 'time-limit' ? [] : { ...result, answer: answers[k] },
      );
      found.error = Math.max(found.error, ...ended.map(({ x, answer }) => norm(minus(x, answer)) / norm(answer)));
      // The cpu would hide a device that has failed.
      const isFault = (warning: string): boolean =>
        warning.startsWith('The solve left') || (warning.startsWith('No step') && !found.isCutShort);
      found.message =
        ended.find(({ status }) => status !== wanted)?.status ??
        results[0].warnings.find(isFault) ??
        (found.error <= job.within ? undefined : 'the answer is wrong');
    }
  } catch (error) {
    found.message = firstLine(error);
  }
  return { ...found, passed: !found.message };
}

/** The backends that run each size. The cpu runs every size that a GPU does, or the full one where it is alone. */
function groupsOf(backends: readonly BackendInfo[]): { isSmall: boolean; names: BackendInfo['name'][] }[] {
  const gpus = backends.filter(({ name, available }) => available && name !== 'cpu');
  const sizes = new Set(gpus.length > 0 ? gpus.map(({ software }) => software === true) : [false]);
  return [...sizes]
    .sort()
    .reverse()
    .map((isSmall) => ({
      isSmall,
      names: ['cpu', ...gpus.filter(({ software }) => (software === true) === isSmall).map(({ name }) => name)],
    }));
}

export async function* benchmark(backends: readonly BackendInfo[], seconds = SECONDS): AsyncGenerator<Measurement> {
  const groups = groupsOf(backends);
  const deadline = performance.now() + 1000 * seconds;
  let solvesLeft = RUNS * JOBS.length * groups.flatMap(({ names }) => names).length;
  for (const { isSmall, names } of groups) {
    for (const job of JOBS) {
      const planted = job.plant(isSmall ? SOFTWARE_SIDE : job.side);
      try {
        for (const name of names) {
          const timeLimit = Math.max(0, deadline - performance.now()) / 1000 / solvesLeft;
          solvesLeft -= RUNS;
          yield await measure(job, planted, name, RUNS, timeLimit);
        }
      } finally {
        for (const tensor of planted.tensors ?? []) tensor.dispose();
      }
    }
  }
}
