import { once } from 'node:events';
import { createServer } from 'node:net';
import { expect, onTestFinished, test } from 'vitest';
import { gd2040, gosuncn, referee2018, ugvChassis } from '../../src/codecs/index.js';
import { concatOctets } from '../../src/support/octets.js';
import { openLink } from '../../src/transports/index.js';
import { fsoe, startFsoe } from '../helpers/cli.js';

const lines = (text) =>
  text
    .trim()
    .split('\n')
    .map((line) => JSON.parse(line));

/** Listens, through TCP, to a line that brings these octets, until `last` is printed. */
async function listen(protocol, octets, last) {
  const heard = [];
  const server = createServer((socket) =>
    socket.on('data', (data) => heard.push(data)).write(concatOctets(octets)),
  );
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void server.close());
  const run = startFsoe([
    'decode',
    '--protocol',
    protocol,
    '--json',
    '--link',
    `tcp://127.0.0.1:${server.address().port}`,
  ]);
  await run.waitFor(last);
  run.child.kill('SIGINT');
  const { status, stdout } = await run.done;
  expect([status, heard]).toEqual([0, []]);
  return lines(stdout);
}

test('it pairs the replies on a bus with their requests', async () => {
  const request = gd2040.encode('readHoldingRegisters', { address: 0, count: 1 });
  const found = await listen(
    'gd2040',
    [request, gd2040.encode('holdingRegisters', { registers: [23_000] })],
    /values/,
  );
  expect(found.map(({ values }) => values)).toEqual([undefined, { voltageA: 230 }]);
});

test('a silence releases the frame behind a false start, and half a frame is shown at the end', async () => {
  const found = await listen(
    'ugv-chassis',
    [[0xfe, 0xef, 0xf0], ugvChassis.encode('getPower'), [0xfe, 0xef]],
    /getPower/,
  );
  expect(found.map(({ message, hex }) => message ?? hex)).toEqual(['feeff0', 'getPower', 'feef']);
});

test('a referee frame 0001 of 35 octets is sound and of unknown layout, and the next is decoded', async () => {
  const frames = [35, 25].map((size) =>
    referee2018.encodeRaw({ code: 1, data: new Uint8Array(size) }, { direction: 'from-device' }),
  );
  const [newer, next] = await listen('referee-2018', frames, /\n.*\n/);
  expect(newer).toMatchObject({ message: 'unknown', fields: { code: 1, data: '00'.repeat(35) } });
  expect([undefined, 'unknown']).not.toContain(next.message);
});

test('on UDP it listens, and a datagram that is cut short spoils no other', async () => {
  const run = startFsoe(
    'decode --protocol gosuncn --direction from-device --json --link udp://:0'.split(' '),
  );
  const [, url] = await run.waitFor(/listening on (\S+)\n/, { stream: 'stderr' });
  const link = await openLink(url);
  onTestFinished(() => link.close());
  const frame = gosuncn.encode('bumper', { hit: true });
  link.send([frame.subarray(0, -1), frame]);
  await run.waitFor(/bumper/);
  run.child.kill('SIGTERM');
  expect(lines((await run.done).stdout).map(({ noise, fields }) => noise ?? fields)).toEqual([
    'incomplete',
    { hit: true },
  ]);
});

test.each([
  ['--protocol gd2040 --link udp://:0 --duration-ms 50', 1, 'no sound frame of gd2040'],
  ['--protocol rrc --link udp://:0', 2, 'rrc needs a direction'],
  ['--protocol gd2040 --link memory:a?kind=can', 2, '--link must be serial, tcp or udp for gd2040'],
  ['--protocol gd2040 --link udp://:0 --hex 00', 2, '--hex or --link'],
  ['--protocol gd2040 --duration-ms 5 --hex 00', 2, '--duration-ms needs --link'],
])('decode %s exits %d', async (flags, status, message) => {
  expect(await fsoe(['decode', ...flags.split(' ')])).toMatchObject({
    status,
    stdout: '',
    stderr: expect.stringContaining(message),
  });
});
