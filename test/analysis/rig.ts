/* Makes captures without any of the product's capture or EtherCAT code, so that a shared mistake cannot hide. */
import { Master, Slave } from '../../src/fsoe/index.js';
import { Random } from '../../src/support/random.js';

export const SETTINGS = {
  connectionId: 0x1234,
  slaveAddress: 0x0305,
  watchdogMs: 40,
  outputSize: 2,
  inputSize: 2,
};

/**
 * What a bus carries of one connection in each millisecond: `{ m, s }`. `lag` is how many cycles late the slave's
 * PDU appears. `tamper(cycle, t, nodes)` may change `cycle.m` and `cycle.s`, for the capture and the receiver
 * alike, or set `cycle.deaf` to the node that does not get its PDU.
 */
export function exchange({
  cycles = 120,
  seed = 1,
  lag = 1,
  constant = false,
  bootMs = 0,
  slave: own,
  master: ownOfMaster,
  tamper,
  ...settings
} = {}) {
  const random = new Random(seed);
  const options = { ...SETTINGS, sessionId: () => random.below(0x10000), ...settings };
  const master = new Master({ ...options, ...ownOfMaster });
  const slave = new Slave({
    applicationParameterSize: options.applicationParameters?.length,
    ...options,
    ...own,
  });
  const pipeline = Array.from({ length: lag }, () => new Uint8Array(slave.pdu.length));
  const all = [];
  let toMaster;
  for (let t = 0; t < cycles; t++) {
    for (const node of [master, slave]) if (node.state === 'Data') node.setDataCommand('ProcessData');
    master.outputs.set(constant ? [1] : random.octets(options.outputSize));
    slave.inputs.set(constant ? [3] : random.octets(options.inputSize));
    master.cycle(toMaster, t);
    const cycle = { m: master.pdu.slice(), s: pipeline.shift() };
    tamper?.(cycle, t, { master, slave, all });
    if (t >= bootMs) slave.cycle(cycle.deaf === 'slave' ? undefined : cycle.m, t);
    if (lag === 0) cycle.s ??= slave.pdu.slice();
    else pipeline.push(t >= bootMs ? slave.pdu.slice() : new Uint8Array(slave.pdu.length));
    toMaster = cycle.deaf === 'master' ? undefined : cycle.s;
    all.push(cycle);
  }
  return all;
}

/** A `tamper` that flips one bit in the first new PDU of `side` from `fromMs` on, for as long as it stands. */
export function flip(side, fromMs, octet, bit = 0) {
  let [before, victim] = [];
  return (cycle, t) => {
    const text = String(cycle[side]);
    if (t >= fromMs && !victim && text !== before) victim = text;
    before = text;
    if (text === victim) cycle[side][(octet + cycle[side].length) % cycle[side].length] ^= 1 << bit;
  };
}

const join = (...parts) => Buffer.concat(parts.flat().map((part) => Buffer.from(part)));
const zeros = (like) => Buffer.alloc(like.length);
const [FPRD, FPWR, BRD, LRD, LWR, LRW] = [4, 5, 7, 10, 11, 12];

/** Ordinary process data of odd length: a counter, an analogue value, and constants that look like commands. */
const plant = (t, n) =>
  Buffer.from([0x36, t & 0xff, t >> 8, (t * 37 + n) & 0xff, (t * t) >> 3, 0x34, 0x12, 0x08, 0x2a, 0, 0]);
const among = (pdus, t) =>
  join(
    pdus.flatMap((pdu, n) => [plant(t, n), pdu]),
    [[0x4e, 0, 0]],
  );
const sides = (now, t) => [
  among(
    now.map(({ m }) => m),
    t,
  ),
  among(
    now.map(({ s }) => s),
    t + 1,
  ),
];

