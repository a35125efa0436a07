/* The speed of each stream decoder, with every field decoded, and of micro-packed on the fields alone. */
import * as packed from 'micro-packed';
import {
  DIRECTIONS,
  type Direction,
  type Field,
  type Fields,
  type Members,
  type Protocol,
  Reader,
  f32be,
  layoutsOf,
  struct,
  visible,
} from '../src/codecs/core/index.js';
import { protocols } from '../src/codecs/index.js';
import { columns } from '../src/support/columns.js';
import { FsoeError } from '../src/support/error.js';
import { concatOctets } from '../src/support/octets.js';
import { Random } from '../src/support/random.js';

const STREAM_SIZE = 500_000;
const CHUNK = 4096;
const random = new Random(1);

function sample({ shape }: Field): unknown {
  const within = (min: number, max: number): number => min + random.below(max - min + 1);
  switch (shape.kind) {
    case 'number': {
      const step = typeof shape.step === 'number' ? shape.step : 0.01;
      const min = Math.max(shape.min, Math.min(-1000, shape.max));
      const max = Math.min(shape.max, min + 65535);
      return within(Math.ceil(min / step), Math.floor(max / step)) * step;
    }
    case 'boolean':
      return random.below(2) === 1;
    case 'enumeration':
      return random.pick([...shape.names.values()]);
    case 'flags':
      return shape.names.filter((name) => name !== null && random.below(2) === 1);
    case 'text':
      return 'x'.repeat(within(shape.min, shape.max));
    case 'octets':
      return random.octets(within(shape.min, shape.max));
    case 'array':
      // Mostly short lists: long frames would flatter the figure.
      return Array.from({ length: within(shape.min, Math.min(shape.max, shape.min + 15)) }, () =>
        sample(shape.item),
      );
    case 'struct':
      return sampleAll(shape.members);
    default:
      return undefined;
  }
}

function sampleAll(members: Members): Fields {
  return Object.fromEntries(visible(members).map(([name, field]) => [name, sample(field)]));
}

/** Eight frames of each message that goes this way, less those that a rule across fields refuses. */
function framesOf(protocol: Protocol, direction: Direction): Uint8Array[] {
  return layoutsOf(protocol.definition.messages)
    .filter(([, { directions }]) => directions.includes(direction))
    .flatMap((entry) => new Array<typeof entry>(8).fill(entry))
    .flatMap(([name, { members, when }]) => {
      try {
        return [protocol.encode(name, sampleAll(members), { ...when, direction })];
      } catch (error) {
        if (error instanceof FsoeError) return [];
        throw error;
      }
    });
}

function streamOf(next: () => Uint8Array, size = STREAM_SIZE): Uint8Array {
  const parts: Uint8Array[] = [];
  for (let length = 0; length < size; length += parts[parts.length - 1].length) parts.push(next());
  return concatOctets(parts);
}

/** The shortest of several runs, in milliseconds. */
function bestOf(runs: number, work: () => void): number {
  let best = Infinity;
  for (let run = 0; run < runs; run++) {
    const start = performance.now();
    work();
    best = Math.min(best, performance.now() - start);
  }
  return best;
}

/** In MB/s. */
function speed(protocol: Protocol, direction: Direction, stream: Uint8Array, runs: number): number {
  const ms = bestOf(runs, () => {
    const decoder = protocol.decoder({ direction });
    for (let at = 0; at < stream.length; at += CHUNK) decoder.push(stream.subarray(at, at + CHUNK));
    decoder.end();
  });
  return stream.length / ms / 1000;
}

function row(protocol: Protocol): string[] {
  const [toDevice, fromDevice] = DIRECTIONS.map((direction) => {
    const frames = framesOf(protocol, direction);
    if (frames.length === 0) return '-';
    return speed(
      protocol,
      direction,
      streamOf(() => random.pick(frames)),
      7,
    ).toFixed(1);
  });
  const direction = fromDevice === '-' ? 'to-device' : 'from-device';
  const longest = framesOf(protocol, direction).reduce((a, b) => (b.length > a.length ? b : a));
  const head = longest.subarray(0, Math.min(5, longest.length - 1));
  const [short, long] = [0.1, 0.4].map((part) =>
    speed(
      protocol,
      direction,
      streamOf(() => head, part * STREAM_SIZE),
      4,
    ),
  );
  const noise = speed(protocol, direction, random.octets(STREAM_SIZE / 5), 3);
  return [
    protocol.id,
    toDevice,
    fromDevice,
    noise.toFixed(1),
    long.toFixed(1),
    ((4 * short) / long).toFixed(1),
  ];
}

function againstMicroPacked(): string {
  const data = random.octets(12);
  const theirs = packed.struct({ x: packed.F32BE, y: packed.F32BE, z: packed.F32BE });
  const ours = struct({ x: f32be(), y: f32be(), z: f32be() });
  const reader = new Reader();
  const [packedNs, ownNs] = [() => theirs.decode(data), () => ours.read(reader.open(data, 0, 12))].map(
    (decode) =>
      10 *
      bestOf(5, () => {
        for (let i = 0; i < 100_000; i++) decode();
      }),
  );
  return `Three floats: micro-packed ${packedNs.toFixed(0)} ns, our fields ${ownNs.toFixed(0)} ns (${(packedNs / ownNs).toFixed(1)} times as fast)`;
}

export function run(): Promise<void> {
  // Every protocol runs once first, so that none is measured on code that was compiled for it alone.
  for (const protocol of protocols) {
    for (const direction of DIRECTIONS)
      protocol.decode(concatOctets(framesOf(protocol, direction)), { direction });
  }
  console.log(
    `MB/s, in chunks of ${CHUNK} octets. Growth is the time for 4 times as many false starts: 4 is linear.`,
  );
  console.log(
    columns([
      ['Protocol', 'To device', 'From device', 'Noise', 'False starts', 'Growth'],
      ...protocols.map(row),
    ]),
  );
  console.log(againstMicroPacked());
  return Promise.resolve();
}
