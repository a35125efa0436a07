/* The cost of a scan on a process image, the memory of a connection, and the jitter of a 1 ms cycle. */
import { getHeapSpaceStatistics } from 'node:v8';
import { pduLength } from '../src/fsoe/index.js';
import { Host, runCycles, type Logic } from '../src/host/index.js';
import { columns } from '../src/support/columns.js';

const SIZE = 2;
const LENGTH = pduLength(SIZE);
const SIGNALS = { outputs: { enable: 'bit' }, inputs: { closed: 'bit' } } as const;

/** Fixed, since one random start-up in 65,536 meets a CRC of zero and must wait for its watchdog. */
const sessionId = (): number => 1;

interface Plant {
  readonly plc: Host;
  readonly devices: Host;
  /** Octets for each master connection. */
  readonly memory: number;
  nowMs: number;
}

function memoryInUse(): number {
  gc?.();
  gc?.();
  const { heapUsed, arrayBuffers } = process.memoryUsage();
  return heapUsed + arrayBuffers;
}

/** A host of masters and a host of their slaves on one image, all in Data, so that each scan has new PDUs. */
function makePlant(count: number, withLogic = false): Plant {
  const [toSlaves, toMasters] = [new Uint8Array(count * LENGTH), new Uint8Array(count * LENGTH)];
  const optionsOf = (
    i: number,
  ): Parameters<typeof plc.addMaster<typeof SIGNALS.outputs, typeof SIGNALS.inputs>>[0] => ({
    ...{ name: `c${i}`, connectionId: i + 1, slaveAddress: i + 1, watchdogMs: 60_000 },
    ...{ outputSize: SIZE, inputSize: SIZE, sendOffset: i * LENGTH, receiveOffset: i * LENGTH },
    ...SIGNALS,
    sessionId,
  });
  const logic: Logic = () => {
    for (let i = 0; i < masters.length; i++) masters[i].outputs.enable = masters[i].inputs.closed;
  };
  const devices = new Host({ image: { outputs: toMasters, inputs: toSlaves } });
  for (let i = 0; i < count; i++) devices.addSlave(optionsOf(i));

  const before = memoryInUse();
  const plc: Host = new Host({
    image: { outputs: toSlaves, inputs: toMasters },
    logic: withLogic ? logic : undefined,
  });
  const masters = Array.from({ length: count }, (_, i) => plc.addMaster(optionsOf(i)));
  const plant = { plc, devices, memory: 0, nowMs: 0 };
  for (let i = 0; i < 20; i++) exchange(plant);
  plant.memory = (memoryInUse() - before) / count;
  checkRunning(plant);
  return plant;
}

function checkRunning({ plc }: Plant): void {
  if (
    Object.values(plc.connections).every(
      ({ phase, counters }) => phase === 'running' && counters.faults === 0,
    )
  )
    return;
  throw new Error('a connection is not running, so the figures mean nothing');
}

function exchange(plant: Plant): void {
  plant.plc.scan(++plant.nowMs);
  plant.devices.scan(plant.nowMs);
}

/** The median time of the masters' scan, in µs. */
function scanTime(plant: Plant, scans: number): number {
  const times = new Float64Array(scans);
  for (let i = 0; i < scans; i++) {
    const start = performance.now();
    plant.plc.scan(++plant.nowMs);
    times[i] = 1000 * (performance.now() - start);
    plant.devices.scan(plant.nowMs);
  }
  checkRunning(plant);
  return times.sort()[scans >> 1];
}

const youngOctets = (): number =>
  getHeapSpaceStatistics().find(({ space_name }) => space_name === 'new_space')?.space_used_size ?? NaN;

/** Octets for each scan: what the young generation grows by, less what the measuring itself takes. */
function allocation(plant: Plant, exchanges = 200): number {
  const growth = (count: number): number => {
    gc?.();
    const before = youngOctets();
    for (let i = 0; i < count; i++) exchange(plant);
    return youngOctets() - before;
  };
  const median = (count: number): number =>
    Array.from({ length: 5 }, () => growth(count)).sort((a, b) => a - b)[2];
  return Math.max(0, median(exchanges) - median(0)) / (2 * exchanges);
}

export async function run(): Promise<void> {
  const rows = [['connections', 'logic', 'scan µs', 'ns a connection', 'octets held by each']];
  const measure = (count: number, logic: boolean): Plant => {
    const plant = makePlant(count, logic);
    const scans = Math.max(20, Math.round(1e6 / count));
    scanTime(plant, scans);
    const us = scanTime(plant, scans);
    const figures = [us, (1000 * us) / count, plant.memory].map((figure) => figure.toFixed(0));
    rows.push([String(count), logic ? 'reads and writes each' : 'none', ...figures]);
    return plant;
  };
  const plant = measure(1000, false);
  const withLogic = measure(1000, true);
  for (const count of [10_000, 65_535]) measure(count, false);
  console.log(columns(rows));

  const before = memoryInUse();
  for (let i = 0; i < 10_000; i++) exchange(plant);
  checkRunning(plant);
  console.log(
    `\nGrowth of memory over 10 million cycles of master connections: ${((memoryInUse() - before) / 1000).toFixed(1)} kB`,
  );

  // By now the compiler has seen enough scans to have finished its work.
  const [bare, full] = [plant, withLogic].map((each) => allocation(each).toFixed(1));
  console.log(`Octets allocated by a scan of 1,000: ${bare}, and with the logic ${full}`);

  const small = makePlant(32, true);
  const { cycles, overruns, jitterMs } = await runCycles(() => exchange(small), {
    cycleMs: 1,
    durationMs: 5000,
  });
  const [median, p99, max] = [jitterMs.median, jitterMs.p99, jitterMs.max].map((ms) =>
    (1000 * ms).toFixed(0),
  );
  console.log(`A 1 ms cycle with 32 connections for 5 s: ${cycles} scans, ${overruns} overruns`);
  console.log(`Jitter in µs: median ${median}, 99th percentile ${p99}, most ${max}`);
}
