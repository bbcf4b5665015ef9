/** WebGPU in Node, on the Vulkan driver in VK_DRIVER_FILES. CI names Mesa's lavapipe. */
import { describe, expect, test } from 'vitest';
import * as scenarios from './scenarios.js';
import { testBackend } from './suite.js';

describe.runIf(process.env.VK_DRIVER_FILES)('on a named Vulkan driver', () => {
  test('the self-test passes, and not on SwiftShader', async () => {
    const device = expect.not.stringMatching(/swiftshader/i);
    expect((await scenarios.listBackends({ test: true }))[2]).toMatchObject({ device, test: { passed: true } });
  });

  testBackend('webgpu', (name, ...parts) => scenarios[name](...parts));
});
