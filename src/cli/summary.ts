/** A result in a few lines. */
import { worstResidual } from '../certify/claim.js';
import { hasPoint, type Certificate, type Duals, type Result } from '../model/result.js';
import {
  countNonZeros,
  DENSE_TIE,
  describeAccuracy,
  describeLevels,
  describeResiduals,
  describeSelection,
  describeWork,
  entriesToShow,
  figure,
  residual,
} from '../report/wording.js';
import { aligned } from './terminal.js';

const MOST_ENTRIES = 10;
const MOST_PRICES = 5;

function section(title: string, values: Float64Array, names: readonly string[], shown: readonly number[]): string {
  return `${title}\n${aligned(shown.map((j) => [`  ${names[j]}`, figure(values[j])]))}`;
}

function describeVector(title: string, values: Float64Array, names: readonly string[], source: string): string {
  const shown = entriesToShow(values, MOST_ENTRIES);
  if (shown.length === values.length) return section(`${title}:`, values, names, shown);
  const counts = `${title} has ${values.length} entries, ${countNonZeros(values)} not zero (${source}).`;
  return shown.length > 0 ? section(`${counts} The largest:`, values, names, shown) : counts;
}

/** The rows with the largest shadow prices. */
function describePrices({ rows, rowNames }: Duals): string[] {
  const binding = entriesToShow(rows, MOST_PRICES).filter((i) => rows[i] !== 0);
  if (binding.length === 0) return [];
  const count = countNonZeros(rows);
  const which = count > binding.length ? `; the largest ${binding.length} of ${count} (--json gives all)` : '';
  return [
    section(`shadow prices, in lower objective for each unit of a row's bound${which}:`, rows, rowNames, binding),
  ];
}

/** The message has named the level and the rows most involved. The objectives mean nothing here. */
export function describeCertificate({ rowWeights, direction }: Certificate, names: readonly string[]): string[] {
  if (direction) return [describeVector('the direction', direction, names, '--json gives all')];
  const count = rowWeights ? countNonZeros(rowWeights) : 0;
  if (count === 0) return [];
  const rows = count === 1 ? 'this row' : `a weighted sum of ${count} rows (--json gives the weights)`;
  return [`proof: no point within the variables' bounds meets ${rows}`];
}

function summariseOne(result: Result & { distance?: number }): string {
  const { status, levels = [], residuals, accuracy, selection, certificate, duals, distance, names, x } = result;
  const verdict = aligned([[`${status}: ${result.message}`]]);
  const work = ['work', describeWork(result)];
  if (!hasPoint(result)) {
    return [verdict, ...(certificate ? describeCertificate(certificate, names) : []), aligned([work])].join('\n');
  }
  const facts = aligned([
    ...(distance === undefined ? [] : [['distance', figure(distance)]]),
    ['lower objective', figure(result.lower)],
    ['upper objective', figure(result.upper)],
    ...(levels.length > 2 ? [['all levels', describeLevels(levels)]] : []),
    ['residuals', describeResiduals(residuals)],
    ...(accuracy === undefined ? [] : [['accuracy', describeAccuracy(accuracy)]]),
    ...(selection ? [['the choice', describeSelection(selection)]] : []),
    ...(selection?.isDenseTie ? [['a tie', DENSE_TIE]] : []),
    ['plan', result.plan ?? ''],
    work,
  ]);
  const prices = duals ? describePrices(duals) : [];
  return [verdict, facts, describeVector('x', x, names, '--out FILE writes all'), ...prices].join('\n');
}

function summariseBatch(results: readonly (Result & { distance?: number })[]): string {
  const hasDistance = results[0].distance !== undefined;
  const header = ['instance', 'status', 'lower objective', 'upper objective', 'residual', 'iterations'];
  const rows = results.map((result, k) => [
    String(k + 1),
    result.status,
    ...(hasPoint(result)
      ? [figure(result.lower), figure(result.upper), residual(worstResidual(result.residuals))]
      : ['-', '-', '-']),
    String(result.iterations),
    hasDistance && hasPoint(result) ? figure(result.distance ?? NaN) : '',
  ]);
  const notes = new Set(
    results.flatMap(({ status, message }) => (status === 'optimal' ? [] : `${status}: ${message}`)),
  );
  const tied = results.filter(({ selection }) => selection?.isDenseTie).length;
  if (tied > 0) notes.add(`a tie in ${tied} of them: ${DENSE_TIE}`);
  const { method, backend, seconds } = results[0];
  const work = `${results.length} instances by ${method} on ${backend}, ${seconds.toFixed(2)} s`;
  return `${aligned([[...header, hasDistance ? 'distance' : ''], ...rows])}\n${aligned([...notes, work].map((note) => [note]))}`;
}

export function summarise(results: readonly Result[]): string {
  return results.length === 1 ? summariseOne(results[0]) : summariseBatch(results);
}
