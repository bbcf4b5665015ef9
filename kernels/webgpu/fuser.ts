/**
 * A fused step in WGSL. Workgroups stride over an instance's columns, and each adds up its own part of a sum. Where one
 * workgroup has the whole instance, a barrier ends a phase, and all phases up to the next call are one dispatch.
 */
import * as tf from '@tensorflow/tfjs';
import type { WebGPUBackend } from '@tensorflow/tfjs-backend-webgpu';
import { accumulation, Block, emptyTotal } from '../fusion/block.js';
import { partsOfResult, Unfusable, type Node } from '../fusion/graph.js';
import { placesIn, totalWidth, type Phase, type Place, type Schedule } from '../fusion/schedule.js';
import { callsPass, type Pass, type ShaderWriter } from '../fusion/shader-step.js';
import { callCode, floatsOf, inlinedOf, type Inlined } from './inlined.js';

const LANES = { least: 4, most: 256 };
/** The fewest columns for which a thread is started. */
const COLUMNS_A_LANE = 16;
/** Rows up to this length get one workgroup, and so do all rows of a batch that fills the device anyway. */
const SHORT_ROW = 2 ** 14;
const FILLING_BATCH = 32;
const MOST_GROUPS = 256;
/** The floats of workgroup memory that every device has. */
const SHARED_FLOATS = 4096;
const SUMS = 'sums';
const BARRIER = 'workgroupBarrier();';

const HELPERS = `
  fn mask(condition: bool) -> f32 { return select(0.0, 1.0, condition); }
  fn pick(condition: bool, a: f32, b: f32) -> f32 { return select(b, a, condition); }`;

interface Layout {
  readonly lanes: number;
  /** For each instance. */
  readonly groups: number;
  /** In the order in which they are formed. */
  readonly sums: readonly Node[];
  readonly widths: ReadonlyMap<string, number>;
  readonly places: Map<Node, Place>;
  readonly inlined?: Inlined;
}

function layoutOf(schedule: Schedule, batch: number): Layout {
  const { phases, state, constants, places } = schedule;
  const sums = phases.flatMap((phase) => phase.sums);
  const tables = [state, constants, ...phases.flatMap((phase) => phase.tables)];
  const longest = Math.max(...[...places.keys(), ...tables.flatMap(({ nodes }) => nodes)].map(({ width }) => width));
  const isShort = longest <= SHORT_ROW || batch >= FILLING_BATCH;
  const inlined = isShort ? inlinedOf(schedule) : undefined;
  const room =
    (SHARED_FLOATS - (inlined ? floatsOf(inlined) : 0) - sums.length - 1) /
    Math.max(1, ...phases.map((phase) => phase.sums.length));
  const wanted = Math.max(LANES.least, Math.min(LANES.most, room, longest / COLUMNS_A_LANE));
  const lanes = 2 ** Math.floor(Math.log2(wanted));
  const groups = isShort ? 1 : Math.min(MOST_GROUPS, Math.ceil(longest / lanes / COLUMNS_A_LANE));
  const widths = new Map([
    ...[...places].map(([node, { tensor }]) => [tensor, node.width * partsOfResult(node)] as const),
    ...tables.map(({ tensor, nodes }) => [tensor, totalWidth(nodes)] as const),
    [SUMS, sums.length * groups],
  ]);
  return { lanes, groups, sums, widths, places: new Map(places), inlined };
}

/** Statements that form `total` from so many parts, for the one of these sums whose index is the shader's `sum`. */
function joined(sums: readonly Node[], count: number, partAt: (part: string) => string): string {
  const maxima = sums.flatMap((node, k) => (node.kind === 'sum' && node.isMaximum ? [`sum == ${k}`] : []));
  return `var total = ${partAt('0')};
    for (var part = 1u; part < ${count}; part++) {
      let term = ${partAt('part')};
      total = pick(${maxima.join(' || ') || 'false'}, max(total, term), total + term);
    }`;
}

/** The shader for a run of phases. */
class Shader {
  /** Whether it writes each of its tensors. */
  readonly tensors = new Map<string, boolean>();
  private readonly body = new Block({ declare: 'let', stored: (node) => this.stored(node) });
  private readonly functions = new Set([HELPERS]);
  private readonly ownSums: Node[];
  private readonly earlierSums = new Set<number>();

