import { Master, Slave } from '../../../src/fsoe/index.js';
import { Random } from '../../../src/support/random.js';
import { attachCarrier } from '../../../src/transports/carriers/carrier.js';
import { lineFor } from '../../../src/transports/carriers/describe.js';
import { CARRIER_IDS, describeCarrier } from '../../../src/transports/index.js';
import { VirtualLine } from '../../../src/transports/links/virtual.js';

/** Every carrier on its own kind of link, and the plain framing on each kind. */
export const CHOICES = [
  ...CARRIER_IDS.map((carrier) => ({ name: carrier, carrier })),
  { name: 'plain datagrams' },
  { name: 'plain stream', link: 'serial:unused?baudRate=115200' },
  { name: 'plain CAN', link: 'socketcan:unused' },
];

/** A master and a slave on two ports. Both enable ProcessData whenever they can. */
export class Pair {
  faults = [];

  constructor(ports, { outputSize, inputSize, watchdogMs, channel = 0, seed = 1 }) {
    const random = (this.random = new Random(seed + channel));
    const common = {
      outputSize,
      inputSize,
      slaveAddress: 3 + channel,
      sessionId: () => random.below(0x10000),
    };
    this.master = new Master({ ...common, connectionId: 7 + channel, watchdogMs });
    this.slave = new Slave(common);
    this.ports = ports;
  }

  cycle(role, nowMs) {
    const [node, port] = [this[role], this.ports[role]];
    const before = node.lastFault;
    if (node.state === 'Data' && node.dataCommand !== 'ProcessData') node.setDataCommand('ProcessData');
    node.cycle(port.receive(nowMs), nowMs);
    port.send(node.pdu, nowMs);
    if (node.lastFault !== before) this.faults.push(`${role} ${node.lastFault.name} at ${nowMs}`);
  }

  /** Writes new data at both ends, none of it zero. */
  change() {
    for (const own of [this.master.outputs, this.slave.inputs])
      own.set(own.map(() => 1 + this.random.below(255)));
  }

  get inStep() {
    const same = (a, b) => Buffer.compare(a, b) === 0;
    const { master, slave } = this;
    return (
      master.valid && slave.valid && same(master.outputs, slave.outputs) && same(master.inputs, slave.inputs)
    );
  }

  get safe() {
    const { master, slave } = this;
    return (
      !master.valid && !slave.valid && [...master.inputs, ...slave.outputs].every((octet) => octet === 0)
    );
  }
}

/** Connections over a carrier, on a line under virtual time. `patience` multiplies the least watchdog. */
export class Rig {
  nowMs = 0;
  events = [];

  constructor({ size = 4, patience = 1, ...options }) {
    const question = { outputSize: size, inputSize: size, connections: 1, ...options };
    // A slow line needs no quick cycle, and the test has less to do.
    this.cycleMs = question.cycleMs ??= Math.min(
      5,
      Math.max(1, Math.round(describeCarrier(question).roundTripMs / 20)),
    );
    this.facts = describeCarrier(question);
    this.watchdogMs = Math.min(65_535, patience * this.facts.leastWatchdogMs);
    this.line = new VirtualLine(lineFor(question));
    const onEvent = (event) => this.events.push(event.message);
    [this.master, this.slave] = ['master', 'slave'].map((role, end) =>
      attachCarrier(this.line.ends[end], { ...question, role, onEvent }),
    );
    this.pairs = Array.from({ length: question.connections }, (_, channel) => {
      const settings = { ...question, channel, watchdogMs: this.watchdogMs };
      return new Pair({ master: this.master.port(settings), slave: this.slave.port(settings) }, settings);
    });
  }

  get faults() {
    return this.pairs.flatMap((pair) => pair.faults);
  }

  step() {
    this.nowMs += this.cycleMs;
    this.line.advance(this.nowMs);
    for (const role of ['master', 'slave']) for (const pair of this.pairs) pair.cycle(role, this.nowMs);
  }

  run(durationMs) {
    for (const endMs = this.nowMs + durationMs; this.nowMs < endMs;) this.step();
  }

  /** Gives the time that it took. */
  until(condition, limitMs = 30 * this.watchdogMs) {
    const startMs = this.nowMs;
    while (!condition()) {
      if (this.nowMs - startMs > limitMs)
        throw new Error(`not within ${limitMs} ms: ${condition}\n${this.faults.join('\n')}`);
      this.step();
    }
    return this.nowMs - startMs;
  }

  /** New data must cross every connection both ways. */
  exchange(times = 1) {
    for (let i = 0; i < times; i++) {
      for (const pair of this.pairs) pair.change();
      this.until(() => this.pairs.every((pair) => pair.inStep));
    }
  }
}
