/** Each runs in a page before anything else, and makes the software driver pose as another device. */

export function asSmallDevice() {
  const { prototype: gl } = WebGL2RenderingContext;
  const { getParameter } = gl;
  gl.getParameter = function (name) {
    return name === gl.MAX_TEXTURE_SIZE ? 64 : getParameter.call(this, name);
  };
  Object.defineProperty(GPUSupportedLimits.prototype, 'maxStorageBufferBindingSize', { value: 8192 });
  const { createBuffer } = GPUDevice.prototype;
  GPUDevice.prototype.createBuffer = function (wanted) {
    if (wanted.size > 8192) throw new Error(`a buffer of ${wanted.size} bytes is too large`);
    return createBuffer.call(this, wanted);
  };
}

export function withoutRoomForLargeTextures() {
  const { prototype: gl } = WebGL2RenderingContext;
  const { getError, texStorage2D } = gl;
  const exhausted = new WeakSet();
  gl.texStorage2D = function (target, levels, format, width, height) {
    if (width * height > 1000) exhausted.add(this);
    else texStorage2D.call(this, target, levels, format, width, height);
  };
  gl.getError = function () {
    return exhausted.delete(this) ? gl.OUT_OF_MEMORY : getError.call(this);
  };
}

export function asHardware() {
  Object.defineProperty(GPUAdapter.prototype, 'info', { value: { vendor: 'some', architecture: 'gpu' } });
  Object.defineProperty(GPUAdapter.prototype, 'isFallbackAdapter', { value: false });
}

export function asHalfFloatDevice() {
  const { prototype: gl } = WebGL2RenderingContext;
  const { getExtension } = gl;
  const hidden = ['EXT_color_buffer_float', 'WEBGL_debug_renderer_info'];
  gl.getExtension = function (name) {
    return hidden.includes(name) ? null : getExtension.call(this, name);
  };
  Reflect.deleteProperty(Navigator.prototype, 'gpu');
}

export function withoutGpu() {
  HTMLCanvasElement.prototype.getContext = () => null;
  GPU.prototype.requestAdapter = async () => null;
}