  constructor(
    private readonly layout: Layout,
    private readonly phases: readonly Phase[],
  ) {
    this.ownSums = phases.flatMap(({ sums }) => sums);
  }

  write(): string {
    const { lanes, sums, inlined } = this.layout;
    for (const name of inlined?.data.keys() ?? []) this.tensors.set(name, false);
    for (const phase of this.phases) {
      this.addPhase(phase);
      if (inlined && phase.calls.length > 0)
        this.body.lines.push(BARRIER, ...phase.calls.map((call) => callCode(inlined, call, lanes)), BARRIER);
    }
    const arrays = [...(inlined?.arrays ?? [])].map(
      ([name, length]) => `var<workgroup> ${name}: array<f32, ${length}>;`,
    );
    const opening = this.fetchSums();
    const bindings = [...this.tensors].map(
      ([name, isWritten], k) =>
        `@group(0) @binding(${k}) var<storage, ${isWritten ? 'read_write' : 'read'}> ${name}: array<f32>;`,
    );
    return `${[...bindings, ...arrays].join('\n')}
      var<workgroup> parts: array<f32, ${lanes * Math.max(1, ...this.phases.map((phase) => phase.sums.length))}>;
      var<workgroup> totals: array<f32, ${sums.length + 1}>;
      ${[...this.functions].join('\n')}
      @compute @workgroup_size(${lanes})
      fn main(@builtin(workgroup_id) id: vec3u, @builtin(local_invocation_index) lane: u32) {
        let instance = id.x;
        let first = id.y * ${lanes} + lane;
        ${opening}
        ${this.body}
      }`;
  }

  private element(tensor: string, column: string, isWritten = false): string {
    if (this.layout.inlined?.arrays.has(tensor)) return `${tensor}[${column}]`;
    this.tensors.set(tensor, isWritten || this.tensors.get(tensor) === true);
    return `${tensor}[instance * ${this.layout.widths.get(tensor)} + ${column}]`;
  }

  private entry({ width }: Node, { tensor, offset }: Place, isWritten = false): string {
    return this.element(tensor, width > 1 ? `${offset} + column` : `${offset}`, isWritten);
  }

  private addedUp(result: Node, { tensor }: Place): string {
    this.functions.add(`fn ${tensor}At(instance: u32, column: u32) -> f32 {
      var total = 0.0;
      for (var part = 0u; part < ${partsOfResult(result)}; part++) { total += ${this.element(tensor, `part * ${result.width} + column`)}; }
      return total;
    }`);
    return `${tensor}At(instance, ${result.width > 1 ? 'column' : 0})`;
  }

  private stored(node: Node): string | undefined {
    const place = this.layout.places.get(node);
    if (place)
      return partsOfResult(node) > 1 && !this.layout.inlined ? this.addedUp(node, place) : this.entry(node, place);
    if (node.kind !== 'sum') return undefined;
    const index = this.layout.sums.indexOf(node);
    if (!this.ownSums.includes(node)) this.earlierSums.add(index);
    return `totals[${index}]`;
  }

  private fetchSums(): string {
    const { lanes, groups } = this.layout;
    if (this.earlierSums.size === 0) return '';
    return `for (var sum = ${Math.min(...this.earlierSums)} + lane; sum <= ${Math.max(...this.earlierSums)}; sum += ${lanes}) {
        ${joined(this.layout.sums, groups, (part) => this.element(SUMS, `sum * ${groups} + ${part}`))}
        totals[sum] = total;
      }
      workgroupBarrier();`;
  }

