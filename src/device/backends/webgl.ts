/** Opens WebGL 2, in a page or a worker. */
import * as tf from '@tensorflow/tfjs';
import { webglTarget } from '../../../kernels/webgl/index.js';
import { namesSoftware, Unavailable, type Driver, type FreeList } from './driver.js';

const FLOAT32_FRACTION_BITS = 23;
const NO_VERSION = 0;
const EXACT_INDICES = 2 ** 24;
/** Otherwise each projection onto a simplex would block the page on a read-back. */
const SORT_ON_DEVICE = { TOPK_LAST_DIM_CPU_HANDOFF_SIZE_THRESHOLD: 0, TOPK_K_CPU_HANDOFF_THRESHOLD: Infinity };

function createContext(): WebGL2RenderingContext {
  const canvas = globalThis.document?.createElement('canvas') ?? new OffscreenCanvas(1, 1);
  const settings = { alpha: false, antialias: false, depth: false, powerPreference: 'high-performance' };
  const gl = canvas.getContext('webgl2', settings) as WebGL2RenderingContext | null;
  if (!gl) throw new Unavailable('this browser gives no WebGL 2 context. Turn on its hardware acceleration');
  gl.disable(gl.DITHER);
  gl.enable(gl.SCISSOR_TEST);
  return gl;
}

function whyUnsupported(gl: WebGL2RenderingContext): string | undefined {
  const flags = tf.env();
  if (flags.getNumber('WEBGL_VERSION') !== 2) {
    return 'tf.js has WebGL 2 turned off. On a software driver, set its flag SOFTWARE_WEBGL_ENABLED first';
  }
  const bits = gl.getShaderPrecisionFormat(gl.FRAGMENT_SHADER, gl.HIGH_FLOAT)?.precision ?? 0;
  const isFloat32 = flags.getBool('WEBGL_RENDER_FLOAT32_ENABLED') && !flags.getBool('WEBGL_FORCE_F16_TEXTURES');
  if (isFloat32 && bits >= FLOAT32_FRACTION_BITS) return undefined;
  return 'WebGL computes in half floats here, whose three digits are too few to refine. Use webgpu or cpu';
}

/**
 * tf.js files a context that it is given as the page's one for the WebGL version, so the page's own tensors would end
 * up in ours and be lost when it closes. The version is the first flag that it reads, and ours goes under another.
 */
function privateContext(gl: WebGL2RenderingContext): tf.GPGPUContext {
  const flags = tf.env();
  flags.getNumber = () => {
    Reflect.deleteProperty(flags, 'getNumber');
    return NO_VERSION;
  };
  return new tf.GPGPUContext(gl);
}

/** tf.js has no call for this. */
function freeTexturesOf(backend: tf.MathBackendWebGL): FreeList {
  const pool = backend.getTextureManager() as unknown as {
    freeTextures: Record<string, { texture: WebGLTexture }[]>;
    _numBytesAllocated: number;
    _numBytesFree: number;
  };
  return {
    bytes: () => pool._numBytesFree,
    free() {
      for (const { texture } of Object.values(pool.freeTextures).flat()) backend.gpgpu.deleteMatrixTexture(texture);
      pool._numBytesAllocated -= pool._numBytesFree;
      [pool.freeTextures, pool._numBytesFree] = [{}, 0];
    },
  };
}

function createBackend(gl: WebGL2RenderingContext): tf.MathBackendWebGL {
  const context = privateContext(gl);
  // A fence on a lost context never passes, so a read would wait for ever.
  const pollFence = context.pollFence.bind(context);
  context.pollFence = (fence) =>
    pollFence({ ...fence, isFencePassed: () => gl.isContextLost() || fence.isFencePassed() });
  const backend = new tf.MathBackendWebGL(context);
  backend.shouldExecuteOnCPU = () => false;
  return backend;
}

export function openWebgl(): Driver {
  const gl = createContext();
  const close = (): void => gl.getExtension('WEBGL_lose_context')?.loseContext();
  const reason = whyUnsupported(gl);
  if (reason) {
    close();
    throw new Unavailable(reason);
  }
  const renderer = gl.getExtension('WEBGL_debug_renderer_info')?.UNMASKED_RENDERER_WEBGL ?? gl.RENDERER;
  const description = String(gl.getParameter(renderer));
  const backend = createBackend(gl);
  // Half a texture, since tf.js rounds both sides of one up.
  const mostValues = Math.min(EXACT_INDICES, tf.env().getNumber('WEBGL_MAX_TEXTURE_SIZE') ** 2 / 2);
  let failure: string | undefined;
  return {
    name: 'webgl',
    description,
    isSoftware: namesSoftware(description),
    kernelsName: 'webgl',
    backend,
    mostValues,
    target: webglTarget(backend, mostValues),
    flags: SORT_ON_DEVICE,
    freeList: freeTexturesOf(backend),
    failure: () => (gl.isContextLost() ? 'the WebGL context was lost' : failure),
    flush: () => gl.flush(),
    finished: () => backend.gpgpu.createAndWaitForFence(),
    // WebGL throws nothing when it refuses a texture: the draws that use it are dropped, or read zeros.
    checkErrors() {
      const code = gl.getError();
      if (code) failure ??= code === gl.OUT_OF_MEMORY ? 'WebGL ran out of memory' : `WebGL reported the error ${code}`;
    },
    close,
  };
}
