/** Each level's gap to the certified answer, against steps and against time, on logarithmic axes. */
import type { Snapshot } from '../model/result.js';
import { valueAxis } from './axes.js';
import { legend } from './chart.js';
import { lineChart, thinned, type Point, type Trace } from './convergence.js';
import type { Markup } from './markup.js';
import { MOST_TRACES, type Run } from './run.js';

const TITLE = 'Gaps to the certified answer';
const LEVELS = { lower: 'Lower', upper: 'Upper' } as const;
const AXES = { iterations: 'steps', seconds: 'seconds' } as const;
const SIZE = { width: 440, height: 240 };

type Measured = Trace & Pick<Run, 'answer'>;

function gapsOf({ history, answer }: Measured, level: keyof typeof LEVELS, axis: keyof typeof AXES): Point[] {
  // A logarithmic axis has no place for the start.
  const stepped = history.filter(({ iterations }) => iterations > 0);
  const gapAt = (snapshot: Snapshot): Point => [snapshot[axis], Math.abs(snapshot[level] - (answer?.[level] ?? NaN))];
  return [...thinned(stepped.map(gapAt).filter(([, gap]) => Number.isFinite(gap)))];
}

export function gaps(markup: Markup, all: readonly Measured[]): HTMLElement {
  const traces = all.slice(0, MOST_TRACES);
  const missing = traces.filter(({ answer }) => !answer).length;
  if (missing === traces.length)
    return markup.section(TITLE, markup.note('The method auto certified no answer to measure from.'));
  const pairs = (['iterations', 'seconds'] as const).map((axis) =>
    (['lower', 'upper'] as const).map((level) =>
      lineChart(
        markup,
        `${LEVELS[level]} gap against ${AXES[axis]}`,
        traces.map((trace) => gapsOf(trace, level, axis)),
        {
          isError: true,
          size: SIZE,
          axisFor: (values) => ({ ...valueAxis(values, true), label: AXES[axis], labelArrow: false }),
        },
      ),
    ),
  );
  return markup.section(
    TITLE,
    traces.length > 1 &&
      legend(
        markup,
        traces.map(({ label }) => label),
      ),
    ...pairs.map((charts) => markup.element('div', { class: 'pair' }, ...charts)),
    markup.note(
      'A gap is the distance of a level’s value from its value at the answer of auto, so it dips where the two cross. ' +
        'Runs of one batch share their clock.' +
        (all.length > traces.length ? ` The plots show the first ${traces.length} of ${all.length}.` : '') +
        (missing > 0 ? ` ${missing} of the runs are left out, for want of an answer or a history.` : ''),
    ),
  );
}