  private addPhase({ sums, tables }: Phase): void {
    const { body } = this;
    const { lanes, groups } = this.layout;
    const writes = tables.flatMap(placesIn);
    const firstSum = this.layout.sums.indexOf(sums[0]);
    sums.forEach((sum, k) => body.lines.push(`var sum${firstSum + k} = ${emptyTotal(sum)};`));
    for (const width of new Set(
      [...sums.map(({ inputs }) => inputs[0]), ...writes.map(([node]) => node)].map((node) => node.width),
    )) {
      const loop = body.inner();
      sums.forEach((sum, k) => {
        const [terms] = sum.inputs;
        if (terms.width === width) loop.lines.push(accumulation(sum, `sum${firstSum + k}`, loop.valueOf(terms)));
      });
      for (const [node, place] of writes) {
        if (node.width === width) loop.lines.push(`${this.entry(node, place, true)} = ${loop.valueOf(node)};`);
      }
      body.lines.push(`for (var column = first; column < ${width}; column += ${lanes * groups}) {\n${loop}\n}`);
    }
    if (sums.length === 0) return;
    sums.forEach((_, k) => body.lines.push(`parts[${k * lanes} + lane] = sum${firstSum + k};`));
    body.lines.push(`workgroupBarrier();
      for (var sum = lane; sum < ${sums.length}; sum += ${lanes}) {
        ${joined(sums, lanes, (part) => `parts[sum * ${lanes} + ${part}]`)}
        totals[${firstSum} + sum] = total;
        ${this.element(SUMS, `(${firstSum} + sum) * ${groups} + id.y`, true)} = total;
      }
      workgroupBarrier();`);
  }
}

export function webgpuWriter(backend: WebGPUBackend): ShaderWriter {
  const { device } = backend;
  const pipelines = new Map<string, GPUComputePipeline>();

  function bufferOf({ dataId }: tf.Tensor): GPUBuffer {
    backend.uploadToGPU(dataId);
    return backend.tensorMap.get(dataId).resource as GPUBuffer;
  }

  /** A shader of tf.js's own can write one tensor only, so these go straight into its pass. */
  function encoder(): GPUComputePassEncoder {
    backend.ensureCommandEncoderReady();
    const open = backend as unknown as {
      commandEncoder: GPUCommandEncoder;
      computePassEncoder?: GPUComputePassEncoder;
    };
    return (open.computePassEncoder ??= open.commandEncoder.beginComputePass());
  }

  function passOf(layout: Layout, phases: readonly Phase[], batch: number): Pass {
    const shader = new Shader(layout, phases);
    const code = shader.write();
    const names = [...shader.tensors.keys()];
    const { maxStorageBuffersPerShaderStage, maxComputeWorkgroupsPerDimension } = device.limits;
    if (names.length > maxStorageBuffersPerShaderStage || batch > maxComputeWorkgroupsPerDimension)
      throw new Unfusable();
    const pipeline =
      pipelines.get(code) ??
      device.createComputePipeline({
        layout: 'auto',
        compute: { module: device.createShaderModule({ code }), entryPoint: 'main' },
      });
    pipelines.set(code, pipeline);
    const bindings = pipeline.getBindGroupLayout(0);
    const blank = (name: string): tf.Tensor =>
      tf
        .engine()
        .makeTensorFromTensorInfo(backend.makeTensorInfo([batch, layout.widths.get(name) as number], 'float32'));
    return (tensors) => {
      const entries = names.map((name, binding) => ({
        binding,
        resource: { buffer: bufferOf(layout.inlined?.data.get(name) ?? (tensors[name] ??= blank(name))) },
      }));
      const pass = encoder();
      pass.setPipeline(pipeline);
      pass.setBindGroup(0, device.createBindGroup({ layout: bindings, entries }));
      pass.dispatchWorkgroups(batch, layout.groups);
    };
  }

  const adopt: ShaderWriter['adopt'] = (tensor) => tensor;
  return {
    adopt,
    hostValues: ({ dataId }) => (backend.tensorMap.get(dataId).values ?? undefined) as tf.TypedArray | undefined,
    compile(schedule, batch) {
      const layout = layoutOf(schedule, batch);
      if (layout.inlined) return [passOf(layout, schedule.phases, batch)];
      const waiting: Phase[] = [];
      return schedule.phases.flatMap((phase) => {
        waiting.push(phase);
        if (layout.groups === 1 && phase.tables.length === 0) return [];
        const pass = passOf(layout, waiting.splice(0), batch);
        for (const [node, place] of phase.tables.flatMap(placesIn))
          if (node.kind === 'map') layout.places.set(node, place);
        return [pass, callsPass(phase, adopt)];
      });
    },
  };
}
