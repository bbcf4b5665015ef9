import type { Tensor } from '@tensorflow/tfjs';
import { MatrixBuilder } from '../../src/linalg/matrix.js';
import { minus, norm } from '../../src/linalg/vector.js';
import { chosenLevels, type Example } from './example.js';
import { BACKEND, flag, METHOD, MOST_STEPS, RANKING, TIME_LIMIT, TOLERANCE, UPPER } from './fields.js';
import { image } from './image.js';
import { forEachWeight, scan, viewCount, withNoise } from './scanner.js';

const BRIGHTEST_READING = 0.6;

/** The sum of the jumps between neighbouring pixels, down and across. */
function totalVariation(size: number): (x: Tensor) => Tensor {
  return (x) => {
    const pixels = x.reshape([-1, size, size]);
    const down = pixels.slice([0, 1, 0]).sub(pixels.slice([0, 0, 0], [-1, size - 1, size]));
    const across = pixels.slice([0, 0, 1]).sub(pixels.slice([0, 0, 0], [-1, size, size - 1]));
    return down
      .abs()
      .sum([1, 2])
      .add(across.abs().sum([1, 2]));
  };
}

export const tomography: Example = {
  title: 'Tomography from few views',
  description:
    'With four pixels for every reading, many images fit the scan to within its noise. Total variation picks one with sharp edges. It is solved to a tolerance of 0.01, which you can change under More options.',
  fields: [
    {
      name: 'size',
      label: 'Size',
      kind: 'select',
      initial: '128',
      options: [32, 64, 128, 320].map((size) => [String(size), `${size} × ${size}`]),
    },
    flag('noise', 'range', { initial: '0.002', range: { min: 0, max: 0.02, step: 0.001 } }),
    { name: 'nonNegative', label: 'No pixel is negative', kind: 'check', initial: 'true' },
    { ...TIME_LIMIT, initial: '10' },
    { ...UPPER, initial: 'tv', options: [['tv', 'total variation: few edges'], ...(UPPER.options ?? [])] },
    METHOD,
    BACKEND,
  ],
  more: [...RANKING, { ...TOLERANCE, initial: '0.01' }, MOST_STEPS],
  plan(choices, { leastSquares, nonNegative }) {
    const { text } = choices;
    const size = Number(text.size);
    const { object, readings } = scan(size);
    const weights = new MatrixBuilder();
    forEachWeight(size, (ray, pixel, weight) => weights.add(ray, pixel, weight));
    const problem = {
      lower: leastSquares(weights.build(readings.length, object.length), withNoise(readings, Number(text.noise))),
      ...chosenLevels(choices, text.upper === 'tv' ? totalVariation(size) : undefined),
      ...(text.nonNegative && { set: nonNegative() }),
    };
    return { problem };
  },
  picture(markup, { x }, { text }) {
    const size = Number(text.size);
    const { object, readings } = scan(size);
    const images = [
      image(markup, 'The reconstruction', x ?? new Float64Array(object.length), size, 1),
      image(markup, 'The object', object, size, 1),
      image(
        markup,
        `Its scan: ${viewCount(size)} views`,
        withNoise(readings, Number(text.noise)),
        size,
        BRIGHTEST_READING,
      ),
    ];
    const error = x && (100 * norm(minus(x, object))) / norm(object);
    return markup.section(
      'Images',
      markup.element('div', { class: 'images' }, ...images),
      error !== undefined && markup.note(`The reconstruction is ${error.toFixed(1)}% off the object, in the 2-norm.`),
    );
  },
};