/** From the connections' PDUs of one cycle and the one before to datagrams: `[command, address, out, back]`. */
export const LAYOUTS = {
  'LRW with outputs, then inputs': (now, t) => {
    const [outputs, inputs] = sides(now, t);
    return [[LRW, 0x10000, join(outputs, zeros(inputs)), join(outputs, inputs)]];
  },
  'LRW with inputs first, and stale inputs going out': (now, t, before) => {
    const [outputs, inputs] = sides(now, t);
    return [[LRW, 0, join(sides(before, t - 1)[1], outputs), join(inputs, outputs)]];
  },
  'LRW in which inputs overwrite outputs': (now, t) => {
    const padded = (pdu, { m, s }) => join(pdu, Buffer.alloc(Math.max(m.length, s.length) - pdu.length));
    const image = (side) =>
      among(
        now.map((cycle) => padded(cycle[side], cycle)),
        t,
      );
    return [[LRW, 0x1000000, image('m'), image('s')]];
  },
  'LRD and LWR': (now, t) => {
    const [outputs, inputs] = sides(now, t);
    return [
      [LRD, 0x9000, zeros(inputs), inputs],
      [LWR, 0x100, outputs, outputs],
      [BRD, 0x01300000, [0, 0], [8, 0]],
    ];
  },
  'FPWR and FPRD': (now) =>
    now.flatMap(({ m, s }, n) => [
      [FPWR, 0x11001001 + n, m, m],
      [FPRD, 0x11801001 + n, zeros(s), s],
    ]),
};

function frame(datagrams, returned, index, counted) {
  const body = join(
    datagrams.map(([command, address, out, back], i) => {
      const data = Buffer.from(returned ? back : out);
      const head = Buffer.from([command, (index + i) & 0xff, 0, 0, 0, 0, 0, 0, 0, 0]);
      head.writeUInt32LE(address, 2);
      head.writeUInt16LE(data.length + (i < datagrams.length - 1 ? 0x8000 : 0), 6);
      return join(head, data, [[returned ? counted : 0, 0]]);
    }),
  );
  return join([[body.length & 0xff, 0x10 | (body.length >> 8)]], body);
}

const be16 = (value) => Buffer.from([value >> 8, value & 0xff]);
const address = (returned, first = 0) => Buffer.from([first | (returned ? 2 : 0), 1, 5, 9, 9, 9]);
const BROADCAST = Buffer.alloc(6, 0xff);

export function udp(payload, from, to, version = 4) {
  const datagram = join(be16(from), be16(to), be16(payload.length + 8), be16(0), payload);
  const host = (port) =>
    join(version === 4 ? [[192, 0, 2]] : [[0x20, 1, 0x0d, 0xb8], Buffer.alloc(11)], [[1 + (port % 2)]]);
  const head =
    version === 4
      ? join([[0x45, 0]], be16(datagram.length + 20), [[0, 0, 0x40, 0, 64, 17, 0, 0]])
      : join([[0x60, 0, 0, 0]], be16(datagram.length), [[17, 64]]);
  return join(head, host(from), host(to), datagram);
}

export const ethernet = (type, payload, source = address(false)) =>
  join(BROADCAST, source, be16(type), payload);

/** `[link type, (EtherCAT frame, returned) => packet]` */
export const WIRES = {
  Ethernet: [
    1,
    (body, back) => ethernet(0x88a4, join(body, Buffer.alloc(Math.max(0, 46 - body.length))), address(back)),
  ],
  'a local address, as of veth': [1, (body) => ethernet(0x88a4, body, address(true, 0x52))],
  VLAN: [1, (body, back) => ethernet(0x8100, join(be16(5), be16(0x88a4), body), address(back))],
  'Linux cooked': [
    113,
    (body, back) => join(be16(back ? 1 : 4), be16(1), be16(6), address(back), be16(0), be16(0x88a4), body),
  ],
  'Linux cooked 2': [
    276,
    (body, back) =>
      join(be16(0x88a4), Buffer.alloc(6), be16(1), [[back ? 1 : 4, 6]], address(back), be16(0), body),
  ],
  UDP: [1, (body, back) => ethernet(0x0800, back ? udp(body, 34980, 50001) : udp(body, 50001, 34980))],
  'UDP over IPv6 on loopback, on another port': [
    0,
    (body, back) => join([[30, 0, 0, 0]], back ? udp(body, 4000, 50001, 6) : udp(body, 50001, 4000, 6)),
  ],
};

