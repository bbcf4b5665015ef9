/** `bilevel backends` */
import { availableParallelism, cpus } from 'node:os';
import type { Command } from 'commander';
import type { BackendInfo } from '../api/backends.js';
import type { Bandwidth } from '../api/benchmark/bandwidth.js';
import type { Measurement } from '../api/benchmark/run.js';
import { EXIT } from './exit.js';
import { aligned, printable, StatusLine } from './terminal.js';

function linesOf({ name, available, device, software, reason, test }: BackendInfo): string[][] {
  if (!available) return [[name, 'unavailable', reason ?? '']];
  const caveat = software ? ': a software driver, slower than cpu and used only when named' : '';
  const tested = test ? [['', test.passed ? 'test passed' : 'TEST FAILED', test.message]] : [];
  return [[name, 'available', `${device}${caveat}`], ...tested];
}

async function runBenchmark(list: BackendInfo[], version: string, isJson?: boolean): Promise<void> {
  const [{ benchmark }, { measureBandwidth }, { benchmarkReport }] = await Promise.all([
    import('../api/benchmark/run.js'),
    import('../api/benchmark/bandwidth.js'),
    import('../report/benchmark.js'),
  ]);
  const status = new StatusLine();
  const measurements: Measurement[] = [];
  for await (const measurement of benchmark(list)) {
    measurements.push(measurement);
    status.update(() => `measured ${measurement.job} on ${measurement.backend}`);
  }
  const bandwidths: Bandwidth[] = [];
  for (const { name, available, software } of list)
    if (available && name !== 'cpu') bandwidths.push(await measureBandwidth(name, software));
  status.clear();
  const machine = `simple-bilevel ${version}, Node ${process.versions.node} on ${process.platform} ${process.arch}, ${cpus()[0]?.model.trim()}, ${availableParallelism()} cores`;
  const linesFor = (info: BackendInfo): string => {
    const isOwn = ({ backend }: Measurement | Bandwidth): boolean => backend === info.name;
    return JSON.stringify({ ...info, bench: measurements.filter(isOwn), bandwidth: bandwidths.find(isOwn)?.rates });
  };
  console.log(
    isJson ? list.map(linesFor).join('\n') : printable(benchmarkReport(machine, list, measurements, bandwidths)),
  );
  if (measurements.some(({ passed }) => !passed)) process.exitCode = EXIT.fault;
}

export function addBackendsCommand(program: Command): void {
  program
    .command('backends')
    .description('show what runs here, and why the rest does not')
    .option('--test', "check each available backend's kernels against double precision")
    .option('--bench', 'time the main jobs on each available backend, check their answers, and say whether a GPU pays')
    .option('--json', 'print JSON, one line a backend')
    .action(async ({ test, bench, json }: { test?: boolean; bench?: boolean; json?: boolean }) => {
      const { listBackends } = await import('../api/backends.js');
      const list = await listBackends({ test: test || bench });
      if (bench) await runBenchmark(list, String(program.version()), json);
      else console.log(json ? list.map((info) => JSON.stringify(info)).join('\n') : aligned(list.flatMap(linesOf)));
      if (list.some((info) => info.test?.passed === false)) process.exitCode = EXIT.fault;
    });
}
