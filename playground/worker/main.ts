/** The worker, which keeps solving off the page's thread. */
import { InputError, listBackends } from '../../src/index.js';
import type { News, Order } from '../messages.js';
import { lineOf } from './evaluate.js';
import { shapeOf } from './measure.js';
import { perform } from './perform.js';
import { survey } from './survey.js';

const tell = (news: News): void => postMessage(news);
let current: AbortController | undefined;

function carryOut(order: Exclude<Order, 'stop'>, signal: AbortSignal): Promise<unknown> {
  if (order.task === 'solve') return perform(order.given, signal, (progress) => tell({ progress }));
  if (order.task === 'survey') return survey(order.given);
  return order.task === 'measure' ? Promise.all(order.given.map(shapeOf)) : listBackends();
}

addEventListener('message', async ({ data: order }: MessageEvent<Order>) => {
  if (order === 'stop') return current?.abort();
  current = new AbortController();
  try {
    tell({ answer: await carryOut(order, current.signal) });
  } catch (error) {
    const message = error instanceof InputError ? error.message : `the solver failed: ${error}`;
    tell({ failure: { message, line: lineOf(error) } });
  }
});
