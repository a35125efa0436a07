import { constants, endianness } from 'node:os';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { fromHex, toHex } from '../../../src/support/hex.js';
import { ManagedLink } from '../../../src/transports/links/managed-link.js';
import { slcanOpener } from '../../../src/transports/links/slcan.js';
import { openCanSocket } from '../../../src/transports/links/socketcan.js';

async function linkOn(open) {
  const [heard, events] = [[], []];
  const link = await new ManagedLink(
    { kind: 'can' },
    { name: 'can', open },
    { onEvent: ({ message }) => events.push(message) },
  ).start();
  link.onData((octets, canId) => heard.push(`${canId.toString(16)}#${toHex(octets)}`));
  onTestFinished(() => link.close());
  return { link, heard, events };
}

describe('slcan', () => {
  async function adapter() {
    const port = { text: '' };
    const openStream = async (sink) => {
      port.say = (text) => [...Buffer.from(text)].forEach((octet) => sink.data(Uint8Array.of(octet)));
      return {
        write: ({ parts }, done) => ((port.text += Buffer.concat(parts)), done()),
        close: async () => {},
      };
    };
    return { port, ...(await linkOn(slcanOpener(openStream, 250_000))) };
  }

  test('sets the bit rate, opens, sends and closes', async () => {
    const { link, port } = await adapter();
    link.send([fromHex('80060605'), fromHex('')], { canId: 0x52d });
    link.send(fromHex('ab'), { canId: 0x80000001 });
    await link.close();
    expect(port.text).toBe('C\rS5\rO\rt52D480060605\rt52D0\rT000000011AB\rC\r');
  });

  test.each([
    ['t0802aBcd\r', ['80#abcd']],
    ['t0801ab1234\r', ['80#ab']],
    ['T1FFFFFFF0\r', ['9fffffff#']],
    ['z\r\rr0800\rV1013\r', []],
    ['t0802ab\rt8000\rt0809000000000000000000\r', []],
    ['t0802at0811cd\r\n', ['81#cd']],
    [`t0808${'0'.repeat(500)}\rt0810\r`, ['81#']],
  ])('reads %j', async (text, frames) => {
    const { port, heard } = await adapter();
    port.say(text);
    expect(heard).toEqual(frames);
  });

  test('a bell is a problem, but not as the answer to the first close', async () => {
    const { port, events } = await adapter();
    port.say('\x07\r\r');
    expect(events).toEqual(['can is up']);
    port.say('\x07');
    expect(events[1]).toMatch(/the adapter refused/);
  });
});

// Against a stand-in for the kernel, with the layouts of linux/can.h.
describe.skipIf(endianness() !== 'LE')('SocketCAN', () => {
  const { EAGAIN, ENOBUFS, ENETDOWN, ENODEV, EAFNOSUPPORT } = constants.errno;

  function kernel(overrides = () => ({})) {
    const state = { calls: [], sent: [], incoming: [], room: 10, idle: EAGAIN };
    let errno;
    const fail = (code) => ((errno = code), -1);
    const libc = {
      socket: (...values) => (state.calls.push(`socket ${values}`), 9),
      indexOf: (name) => (name === 'can0' ? 5 : 0),
      bind: (fd, address) => (state.calls.push(`bind ${fd} ${toHex(address.subarray(0, 8))}`), 0),
      send: (_, frame) =>
        state.room > 0 ? (state.room--, state.sent.push(toHex(frame)), 16) : fail(ENOBUFS),
      recv: (_, frame) =>
        state.incoming.length > 0 ? (frame.set(fromHex(state.incoming.shift())), 16) : fail(state.idle),
      close: (fd) => state.calls.push(`close ${fd}`),
      errno: () => errno,
      ...overrides(fail),
    };
    return { state, open: (name = 'can0') => linkOn(async (sink) => openCanSocket(libc, name, sink)) };
  }

  test('binds, and reads data frames only', async () => {
    const { state, open } = kernel();
    const { heard } = await open();
    state.incoming.push(
      '80000040 00000000 0000000000000000',
      '80000000 02000000 abcd000000000000',
      '01000080 00000000 0000000000000000',
    );
    await vi.waitUntil(() => heard.length === 2, { timeout: 30_000 });
    expect(heard).toEqual(['80#abcd', '80000001#']);
    expect(state.calls).toEqual([`socket 29,${0o2004003},1`, 'bind 9 1d00000005000000']);
  });

  test('eleven frames get through a transmit queue of ten', async () => {
    const { state, open } = kernel();
    const { link } = await open();
    link.send(
      Array.from({ length: 11 }, (_, i) => Uint8Array.of(i)),
      { canId: 0x52d },
    );
    expect(state.sent).toHaveLength(10);
    state.room = 10;
    await vi.waitUntil(() => state.sent.length === 11, { timeout: 30_000 });
    expect(state.sent[10]).toBe('2d050000010000000a00000000000000');
  });

  test('an interface that goes down is released', async () => {
    const { state, open } = kernel();
    const { events } = await open();
    state.idle = ENETDOWN;
    await vi.waitUntil(() => events.length > 1, { timeout: 30_000 });
    expect([events[1], state.calls[2]]).toEqual(['can is down: recv failed with ENETDOWN', 'close 9']);
  });

  test.each([
    ['can1', undefined, /there is no interface can1/, ['close 9']],
    ['can0', (fail) => ({ bind: () => fail(ENODEV) }), /bind failed with ENODEV/, ['close 9']],
    ['can0', (fail) => ({ socket: () => fail(EAFNOSUPPORT) }), /this kernel has no CAN sockets/, []],
  ])('says why %s cannot be opened', async (name, overrides, message, closed) => {
    const { state, open } = kernel(overrides);
    await expect(open(name)).rejects.toThrow(message);
    expect(state.calls.slice(1)).toEqual(closed);
  });
});
