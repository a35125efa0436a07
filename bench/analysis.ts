/*
 * `fsoe analyze` against `tshark -r` on one large capture, which is written first and removed afterwards.
 * FSOE_BENCH_MB sets its size; the default is 200. Above that, tshark is left out.
 */
import { spawnSync } from 'node:child_process';
import { closeSync, mkdtempSync, openSync, rmSync, writeSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { pcapFileHeader, pcapRecord } from '../src/analysis/capture/pcap.js';
import type { Analysis } from '../src/analysis/index.js';
import { COMMAND, buildEthernet, buildFrame } from '../src/codecs/ethercat/index.js';
import { Master, Slave } from '../src/fsoe/index.js';
import { columns } from '../src/support/columns.js';
import { concatOctets } from '../src/support/octets.js';
import { Random } from '../src/support/random.js';

const SIZES = [
  [1, 1],
  [2, 2],
  [4, 14],
  [8, 12],
];
/** Each way, and new in every cycle. */
const OTHER_OCTETS = 64;
const FAULT_EVERY = 50_000;
const MAX_TSHARK_MB = 200;

/** A bus with a cycle of 1 ms, whose frames are seen going out and coming back. Gives the count of faults. */
function writeCapture(file: string, octets: number): number {
  const random = new Random(1);
  const pairs = SIZES.map(([outputSize, inputSize], i) => {
    const options = { connectionId: i + 1, slaveAddress: i + 1, watchdogMs: 100, outputSize, inputSize };
    const sessionId = (): number => random.below(0x10000);
    return { master: new Master({ ...options, sessionId }), slave: new Slave({ ...options, sessionId }) };
  });
  const descriptor = openSync(file, 'w');
  let written = writeSync(descriptor, pcapFileHeader());
  let faults = 0;
  for (let nowMs = 0; written < octets;) {
    const records: Uint8Array[] = [];
    for (const endMs = nowMs + 1000; nowMs < endMs; nowMs++) {
      // A slave's answer is in the frame after the one that brought the question.
      const inputs = concatOctets([random.octets(OTHER_OCTETS), ...pairs.map(({ slave }) => slave.pdu)]);
      const pdus = pairs.map(({ master }) => master.pdu.slice());
      if (nowMs % FAULT_EVERY === 500) pdus[faults++ % pdus.length][1] ^= 1;
      const outputs = concatOctets([random.octets(OTHER_OCTETS), ...pdus]);
      for (const returned of [false, true]) {
        const data = concatOctets([outputs, returned ? inputs : new Uint8Array(inputs.length)]);
        const frame = buildFrame([
          { command: COMMAND.LRW, address: 0, data, workingCounter: returned ? 12 : 0 },
          {
            command: COMMAND.BRD,
            address: 0x01300000,
            data: new Uint8Array(2),
            workingCounter: returned ? 4 : 0,
          },
        ]);
        records.push(pcapRecord(nowMs + (returned ? 0.05 : 0), buildEthernet(frame, { returned })));
      }
      pairs.forEach(({ master, slave }, i) => {
        for (const node of [master, slave]) node.setDataCommand('ProcessData');
        slave.inputs[0] = master.outputs[0] = nowMs >> 10;
        master.cycle(slave.pdu, nowMs);
        slave.cycle(pdus[i], nowMs);
      });
    }
    written += writeSync(descriptor, concatOctets(records));
  }
  closeSync(descriptor);
  return faults;
}

/** Python, because Node cannot ask for the resources that a child has used. */
const MEASURE = `
import resource, subprocess, sys, time
start = time.monotonic()
subprocess.run(sys.argv[2:], stdout=None if sys.argv[1] == 'keep' else subprocess.DEVNULL, stderr=subprocess.DEVNULL)
used = resource.getrusage(resource.RUSAGE_CHILDREN)
print(time.monotonic() - start, used.ru_utime + used.ru_stime, used.ru_maxrss * 1024, file=sys.stderr)
`;

function measure(output: 'keep' | 'drop', ...command: string[]): { figures: number[]; stdout: string } {
  const { status, stdout, stderr } = spawnSync('python3', ['-c', MEASURE, output, ...command], {
    encoding: 'utf8',
    maxBuffer: 2 ** 28,
  });
  if (status !== 0) throw new Error(`this benchmark needs python3 and ${command[0]}`);
  return { figures: stderr.split(' ').map(Number), stdout };
}

export function run(): Promise<void> {
  const megabytes = Number(process.env.FSOE_BENCH_MB ?? 200);
  const folder = mkdtempSync(join(tmpdir(), 'fsoe-'));
  try {
    const file = join(folder, 'bench.pcap');
    const faults = writeCapture(file, megabytes * 1e6);
    const main = join(import.meta.dirname, '../src/cli/main.js');
    const ours = measure('keep', process.execPath, main, 'analyze', '--json', file);
    const { connections, packets } = JSON.parse(ours.stdout) as Analysis;
    const found = connections
      .flatMap(({ resets }) => resets)
      .filter(({ follows }) => follows === null).length;
    if (connections.length !== SIZES.length || found !== faults) {
      throw new Error(
        `expected ${SIZES.length} connections and ${faults} faults, found ${connections.length} and ${found}`,
      );
    }
    console.log(
      `${megabytes} MB, ${packets} packets, ${SIZES.length} connections, all ${faults} faults found`,
    );
    const row = (name: string, [wall, cpu, peak]: number[]): string[] => [
      name,
      wall.toFixed(1),
      cpu.toFixed(1),
      (peak / 1e6).toFixed(0),
    ];
    const theirs = megabytes > MAX_TSHARK_MB ? undefined : measure('drop', 'tshark', '-r', file).figures;
    const rows = [row('fsoe analyze', ours.figures), ...(theirs ? [row('tshark -r', theirs)] : [])];
    console.log(columns([['', 'seconds', 'CPU seconds', 'peak MB'], ...rows]));
    if (theirs) {
      const [wall, cpu] = [0, 1].map((i) => (theirs[i] / ours.figures[i]).toFixed(1));
      console.log(`tshark takes ${wall} times as long, and ${cpu} times the CPU`);
    }
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
  return Promise.resolve();
}
