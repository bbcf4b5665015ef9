/** A benchmark as Markdown, to paste into a report. */
import type { BackendInfo } from '../api/backends.js';
import type { Bandwidth } from '../api/benchmark/bandwidth.js';
import type { Measurement } from '../api/benchmark/run.js';
import { verdicts } from '../api/benchmark/verdict.js';

const HEADINGS = ['Job', 'Size', 'Backend', 'First (s)', 'Again (s)', 'GPU steps', 'CPU steps', 'Error', 'Check'];

function cellsOf({ job, size, backend, seconds, steps, error, isCutShort, message }: Measurement): string[] {
  const times = [0, 1].map((run) => seconds[run]?.toFixed(3) ?? '');
  const check = message ? `FAILED: ${message.replaceAll('|', '/')}` : isCutShort ? 'out of time' : 'passed';
  return [
    job,
    size,
    backend,
    ...times,
    ...steps.map(String),
    seconds.length > 0 && !isCutShort ? error.toExponential(0) : '',
    check,
  ];
}

function deviceLine({ name, available, device, software, reason, test }: BackendInfo): string {
  if (!available) return `- ${name}: unavailable, as ${reason}`;
  const tested = test && (test.passed ? '; self-test passed' : `; SELF-TEST FAILED, ${test.message}`);
  return `- ${name}: ${device}${software ? ', a software driver, so its times say nothing of a GPU' : ''}${tested ?? ''}`;
}

function bandwidthLine({ backend, rates, message }: Bandwidth): string {
  if (!rates) return `- ${backend}: its bandwidth was not measured, as ${message}`;
  const [dense, sparse] = [rates.dense, rates.sparse].map((rate) => Math.round((100 * rate) / rates.stream));
  const stream = Number((rates.stream / 1e9).toPrecision(3));
  return `- ${backend} streams ${stream} GB/s. A dense product reaches ${dense}% of that, and a sparse one ${sparse}%.`;
}

export function benchmarkReport(
  machine: string,
  backends: readonly BackendInfo[],
  measurements: readonly Measurement[],
  bandwidths: readonly Bandwidth[] = [],
): string {
  const rows = [HEADINGS, ...measurements.map(cellsOf)];
  const widths = HEADINGS.map((_, j) => Math.max(...rows.map((row) => row[j].length)));
  rows.splice(
    1,
    0,
    widths.map((width) => '-'.repeat(width)),
  );
  const table = rows.map((row) => `| ${row.map((cell, j) => cell.padEnd(widths[j])).join(' | ')} |`);
  const findings = [...verdicts(backends, measurements).map((line) => `- ${line}`), ...bandwidths.map(bandwidthLine)];
  return [machine, '', ...backends.map(deviceLine), '', ...table, '', ...findings].join('\n');
}
