// What users of serial lines run into. An unplugged adapter is in test/system/clients.test.ts, and a referee
// frame from newer firmware in test/cli/decode-link.test.ts.
import { expect, test } from 'vitest';
import { modbusRtu } from '../../../src/codecs/index.js';
import { fromHex, toHex } from '../../../src/support/hex.js';
import { pass, rig, useVirtualTime, watch } from './rig.js';

useVirtualTime();

test.each([
  ['the start of an exception', [0x0183, 0x0183]],
  ['a whole exception, CRC and all', [0x0183, 0x02c0, 0xf100]],
])('data that looks like %s, arriving in pieces, gives the 64 registers', async (_, pattern) => {
  const { client, device, reports } = await rig('modbus-rtu', { timeoutMs: 5000 });
  const registers = Array.from({ length: 64 }, (_, i) => pattern[i % pattern.length]);
  const reply = modbusRtu.encode('holdingRegisters', { registers });
  expect(toHex(reply.subarray(0, 5))).toBe('0103800183');
  const outcome = watch(client.request('readHoldingRegisters', { address: 0, count: 64 }));
  for (let at = 0; at < reply.length; at += 8) {
    await pass(100);
    device.send(reply.subarray(at, at + 8));
  }
  await pass(0);
  expect([outcome.value.fields.registers, reports]).toEqual([registers, []]);
});

test.each([0, 16, 120])('a reply is one frame however it is split, with pauses of %d ms', async (pauseMs) => {
  const reply = fromHex('01 06 c3 50 00 11 75 93');
  const { client, device } = await rig('modbus-rtu');
  for (let cuts = 0; cuts < 1 << 7; cuts++) {
    const outcome = watch(client.request('writeRegister', { address: 0xc350, value: 0x11 }));
    for (let from = 0, to = 1; to <= 8; to++) {
      if (to < 8 && !(cuts & (1 << (to - 1)))) continue;
      await pass(pauseMs);
      device.send(reply.subarray(from, (from = to)));
    }
    await pass(0);
    expect(outcome.value.octets).toEqual(reply);
  }
});

test.each(['modbus-rtu', 'modbus-ascii'])(
  '%s: with echo, the echo of a write is not its reply',
  async (id) => {
    const { client, device, say, reports } = await rig(id, { echo: true });
    device.onData((octets) =>
      octets.forEach((octet) => setTimeout(() => device.send(Uint8Array.of(octet)), 5)),
    );
    const write = { address: 4, value: 9 };
    watch(client.request('writeRegister', { ...write, unit: 0 }));
    const outcome = watch(client.request('writeRegister', write));
    await pass(500);
    expect(outcome).toEqual({});
    say('writeRegister', write);
    await pass(0);
    expect([outcome.value.fields, reports]).toEqual([{ ...write, unit: 1 }, []]);
  },
);

test('an exception between two octets of noise is exception 2, and the next request works', async () => {
  const { client, device, serve, asked } = await rig('modbus-rtu', { unit: 4 });
  const [first, next] = [1, 2].map((address) =>
    watch(client.request('readHoldingRegisters', { address, count: 1 })),
  );
  await pass(1);
  serve(() => ['holdingRegisters', { unit: 4, registers: [7] }]);
  device.send(fromHex('00 04 83 02 d0 f0 00'));
  await pass(2000);
  expect(first).toMatchObject({
    atMs: 1,
    error: { code: 'DEVICE_ERROR', actual: 2, message: expect.stringMatching(/illegalDataAddress/) },
  });
  expect([next.value.fields.registers, asked.length]).toEqual([[7], 2]);
});

test.each([0, 150, 60_000])(
  'a late reply is a report, not the reply to a request %d ms after the timeout',
  async (ms) => {
    const { client, say, reports } = await rig('gd2040', { timeoutMs: 100, retries: 0 });
    const first = watch(client.read(['voltageA']));
    await pass(100 + ms);
    const next = watch(client.read(['voltageB']));
    for (const value of [11_100, 22_200]) {
      await pass(10);
      say('holdingRegisters', { registers: [value] });
    }
    await pass(0);
    expect([first.error.code, next.value]).toEqual(['TIMEOUT', { voltageB: 222 }]);
    expect(reports.map(({ fields, values }) => [fields.registers, values])).toEqual([[[11_100], undefined]]);
  },
);

test('a false start holds up a report only until the line is silent', async () => {
  const { device, say, reports } = await rig('rrc');
  device.send(fromHex('aa 55 07 f0'));
  say('battery', { voltage: 7400 });
  expect(reports).toEqual([]);
  await pass(50);
  expect(reports).toMatchObject([{ message: 'battery', fields: { voltage: 7400 } }]);
});