/** The packets of these connections on one bus: `{ linkType, atMs, octets }`. */
export function packetsOf(
  connections,
  {
    layout = 'LRW with outputs, then inputs',
    wire = 'Ethernet',
    passes = [false, true],
    counter = () => 3,
  } = {},
) {
  const [linkType, wrap] = WIRES[wire];
  const arrange = LAYOUTS[layout] ?? layout;
  return connections[0].flatMap((_, t) => {
    const at = (time) => connections.map((cycles) => cycles[Math.max(0, time)]);
    const datagrams = arrange(at(t), t, at(t - 1));
    return passes.map((back) => ({
      linkType,
      atMs: t + (back ? 0.125 : 0),
      octets: wrap(frame(datagrams, back, t, counter(t)), back),
    }));
  });
}

const START_SECONDS = 1_700_000_000;

function words(big, ...values) {
  const octets = Buffer.alloc(4 * values.length);
  values.forEach((value, i) => octets[big ? 'writeUInt32BE' : 'writeUInt32LE'](value, 4 * i));
  return octets;
}
const halves = (big, first, second) => (big ? first * 0x10000 + second : second * 0x10000 + first);

export function pcap(packets, { big = false, nano = false } = {}) {
  const head = words(
    big,
    nano ? 0xa1b23c4d : 0xa1b2c3d4,
    halves(big, 2, 4),
    0,
    0,
    65535,
    packets[0]?.linkType ?? 1,
  );
  return Buffer.concat([
    head,
    ...packets.flatMap(({ atMs, octets, originalLength = octets.length }) => {
      const ticks = Math.round((atMs % 1000) * (nano ? 1e6 : 1e3));
      return [
        words(big, START_SECONDS + Math.floor(atMs / 1000), ticks, octets.length, originalLength),
        octets,
      ];
    }),
  ]);
}

export function block(big, type, ...parts) {
  const body = join(parts);
  const padded = join(body, Buffer.alloc(-body.length & 3));
  return join(words(big, type, padded.length + 12), padded, words(big, padded.length + 12));
}

export function pcapng(packets, { big = false, nano = false, simple = false } = {}) {
  const resolution = nano ? [words(big, halves(big, 9, 1)), [9, 0, 0, 0], words(big, 0)] : [];
  return Buffer.concat([
    block(big, 0x0a0d0d0a, words(big, 0x1a2b3c4d, halves(big, 1, 0), 0xffffffff, 0xffffffff)),
    block(big, 1, words(big, halves(big, packets[0].linkType, 0), 0), ...resolution),
    block(big, 4, words(big, 0)),
    ...packets.map(({ atMs, octets }) => {
      if (simple) return block(big, 3, words(big, octets.length), octets);
      const ticks =
        BigInt(START_SECONDS) * (nano ? 10n ** 9n : 10n ** 6n) +
        BigInt(Math.round(atMs * (nano ? 1e6 : 1e3)));
      return block(
        big,
        6,
        words(big, 0, Number(ticks >> 32n), Number(ticks & 0xffffffffn), octets.length, octets.length),
        octets,
      );
    }),
  ]);
}

export const FORMATS = Object.fromEntries(
  [pcap, pcapng].flatMap((write) =>
    [false, true].flatMap((big) =>
      [false, true].map((nano) => [
        `${write.name}, ${big ? 'big' : 'little'}-endian, ${nano ? 'ns' : 'µs'}`,
        (packets) => write(packets, { big, nano }),
      ]),
    ),
  ),
);

/** Each new PDU in order: `{ side, t, pdu }`. */
export function newsOf(cycles) {
  return cycles.flatMap((cycle, t) =>
    ['m', 's']
      .filter((side) => cycle[side].some(Boolean) && String(cycle[side]) !== String(cycles[t - 1]?.[side]))
      .map((side) => ({ side, t, pdu: cycle[side] })),
  );
}

/** The fields of a connection's report that other programs rely on. */
export function essentials({ connectionId, slaveAddress, watchdogMs, outputSize, inputSize, resets }) {
  return {
    connectionId,
    slaveAddress,
    watchdogMs,
    outputSize,
    inputSize,
    resets: resets.map(({ by, code }) => ({ by, code })),
  };
}
