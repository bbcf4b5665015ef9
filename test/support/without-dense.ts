import { vi } from 'vitest';

vi.mock('../../src/strategies/dense/cost.js', async (original) => ({
  ...(await original()),
  mayBeDense: () => false,
}));
