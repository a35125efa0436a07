import { PassThrough, Duplex } from 'node:stream';
import { afterEach, beforeEach, describe, expect, test, vi } from 'vitest';
import { duplexLink } from '../../../src/transports/index.js';
import { ManagedLink } from '../../../src/transports/links/managed-link.js';

beforeEach(() => void vi.useFakeTimers({ now: 0 }));
afterEach(() => void vi.useRealTimers());

/** A link on a device that the test plugs, unplugs and speaks for. */
async function bench(options = {}) {
  const device = { plugged: true, opens: [], held: 0, written: [], done: undefined, sink: undefined };
  const events = [];
  const open = async (sink) => {
    device.opens.push(Date.now());
    if (!device.plugged) throw new Error('no such device');
    expect(device.held++).toBe(0);
    device.sink = sink;
    return {
      write: ({ parts }, done) => (
        device.written.push(...parts.map((part) => part[0])),
        (device.done = done)
      ),
      close: async () => void device.held--,
    };
  };
  const onEvent = ({ type, message }) => events.push(`${type}: ${message}`);
  const link = await new ManagedLink(
    { kind: 'stream' },
    { name: 'it', open },
    { onEvent, ...options },
  ).start();
  return { link, device, events };
}

const octet = (value) => Uint8Array.of(value);

describe('a link that is lost', () => {
  test('is reopened with back-off, tells each reason once, and sends nothing old', async () => {
    const { link, device, events } = await bench();
    link.send(octet(1));
    link.send(octet(2));
    device.plugged = false;
    device.sink.lost(new Error('write failed'));
    expect([link.up, link.send(octet(3))]).toEqual([false, false]);
    await vi.advanceTimersByTimeAsync(6000);
    device.plugged = true;
    await vi.advanceTimersByTimeAsync(2000);
    link.send(octet(4));
    expect(device.opens).toEqual([0, 50, 150, 350, 750, 1550, 3150, 5150, 7150]);
    expect(events).toEqual([
      'up: it is up',
      'down: it is down: write failed',
      'down: it is down: no such device',
      'up: it is up',
    ]);
    expect(device.written).toEqual([1, 4]);
  });

  test('backs off from a partner that hangs up at once, until data comes', async () => {
    const { device } = await bench();
    for (const heard of [false, false, false, true]) {
      if (heard) device.sink.data(octet(1));
      device.sink.lost('closed');
      await vi.advanceTimersToNextTimerAsync();
    }
    expect(device.opens).toEqual([0, 50, 150, 350, 400]);
  });

  test('with no event: the silence is noticed, the old handle released, the port reopened', async () => {
    const { link, device, events } = await bench({ silenceMs: 300 });
    const heard = vi.fn();
    link.onData(heard);
    const old = device.sink;
    // A partner that was never heard may simply not have started.
    await vi.advanceTimersByTimeAsync(1000);
    for (let i = 0; i < 3; i++) {
      old.data(octet(1));
      await vi.advanceTimersByTimeAsync(200);
    }
    expect(link.up).toBe(true);
    await vi.advanceTimersByTimeAsync(5000);
    old.data(octet(2));
    expect(events.slice(1)).toEqual(['down: it is down: nothing came for 300 ms', 'up: it is up']);
    expect([device.opens, device.held, heard.mock.calls.length]).toEqual([[0, 1750], 1, 3]);
  });
});

test('a problem that comes with every message is told every 10 s', async () => {
  const { device, events } = await bench();
  for (let i = 0; i < 250; i++) {
    device.sink.data(octet(1));
    device.sink.problem('refused');
    await vi.advanceTimersByTimeAsync(100);
  }
  expect(events.slice(1)).toEqual(Array(3).fill('problem: it has a problem: refused'));
});

describe('the queue', () => {
  test('a message replaces an unsent one with its key, in its place', async () => {
    const { link, device } = await bench();
    const reused = octet(0);
    for (const [value, key] of [
      [1, 'a'],
      [2, 'a'],
      [3, undefined],
      [4, 'b'],
      [5, 'a'],
      [6, undefined],
    ])
      link.send(reused.fill(value), { key });
    for (let i = 0; i < 5; i++) device.done();
    expect(device.written).toEqual([1, 5, 3, 4, 6]);
  });

  test.each([
    [1, 257],
    [400_000, 3],
  ])('is bounded: of messages of %i octets it takes %i, and tells once', async (size, taken) => {
    const { link, events } = await bench();
    const message = new Uint8Array(size);
    expect(Array.from({ length: taken + 20 }, () => link.send(message)).filter(Boolean)).toHaveLength(taken);
    expect(events.slice(1)).toEqual(['problem: it dropped a message: its queue is full']);
  });
});

describe('close', () => {
  test('lets the last messages leave', async () => {
    const { link, device } = await bench();
    link.send(octet(1));
    link.send(octet(2));
    const closed = link.close();
    expect(link.send(octet(3))).toBe(false);
    device.done();
    device.done();
    await closed;
    expect([device.written, device.held, vi.getTimerCount()]).toEqual([[1, 2], 0, 0]);
  });

  test('does not wait long for a line that is stuck', async () => {
    const { link, device } = await bench();
    link.send(octet(1));
    await Promise.all([link.close(), link.close(), vi.advanceTimersByTimeAsync(500)]);
    expect(device.held).toBe(0);
  });

  test('ends the retries', async () => {
    const { link, device } = await bench();
    device.sink.lost('gone');
    await link.close();
    await vi.advanceTimersByTimeAsync(10_000);
    expect([device.opens, device.held]).toEqual([[0], 0]);
  });
});

describe('a duplex stream', () => {
  beforeEach(() => void vi.useRealTimers());

  test('carries octets, and stays down when it ends', async () => {
    const stream = new PassThrough();
    const [heard, events] = [[], []];
    const link = await duplexLink(stream, {
      name: 'loop',
      baudRate: 9600,
      onEvent: ({ message }) => events.push(message),
    });
    link.onData((octets) => heard.push(...octets));
    link.send([octet(1), octet(2)]);
    await vi.waitUntil(() => heard.length === 2);
    stream.destroy(new Error('boom'));
    await vi.waitUntil(() => !link.up);
    expect([heard, events, link.baudRate]).toEqual([[1, 2], ['loop is up', 'loop is down: boom'], 9600]);
    await link.close();
  });

  test('from a function is made again', async () => {
    const made = [];
    const link = await duplexLink(() => made[made.push(new PassThrough()) - 1]);
    made[0].end();
    await vi.waitUntil(() => made.length === 2 && link.up, { timeout: 30_000 });
    await link.close();
    expect(made.map((stream) => stream.destroyed)).toEqual([true, true]);
  });

  test('that gives text is reported', async () => {
    const onEvent = vi.fn();
    const stream = new Duplex({ read() {}, encoding: 'utf8' });
    const link = await duplexLink(stream, { onEvent });
    stream.push('abc');
    await vi.waitUntil(() => onEvent.mock.calls.length === 2);
    expect(onEvent.mock.lastCall[0]).toMatchObject({
      type: 'problem',
      message: expect.stringMatching(/not octets/),
    });
    await link.close();
  });
});
