import { afterEach, expect, test, vi } from 'vitest';
import { finish, given } from '../../src/core/task.js';
import { cpuDevice, takeSteps } from '../../src/device/tensor/device.js';
import { Pace } from '../../src/device/tensor/pace.js';

afterEach(() => vi.restoreAllMocks());

/** For each problem in turn, the milliseconds of every wait on a device whose steps take so long. */
function waitsFor(...problems) {
  let [now, queued, waits] = [0, 0, []];
  vi.spyOn(performance, 'now').mockImplementation(() => now);
  const finishQueue = () => {
    if (queued > 0) waits.push(queued);
    [now, queued] = [now + queued, 0];
    return given(undefined);
  };
  const device = { ...cpuDevice(), pace: new Pace(finishQueue) };
  return problems.map(({ size, milliseconds }) => {
    waits = [];
    finish(takeSteps(device, { count: 64, together: 8, size }, (steps) => void (queued += steps * milliseconds)));
    finishQueue();
    device.pace.noteEmpty();
    return waits;
  });
}

test('a fast device is waited for twice, and then only for its reads', () => {
  const fast = { size: 1, milliseconds: 1 / 64 };
  expect(waitsFor(fast, fast)).toEqual([[1, 48, 15].map((steps) => steps / 64), [1]]);
});

test('a slow device gets 50 ms of steps or a single one, also after a fast problem', () => {
  const [, slow, slower] = waitsFor(...[1 / 64, 10, 200].map((milliseconds, size) => ({ size, milliseconds })));
  expect(slow).toEqual([10, ...Array(12).fill(50), 30]);
  expect(slower).toEqual(Array(64).fill(200));
});
